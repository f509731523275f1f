"""The constraints that contradict each other, as they were written."""

from collections.abc import Hashable, Iterator
from typing import Any

import dimod

from ..conflict import find_conflict
from ..printable import printable

SECONDS = (2.0, 10.0)  # for the search: the --time-limit, within these
MOST_RULES, MOST_TERMS = 20, 12


def conflict_of(cqm: dimod.ConstrainedQuadraticModel, time_limit: float | None) -> list[Hashable]:
    """Return a conflict, if one is found in time and before Ctrl-C."""
    try:
        return find_conflict(cqm, min(max(time_limit or SECONDS[1], SECONDS[0]), SECONDS[1]))
    except (TimeoutError, KeyboardInterrupt):
        return []


def describe_conflict(
    cqm: dimod.ConstrainedQuadraticModel, labels: list[Hashable], is_full: bool
) -> Iterator[str]:
    """Yield the report's lines."""
    if len(labels) == 1:
        yield "\nThis constraint cannot hold within the variables' bounds:"
    else:
        yield f"\nWithin the variables' bounds, these {len(labels)} constraints cannot all hold:"
    shown = labels if is_full else labels[:MOST_RULES]
    for label in shown:
        row = cqm.constraints[label]
        yield f"  {printable(label)}: {_sum(row.lhs, is_full)} {row.sense.value} {row.rhs + 0:.12g}"
    if len(shown) < len(labels):
        yield f"  ... and {len(labels) - len(shown)} more; --full shows all"


def _sum(side: Any, is_full: bool) -> str:
    linear = [(bias, printable(v)) for v, bias in side.iter_linear()]
    products = [(b, f"{printable(v)} * {printable(u)}") for u, v, b in side.iter_quadratic()]
    terms = [_term(bias, name) for bias, name in [*linear, *products, (side.offset, "")] if bias]
    if len(terms) > MOST_TERMS and not is_full:
        terms[MOST_TERMS - 1 : -1] = [f"... ({len(terms) - MOST_TERMS} more)"]
    return " ".join(terms).removeprefix("+ ") or "0"


def _term(bias: float, name: str) -> str:
    size = "" if abs(bias) == 1 and name else f"{abs(bias):.12g}"
    return " ".join(filter(None, ["-" if bias < 0 else "+", size, name]))
