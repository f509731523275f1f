"""The two forms in which the polish may see a model."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...clock import Clock
from ...model.problem import Problem
from ...model.structure.dependents import dependents
from .defined import without_defined
from .equalities import joined, turned
from .linearised import with_products
from .penalties import without_heavy_penalties
from .rewritten import Rewritten, unchanged
from .squares import with_soft_squares

MOST_ROUNDS = 12  # each shortens a chain of copies by about a third
REWRITING_WORK = 200  # of one step, for each term of the model


def rewritten(problem: Problem, clock: Clock) -> Rewritten | None:
    """Return a simpler problem with the same optimum, or None."""
    found = _simplified(unchanged(problem), clock)
    return None if found.problem is problem else _with_dependents(found)


def hardened(problem: Problem, clock: Clock, heavy: float) -> Rewritten | None:
    """Also forbid all that has a heavy penalty, which may lose the optimum. None if nothing has."""
    found = _in_time(partial(without_heavy_penalties, heavy=heavy), unchanged(problem), clock)
    return None if found.problem is problem else _with_dependents(_simplified(found, clock))


def _simplified(found: Rewritten, clock: Clock) -> Rewritten:
    for step in joined, with_products:
        found = _in_time(step, found, clock)
    for _ in range(MOST_ROUNDS):
        before, found = found, _in_time(without_defined, found, clock)
        if found is before:
            break
    return _in_time(with_soft_squares, _in_time(turned, found, clock), clock)


def _in_time(step: Callable[[Rewritten], Rewritten], old: Rewritten, clock: Clock) -> Rewritten:
    work = REWRITING_WORK * old.problem.size
    return step(old) if clock.affordable(work) == work else old


def _with_dependents(found: Rewritten) -> Rewritten | None:
    """Mark the dependents anew. None if a schedule was spoilt, or nothing is left to move."""
    is_dependent = dependents(found.problem)
    if (found.problem.domains.is_dependent & ~is_dependent).any() or is_dependent.all():
        return None
    domains = replace(found.problem.domains, is_dependent=is_dependent)
    return replace(found, problem=replace(found.problem, domains=domains))
