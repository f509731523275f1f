"""Hand checked LP text to dimod."""

from collections.abc import Iterable

import dimod

from ..escapes import ESCAPE, STAND_INS, unescaped
from .declarations import check_bounds, check_names
from .normalizing import normalize
from .rewriting import rewritten
from .sections import split_sections
from .syntax import check_syntax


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
    if any(escape in content for escape in (ESCAPE + STAND_INS).encode()):
        cqm.relabel_variables(_as_written(cqm.variables))
        cqm.relabel_constraints(_as_written(cqm.constraints))
    return cqm, any(section.kind == "maximize" for section in sections)


def _loaded(content: bytes) -> dimod.ConstrainedQuadraticModel:
    try:
        return dimod.lp.loads(content)
    except (ValueError, RuntimeError) as error:
        raise ValueError(f"dimod cannot read this as an LP file ({error})") from error


def _as_written(labels: Iterable[str | int]) -> dict[str, str]:
    pairs = ((label, unescaped(label)) for label in labels if isinstance(label, str))
    return {label: written for label, written in pairs if label != written}
