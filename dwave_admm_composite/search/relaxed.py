"""The LP relaxation, which guides the roundings and one kind of neighbourhood."""

from functools import cached_property
from typing import NamedTuple

from ..arrays import Array
from ..solvers.highs.lp import solve_roughly
from ..solvers.relaxation import Relaxation, nonlinear_variables
from .operator import SearchContext

MOST_WORK = 300_000_000  # however long the run, since Ctrl-C does not reach the first-order method


class Optimum(NamedTuple):
    """A point near the relaxation's optimum, and its multipliers."""

    x: Array
    multipliers: Array


class Relaxed:
    """Solves the relaxation when it is first needed, with the nonlinear variables held still."""

    def __init__(self, context: SearchContext) -> None:
        self._context = context

    @cached_property
    def optimum(self) -> Optimum:
        """HiGHS's answer, or the centre of the bounds if it has none."""
        problem, clock = self._context.problem, self._context.clock
        x = problem.domains.centre
        relaxation = Relaxation(problem, ~nonlinear_variables(problem), problem.rows.weight)
        answer = solve_roughly(relaxation.around(x), clock, clock.affordable(MOST_WORK))
        return Optimum(relaxation.point(answer, x), relaxation.multipliers(answer).astype(float))
