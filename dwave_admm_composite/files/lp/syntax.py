"""Check the shape of each section. No value is read here: that is left to dimod.

dimod needs no operator between terms and ignores line ends, so a slip such as a misspelt
keyword or a variable on a right side would otherwise become a term of the next constraint.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .diagnosis import diagnose
from .sections import OBJECTIVES, Section
from .words import INFINITY, LABEL, NAME, NUMBER, WORD, WORD_END, WORD_START, pattern

# The regex engine keeps state for each repeat, so long sums are matched in batches.
TERMS_PER_MATCH = 200
ROWS_PER_MATCH = 200
SHORT_ROW = 30  # terms, up to which a constraint is tried in one match

SIGN = r"\s*+[+-]\s*+(?:[+-]\s*+)?"
FIRST_SIGN = rf"(?:{SIGN}|\s*+)"
# Not 1,5 or 1_000 or 1.2.3, whose tails would be taken for names or further numbers.
COEFFICIENT = rf"{NUMBER}(?![.,_'\u2019]\d|inf|nan)"
VARIABLE = rf"{NAME}(?!\s*+:)"
LINEAR = rf"(?:{COEFFICIENT}(?:\s*+{VARIABLE})?|{VARIABLE})"
TWO = r"2(?:\.0*+)?(?![\d.e])"
QUADRATIC = rf"(?:{COEFFICIENT}\s*+)?{NAME}\s*+(?:\*\s*+{NAME}|\^\s*+{TWO})"
VALUE = rf"{FIRST_SIGN}(?:{NUMBER}|{INFINITY})"
SENSE = r"\s*+[<>]?="
# Bounds and right sides end their line, unless what follows is clearly a new statement.
LINE_END = r" *+(?:; *+)?(?=\n)"

# What solvers write, in a form that is matched several times sooner. No keyword has a digit.
USUAL_NAME = r"[A-Za-z_]++[0-9(\x12][!-),.0-9?-Z_-~\x02-\x07\x0e-\x13]*+(?=[ \n])"
USUAL_FACTOR = r"[ \n]++[+-] ?+(?:[0-9]++\.?+[0-9]*+ |)"
USUAL_LINEAR = re.compile(
    rf"(?:{USUAL_FACTOR}{USUAL_NAME}){{1,{TERMS_PER_MATCH}}}+(?=[ \n]++[-+<>=])"
)
USUAL_QUADRATIC = re.compile(
    rf"(?:{USUAL_FACTOR}{USUAL_NAME} \* {USUAL_NAME}){{1,{TERMS_PER_MATCH}}}+"
)

USUAL_ROW = re.compile(
    rf"(?:[ \n]++(?:[0-9]++\.?+[0-9]*+ |){USUAL_NAME})?+"
    rf"(?:{USUAL_FACTOR}{USUAL_NAME}){{1,{SHORT_ROW}}}+(?=[ \n]++[<>=])"
)

FIRST_LINEAR = pattern(rf"{FIRST_SIGN}{LINEAR}")
LATER_LINEAR = pattern(rf"(?>{SIGN}{LINEAR}){{1,{TERMS_PER_MATCH}}}")
FIRST_QUADRATIC = pattern(rf"{FIRST_SIGN}{QUADRATIC}")
LATER_QUADRATIC = pattern(rf"(?>{SIGN}{QUADRATIC}){{1,{TERMS_PER_MATCH}}}")
FIRST_OPENING = pattern(r"\s*+\+?\s*+\[")
LATER_OPENING = pattern(r"\s*+\+\s*+\[")
OBJECTIVE_CLOSING = pattern(rf"\s*+\]\s*+/\s*+{TWO}")
CONSTRAINT_CLOSING = pattern(r"\s*+\]")
ROW_LABEL = pattern(rf"\s*+(?!;)({WORD})\s*+:")
RANGE_START = pattern(rf"({VALUE})\s*+([<>])=(?=[^<>=:]*+\2=)")
RIGHT_SIDE = pattern(rf"({SENSE}{VALUE})(?:{LINE_END}|(?= ++{LABEL}))")
BOUND = pattern(
    rf"(?:{VALUE}\s*+<=\s*+{NAME} *+<={VALUE}|{VALUE}{SENSE}\s*+{NAME}(?! *+[<>=])"
    rf"|\s*+{NAME}(?:{SENSE}{VALUE}|\s++free))"
    rf"(?:{LINE_END}|(?= ++(?:{VALUE}{SENSE}|{NAME}(?:{SENSE}| ++free{WORD_END}))))"
)
LISTED_NAMES = pattern(rf"(?>\s*+{NAME}){{1,{TERMS_PER_MATCH}}}")
REST_IS_BLANK = pattern(r"\s*+\Z")

# The steps of `_skip_constraint`, for many short rows without a range in one match.
USUAL_ROWS = pattern(
    rf"(?>(?>{ROW_LABEL.pattern}|)(?!{VALUE}\s*+[<>]=)(?-i:{USUAL_ROW.pattern}){RIGHT_SIDE.pattern})"
    rf"{{1,{ROWS_PER_MATCH}}}"
)
# In such rows, every colon ends a label.
USUAL_LABEL = pattern(rf"{WORD_START}({WORD})\s*+:[^=]*+")


class Row(NamedTuple):
    """Where the parts of one constraint stand."""

    label: re.Match[str] | None
    range_start: re.Match[str] | None  # the `1 <=` of `1 <= x + y <= 2`
    start: int  # of its terms
    right_side: re.Match[str]


class Outline(NamedTuple):
    """The little that is kept of the constraints, as there may be millions."""

    labels: list[str]  # of those that have one
    ranges: list[int | None]  # for each range, the index of its label


class Cursor:
    """A position that moves through one section."""

    def __init__(self, section: Section) -> None:
        self.section = section
        self.position = section.start

    def skip(self, expected: re.Pattern[str]) -> re.Match[str] | None:
        """Move past the pattern if it comes next."""
        match = expected.match(self.section.text, self.position, self.section.end)
        if match:
            self.position = match.end()
        return match

    def skip_all(self, *expected: re.Pattern[str]) -> None:
        """Move past every repeat of the patterns, trying the first one first."""
        while any(map(self.skip, expected)):
            pass

    def require(self, expected: re.Pattern[str], description: str) -> re.Match[str]:
        """Move past the pattern, or refuse the file."""
        if match := self.skip(expected):
            return match
        raise diagnose(self.section, self.position, description)


def check_syntax(sections: list[Section]) -> Outline:
    """Refuse the first thing that is out of place."""
    outline = Outline(labels=[], ranges=[])
    for section in sections:
        cursor = Cursor(section)
        if section.kind in OBJECTIVES:
            cursor.skip(ROW_LABEL)
            _skip_expression(cursor, OBJECTIVE_CLOSING, "'] / 2'")
            cursor.require(REST_IS_BLANK, "'+', '-' or a section keyword")
        elif section.kind == "subject to":
            _skip_constraints(cursor, outline)
        elif section.kind == "bounds":
            cursor.skip_all(BOUND)
            cursor.require(REST_IS_BLANK, "a bound such as '0 <= x <= 5', or a section keyword")
        else:
            cursor.skip_all(LISTED_NAMES)
            cursor.require(REST_IS_BLANK, "a variable's name or a section keyword")
    return outline


def iter_rows(sections: list[Section]) -> Iterator[Row]:
    """Yield the constraints of checked sections. A list of them would outweigh the text."""
    for section in sections:
        if section.kind == "subject to":
            cursor = Cursor(section)
            while not cursor.skip(REST_IS_BLANK):
                yield _skip_constraint(cursor)


def _skip_constraints(cursor: Cursor, outline: Outline) -> None:
    """Move to the end of the section, and add its constraints to the outline."""
    while not cursor.skip(REST_IS_BLANK):
        if rows := cursor.skip(USUAL_ROWS):
            outline.labels.extend(USUAL_LABEL.findall(rows[0]))
            continue
        row = _skip_constraint(cursor)
        if row.range_start:
            outline.ranges.append(len(outline.labels) if row.label else None)
        if row.label:
            outline.labels.append(row.label[1])


def _skip_constraint(cursor: Cursor) -> Row:
    label, range_start, start = cursor.skip(ROW_LABEL), cursor.skip(RANGE_START), cursor.position
    if not cursor.skip(USUAL_ROW):
        _skip_expression(cursor, CONSTRAINT_CLOSING, "']'")
    right_side = cursor.require(RIGHT_SIDE, "'+', '-', or a comparison and a number")
    return Row(label, range_start, start, right_side)


def _skip_expression(cursor: Cursor, closing: re.Pattern[str], closing_text: str) -> None:
    start = cursor.position
    cursor.skip(FIRST_LINEAR)
    cursor.skip_all(USUAL_LINEAR, LATER_LINEAR)
    while cursor.skip(FIRST_OPENING if cursor.position == start else LATER_OPENING):
        cursor.skip(FIRST_QUADRATIC)
        cursor.skip_all(USUAL_QUADRATIC, LATER_QUADRATIC)
        cursor.require(closing, f"a term such as '+ 3 x * y' or '+ x ^ 2', or {closing_text}")
        cursor.skip_all(USUAL_LINEAR, LATER_LINEAR)
