"""Cut LP text at its section keywords, and refuse sections that dimod would drop."""

import re
from itertools import pairwise
from typing import NamedTuple

from ..errors import error_at
from .words import HEADINGS, WORD_END, pattern

OBJECTIVES = ("minimize", "maximize")
UNSUPPORTED = {
    "lazy constraints": r"lazy +constraints",
    "user cuts": r"user +cuts",
    "general constraints": r"general +constraints",
    "indicator constraints": r"indicator +constraints",
    "piecewise-linear objectives": r"pwlobj",
    "multiple objectives": r"m(?:in|ax)imi[sz]e +multi-objectives",
    "SOS constraints": HEADINGS["sos"],
    "semi-continuous variables": HEADINGS["semi-continuous"],
}
# The unsupported ones go first, because some start with a supported keyword.
SPELLINGS = {kind: pattern(spelling) for kind, spelling in (UNSUPPORTED | HEADINGS).items()}
ANY_SPELLING = "|".join(spelling.pattern for spelling in SPELLINGS.values())
# With a colon and more text on its line, the keyword could be the name of a constraint.
KEYWORD = rf" *+(?=[a-z][a-z.])({ANY_SPELLING}){WORD_END}(?: *+: *+(?=\n)|(?! *+:))"
FIRST_HEADING, LATER_HEADING = pattern(KEYWORD), pattern(rf"\n{KEYWORD}")
LP_SOLVE = pattern(r"\s*+m(?:in|ax)[a-z]*+ *+:[^;:]*+;")
VISIBLE = pattern(r"\S")


class Section(NamedTuple):
    """What lies between one keyword and the next.

    Attributes:
        kind: A key of ``HEADINGS`` or ``UNSUPPORTED``.
        text: The whole file, from which errors count their line.
        start: The position just after the keyword.
        end: The position of the next keyword.
    """

    kind: str
    text: str
    start: int
    end: int

    @property
    def body(self) -> str:
        """The section's own text."""
        return self.text[self.start : self.end]


def split_sections(text: str) -> list[Section]:
    """Return the objective, constraint, bound and type sections, in the file's order."""
    text += "\n"
    headings = [*filter(None, [FIRST_HEADING.match(text)]), *LATER_HEADING.finditer(text)]
    starts = [heading.start() + heading[0].startswith("\n") for heading in headings] + [len(text)]
    _check_opening(text, starts[0])
    sections = [
        Section(_kind(heading[1]), text, heading.end(), end)
        for heading, end in zip(headings, starts[1:], strict=True)
    ]
    _check_kinds(sections)
    _check_not_labels(headings)
    return [s for s in sections if s.kind != "end" and s.kind not in UNSUPPORTED]


def _kind(keyword: str) -> str:
    return next(kind for kind, spelling in SPELLINGS.items() if spelling.match(keyword))


def _check_opening(text: str, first_heading: int) -> None:
    if text.isspace():
        raise ValueError("the file is empty, or holds only comments")
    if statement := LP_SOLVE.match(text):
        cause = "this is lp_solve's own LP dialect; convert it with `lp_solve -parse -wfmps FILE`"
        raise error_at(text, statement.end() - 1, cause)
    if stray := VISIBLE.search(text, 0, first_heading):
        cause = "not an LP file, which starts with the word Minimize, Maximize or Subject To"
        raise error_at(text, stray.start(), cause)


def _check_not_labels(headings: list[re.Match[str]]) -> None:
    """Refuse `bound:` where it stands as the name of a constraint would."""
    for before, heading in pairwise(headings):
        is_placed_so = ":" in heading[0] and _indent(heading) > _indent(before)
        if is_placed_so and (_kind(before[1]), _kind(heading[1])) == ("subject to", "bounds"):
            cause = (
                f"{heading[1]} could begin a section or name a constraint; "
                "drop the colon, or put the constraint on this line"
            )
            raise error_at(heading.string, heading.start(1), cause)


def _indent(heading: re.Match[str]) -> int:
    return heading.start(1) - heading.start() - heading[0].startswith("\n")


def _check_kinds(sections: list[Section]) -> None:
    for kind, text, start, end in sections:
        # Several solvers write the keywords of empty sections.
        if kind in UNSUPPORTED and VISIBLE.search(text, start, end):
            raise error_at(text, start, f"{kind} are not supported")
        if kind == "end" and (stray := VISIBLE.search(text, start)):
            raise error_at(text, stray.start(), "text after End")
    objectives = [section for section in sections if section.kind in OBJECTIVES]
    if len(objectives) > 1:
        raise error_at(objectives[1].text, objectives[1].start, "a second objective")
