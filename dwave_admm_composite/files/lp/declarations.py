"""Check the Bounds, Binary and General sections against the model that dimod made of them."""

import difflib
import math
import re

import dimod

from ...model.parts import OPEN_REAL
from ..errors import error_at
from ..escapes import ESCAPE
from .sections import Section
from .words import WORD_END, WORD_START

NAME_LISTS = ("binary", "general")
KEYWORDS = ("bounds", "binary", "binaries", "generals", "integers", "int", "semi", "end")
KEYWORD_SIMILARITY = 0.75
SEPARATORS = re.compile("[,;]")


def check_bounds(
    cqm: dimod.ConstrainedQuadraticModel,
    bounds: dimod.ConstrainedQuadraticModel,
    sections: list[Section],
) -> None:
    """Refuse bounds that no value meets, which dimod keeps or, on a binary, moves to 0 or 1.

    Args:
        cqm: The whole model.
        bounds: The Bounds section read alone, so that no type has clipped it.
        sections: The text of the whole model.
    """
    for name in bounds.variables:
        lower, upper = bounds.lower_bound(name), bounds.upper_bound(name)
        if not _holds_a_value(lower, upper, cqm.vartype(name)):
            cause = f"no value of {name} lies between its bounds, {lower:.15g} and {upper:.15g}"
            raise _error_at_name(name, [s for s in sections if s.kind == "bounds"], cause)


def _holds_a_value(lower: float, upper: float, vartype: dimod.Vartype) -> bool:
    if lower >= OPEN_REAL or upper <= -OPEN_REAL:
        return False
    if vartype is dimod.BINARY:
        lower, upper = max(lower, 0), min(upper, 1)
    return lower <= upper if vartype is dimod.REAL else math.ceil(lower) <= math.floor(upper)


def check_names(
    cqm: dimod.ConstrainedQuadraticModel,
    bounds: dimod.ConstrainedQuadraticModel,
    sections: list[Section],
) -> None:
    """Refuse variables that look like slips. Other unused ones stay: solvers write them too."""
    if not _has_suspects(list(cqm.variables)):  # finding the used ones takes long
        return
    used = set(cqm.objective.variables)
    for constraint in cqm.constraints.values():
        used.update(constraint.lhs.variables)
    undeclared = {
        name.lower(): name
        for name in used.difference(bounds.variables)
        if cqm.vartype(name) is not dimod.BINARY
    }
    for name in cqm.variables:
        if _is_list(name, used):
            raise _error_at_name(name, sections, f"{name!r}: separate names with spaces only")
        if name in used:
            continue
        if meant := undeclared.get(name.lower()):
            raise _error_at_name(name, sections, f"{name} is in no term; did you mean {meant}?")
        _check_not_a_heading(name, sections)


def _has_suspects(names: list[str]) -> bool:
    known = set(names)
    if len({name.lower() for name in names}) < len(names):
        return True
    return any(_is_like_a_keyword(name) or _parts(name, known) for name in names)


def _is_like_a_keyword(name: str) -> bool:
    return name.isalpha() and bool(
        difflib.get_close_matches(name.lower(), KEYWORDS, 1, KEYWORD_SIMILARITY)
    )


def _parts(name: str, known: set[str]) -> list[str]:
    """Split a name at its commas and semicolons, if that gives other names."""
    parts = SEPARATORS.split(name)
    return parts if len(parts) > 1 and any(parts) and known.issuperset(filter(None, parts)) else []


def _is_list(name: str, used: set[str]) -> bool:
    """Tell whether a name is really other names with commas or semicolons, as in ``x,``."""
    parts = _parts(name, used)
    return bool(parts) and (name not in used or not parts[-1])


def _check_not_a_heading(name: str, sections: list[Section]) -> None:
    """Refuse a misspelt keyword in a list of names, which gives the later ones the wrong type."""
    if _is_like_a_keyword(name):
        placed_as_heading = re.compile(rf"^{name}\s|^ +{name} *\n(?=\s*\S)", re.MULTILINE)
        for kind, text, start, end in sections:
            if kind in NAME_LISTS and (match := placed_as_heading.search(text, start, end)):
                cause = f"{name} is neither a section keyword nor a variable in any term"
                raise error_at(text, match.start(), cause)


def _error_at_name(name: str, sections: list[Section], cause: str) -> ValueError:
    word = re.compile(rf"{WORD_START}{re.escape(name.removeprefix(ESCAPE))}{WORD_END}")
    for _, text, start, end in sections:
        if match := word.search(text, start, end):
            return error_at(text, match.start(), cause)
    return ValueError(cause)
