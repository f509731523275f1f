"""Say why the syntax check stopped where it did."""

import re

from ..errors import error_at
from .sections import VISIBLE, Section
from .words import NUMBER, RESERVED, pattern
from .writers import DIGIT_CAUSE, HYPHEN_CAUSE

LEAD = rf"[\s+*-]*+(?:{NUMBER} *+)?"
# Each is tried where the check stopped, and the first that matches gives the cause.
CAUSES = {
    pattern(rf"{LEAD}{RESERVED}"): (
        "a reserved word cannot be a name or a coefficient, and a keyword must start its line"
    ),
    pattern(rf"[\s<>=+-]*+{NUMBER}[.,_'\u2019]\d"): (
        "write numbers with a decimal point and no thousands separator"
    ),
    pattern(r"-\s*+\["): "write '+ [' and negate the terms inside the brackets",
    pattern(r"\["): "a name's square brackets hold no spaces, and quadratic terms follow '+ ['",
    pattern(r"[*^]"): "write '3 x' for a multiple, and put products and squares inside '[ ]'",
    pattern(r"(?<=\S)-\S"): HYPHEN_CAUSE,
    pattern(r"(?<=\d )\d++[a-z_]"): DIGIT_CAUSE,
    pattern(r"(?<=\S)/"): "a slash can neither divide a term nor stand in a variable's name",
    pattern(";"): "a semicolon cannot start a name or separate statements",
}
CONSTRAINT_CAUSES = {
    pattern(r"[<>]?=[^<>=:\n]++[<>]?="): (
        "a range has a number at each end and one direction, as in '1 <= x + y <= 2'"
    ),
    pattern(r"[<>]?= *+[^\s<>=]"): (
        "a right side must be one number; move variables and other terms to the left"
    ),
}
LONE_WORD = pattern(r"(?m)^ *+[a-z]{3,} *+$")


def diagnose(section: Section, position: int, expected: str) -> ValueError:
    """Return the error for a section in which something other than ``expected`` comes next."""
    text = section.text
    found = VISIBLE.search(text, position, section.end)
    if not found:
        return error_at(text, position, f"expected {expected} before the section ends")
    if word := _misspelt_keyword(section, position):
        return error_at(text, word.start(), "a word alone on its line that is no section keyword")
    causes = CAUSES | CONSTRAINT_CAUSES if section.kind == "subject to" else CAUSES
    for symptom, cause in causes.items():
        if symptom.match(text, found.start(), section.end):
            return error_at(text, found.start(), cause)
    return error_at(text, found.start(), f"expected {expected}")


def _misspelt_keyword(section: Section, position: int) -> re.Match[str] | None:
    """Find a word that passed for a constraint's first term, on this line or the one before."""
    if section.kind != "subject to":
        return None
    this_line = section.text.rfind("\n", 0, position)
    line_before = section.text.rfind("\n", 0, max(this_line, 0))
    start, end = max(line_before, section.start), section.text.index("\n", position)
    return LONE_WORD.search(section.text, start, end)
