"""Refusals that point at a line."""

from .escapes import unescaped

QUOTED_CHARACTERS = 40


def error_at(text: str, position: int, cause: str) -> ValueError:
    """Return an error that gives the line of a position and quotes the text around it."""
    line_start = text.rfind("\n", 0, position) + 1
    start = max(line_start, position - QUOTED_CHARACTERS)
    quote = text[start : position + QUOTED_CHARACTERS].partition("\n")[0].strip()
    line_number = text.count("\n", 0, position) + 1
    return ValueError(f"line {line_number}: {cause}, in {unescaped(quote)!r}")
