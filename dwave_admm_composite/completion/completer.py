"""Chooses how a model's dependent variables are completed."""

from ..clock import Clock
from ..model.problem import Problem
from ..model.structure.dependents import is_schedule
from .base import BaseCompleter
from .root import RootLP

MOST_INTERPRETED = 60  # terms of a schedule that plain Python completes soon enough


def needs_kernel(problem: Problem) -> bool:
    """Return whether a model's completion must be compiled."""
    return problem.size > MOST_INTERPRETED and is_schedule(problem)


def make_completer(
    problem: Problem, clock: Clock, root: RootLP | None = None
) -> BaseCompleter | None:
    """Return a completer, if there are dependents. Only now are Numba or HiGHS imported."""
    if not problem.domains.is_dependent.any():
        return None
    if is_schedule(problem):
        from .schedule import Schedule

        return Schedule(problem, clock, is_compiled=needs_kernel(problem))
    if problem.has_real_products:
        from .quadratic import ByQuadraticProgram

        return ByQuadraticProgram(problem, clock)
    from .linear import ByLinearProgram

    return ByLinearProgram(problem, clock, root or RootLP(problem))
