"""Names from a file are text, and must never drive a terminal."""


def printable(text: object) -> str:
    """Return text with its control characters and line breaks written as escapes."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))
