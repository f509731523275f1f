"""Write checked sections as the text that dimod reads as they were meant."""

from collections.abc import Iterator

from ..escapes import ESCAPE
from ..labels import distinct_labels
from .sections import OBJECTIVES, Section
from .syntax import ROW_LABEL, Outline, iter_rows
from .words import DELIMITERS, INFINITY, NAME, WORD_END, pattern

# dimod reads numbers as C does: "inflow" is infinity times "low", and "0x1" is hexadecimal.
NUMBER_LIKE_NAME = pattern(rf"([{DELIMITERS}])(?=inf|nan)(?!{INFINITY})")
ZERO_TIMES_X = pattern(rf"0(?<=[{DELIMITERS}]0)(?=x)")
# In dimod, `free` would also discard an upper bound that stands before it.
FREE_KEYWORD = pattern(rf"(?<=\s)free{WORD_END}")
PLAIN_NAME = pattern(NAME)


def rewritten(sections: list[Section], outline: Outline | None = None) -> bytes:
    """Write each kind of section once, which is all that dimod takes."""
    parts: dict[str, list[str]] = {}
    for section in sections:
        parts.setdefault(section.kind, [f"{section.kind}\n"]).append(_body(section))
    if outline is not None and not _is_plain(outline):
        parts["subject to"][1:] = _constraints(sections, outline)
    bodies = (_without_false_numbers(part) for kind in parts.values() for part in kind)
    return "".join([*bodies, "end\n"]).encode()


def _body(section: Section) -> str:
    body = section.body
    if section.kind in OBJECTIVES and (label := ROW_LABEL.match(body)):
        return body[label.end() :]  # dimod refuses some labels, and keeps none
    return FREE_KEYWORD.sub(">= -inf", body) if section.kind == "bounds" else body


def _is_plain(outline: Outline) -> bool:
    """Tell whether dimod can take the constraints as they are written."""
    labels = outline.labels
    if outline.ranges or len(set(labels)) < len(labels):
        return False
    return all(map(PLAIN_NAME.match, labels))


def _constraints(sections: list[Section], outline: Outline) -> Iterator[str]:
    """Give each row a label of its own, and write a range as two rows."""
    ranges = set(outline.ranges)
    is_range = [index in ranges for index in range(len(outline.labels))]
    labels = distinct_labels(outline.labels, is_range)
    for label, range_start, start, right_side in iter_rows(sections):
        upper, lower = (f"{ESCAPE}{name}:" for name in next(labels)) if label else ("", "")
        terms = right_side.string[start : right_side.start()]
        if range_start and range_start[2] == ">":
            upper, lower = lower, upper
        yield f" {upper} {terms} {right_side[1]}\n"
        if range_start:
            yield f" {lower} {terms} {'<=' if range_start[2] == '>' else '>='} {range_start[1]}\n"


def _without_false_numbers(text: str) -> str:
    # Most sections have none, and a search for one letter is far quicker than the patterns.
    if "0x" in text or ("X" in text and "0X" in text):
        text = ZERO_TIMES_X.sub("0 ", text)
    if any(map(text.__contains__, "afAF")) and any(map(text.lower().__contains__, ("inf", "nan"))):
        text = NUMBER_LIKE_NAME.sub(rf"\1{ESCAPE}", text)
    return text
