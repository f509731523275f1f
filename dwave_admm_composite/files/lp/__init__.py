"""Guard ``dimod.lp``: tidy the text it is given, and refuse what it would misread."""
