"""Hides from dimod what it would misread in a name, behind control characters."""

ESCAPE = "\x01"  # before a name that looks like a number or a keyword
OPERATORS, STAND_INS = " :+-<>=^/*[]", "\x02\x03\x04\x05\x06\x07\x0e\x0f\x10\x11\x12\x13"
HIDDEN, SHOWN = str.maketrans(OPERATORS, STAND_INS), str.maketrans(STAND_INS, OPERATORS, ESCAPE)


def escaped(name: str) -> str:
    """Hide a name's spaces and operators."""
    return name.translate(HIDDEN)


def unescaped(text: str) -> str:
    """Return text as it was written."""
    return text.translate(SHOWN)
