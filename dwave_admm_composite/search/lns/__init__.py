"""Large neighbourhood search: most variables stay, and HiGHS decides the rest."""
