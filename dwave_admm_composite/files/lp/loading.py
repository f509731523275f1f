"""Hand checked LP text to dimod."""

from collections.abc import Iterable

import dimod

from .declarations import check_bounds, check_names
from .normalizing import normalize
from .sections import Section, split_sections
from .syntax import check_syntax
from .words import DELIMITERS, INFINITY, pattern

# dimod reads numbers as C does: "inflow" is infinity times "low", and "0x1" is hexadecimal.
NUMBER_LIKE_NAME = pattern(rf"([{DELIMITERS}])(?=inf|nan)(?!{INFINITY})")
ZERO_TIMES_X = pattern(rf"0(?<=[{DELIMITERS}]0)(?=x)")
# Such a name is hidden behind a character that normalised text never holds.
SHIELD = "\x01"


def load_lp(text: str) -> tuple[dimod.ConstrainedQuadraticModel, bool]:
    """Return the model in LP text, and whether the text maximises."""
    sections = split_sections(normalize(text))
    check_syntax(sections)
    cqm = _load_sections(sections)
    if not cqm.variables:
        raise ValueError("the model has no variables")
    bounds = _load_sections([section for section in sections if section.kind == "bounds"])
    check_names(cqm, bounds, sections)
    check_bounds(cqm, bounds, sections)
    return cqm, any(section.kind == "maximize" for section in sections)


def _load_sections(sections: list[Section]) -> dimod.ConstrainedQuadraticModel:
    text = _shielded(_joined(sections))
    try:
        cqm = dimod.lp.loads(text)
    except ValueError as error:
        raise ValueError(f"dimod cannot read this as an LP file ({error})") from error
    if SHIELD in text:
        cqm.relabel_variables(_unshielded(cqm.variables))
        cqm.relabel_constraints(_unshielded(cqm.constraints))
    return cqm


def _joined(sections: list[Section]) -> str:
    """Write each kind of section once, which is all that dimod takes."""
    parts: dict[str, list[str]] = {}
    for section in sections:
        parts.setdefault(section.kind, [f"{section.kind}\n"]).append(section.body)
    return "".join(part for of_kind in parts.values() for part in of_kind) + "end\n"


def _shielded(text: str) -> str:
    # Most files have neither, and a plain search is far quicker than the patterns.
    lowered = text.lower()
    if "0x" in lowered:
        text = ZERO_TIMES_X.sub("0 ", text)
    if "inf" in lowered or "nan" in lowered:
        text = NUMBER_LIKE_NAME.sub(rf"\1{SHIELD}", text)
    return text


def _unshielded(labels: Iterable[str | int]) -> dict[str, str]:
    return {
        label: label.removeprefix(SHIELD)
        for label in labels
        if isinstance(label, str) and label.startswith(SHIELD)
    }
