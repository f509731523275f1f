"""Hand checked LP text to dimod."""

import math
from collections.abc import Iterable

import dimod

from ..escapes import ESCAPE, STAND_INS, unescaped
from .declarations import check_bounds, check_names
from .normalizing import normalize
from .rewriting import rewritten
from .sections import split_sections
from .syntax import check_syntax
from .words import INFINITY, WORD_START, pattern

INFINITY_WORD = pattern(rf"{WORD_START}{INFINITY}")


def load_lp(text: str) -> tuple[dimod.ConstrainedQuadraticModel, bool]:
    """Return the model in LP text, and whether the text maximises."""
    sections = split_sections(normalize(text))
    content = rewritten(sections, check_syntax(sections))
    cqm = _loaded(content)
    if not cqm.variables:
        raise ValueError("the model has no variables")
    bounds = _loaded(rewritten([section for section in sections if section.kind == "bounds"]))
    check_names(cqm, bounds, sections)
    check_bounds(cqm, bounds, sections)
    if any(s.kind == "subject to" and _names_infinity(s.body) for s in sections):
        _remove_open_rows(cqm)
    if any(escape in content for escape in (ESCAPE + STAND_INS).encode()):
        cqm.relabel_variables(_as_written(cqm.variables))
        cqm.relabel_constraints(_as_written(cqm.constraints))
    return cqm, any(section.kind == "maximize" for section in sections)


def _loaded(content: bytes) -> dimod.ConstrainedQuadraticModel:
    try:
        return dimod.lp.loads(content)
    except (ValueError, RuntimeError) as error:
        raise ValueError(f"dimod cannot read this as an LP file ({error})") from error


def _names_infinity(text: str) -> bool:
    return "inf" in text.lower() and bool(
        INFINITY_WORD.search(text)
    )  # the first test is far quicker


def _remove_open_rows(cqm: dimod.ConstrainedQuadraticModel) -> None:
    """Leave out the rows that limit nothing. dimod reads `>= -inf` as `<= inf`."""
    rows = cqm.constraints.items()
    for label in [k for k, row in rows if row.sense is dimod.sym.Sense.Le and row.rhs == math.inf]:
        cqm.remove_constraint(label)


def _as_written(labels: Iterable[str | int]) -> dict[str, str]:
    pairs = ((label, unescaped(label)) for label in labels if isinstance(label, str))
    return {label: written for label, written in pairs if label != written}
