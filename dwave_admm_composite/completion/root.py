"""The root LP: a model's linear relaxation, solved once for all that want a point from it."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..model.problem import Problem
from ..model.structure.groups import balanced_centre
from ..solvers.highs.lp import solve_roughly
from ..solvers.relaxation import nonlinear_variables
from .elastic import ElasticLP

ROOT_SHARE = 0.3  # of the time left, for an exact answer
# For a rough one, however long the run, since Ctrl-C does not reach the first-order method.
ROUGH_WORK = 300_000_000


class Optimum(NamedTuple):
    """A point at or near the relaxation's optimum, and its dual values."""

    x: Array
    dual_values: Array


class RootLP:
    """Holds the nonlinear variables still, and keeps its first answer. It proves nothing.

    Args:
        held: Their values; by default the centre of their ranges.
    """

    def __init__(self, problem: Problem, held: Array | None = None) -> None:
        self._problem, self._held = problem, held
        self._optimum: Optimum | None = None

    def optimum(self, clock: Clock, may_be_rough: bool = False) -> Optimum:
        """Return HiGHS's answer, or if it has none, the best point at hand."""
        if self._optimum is None:
            problem = self._problem
            held = balanced_centre(problem) if self._held is None else self._held
            lp = ElasticLP(problem, ~nonlinear_variables(problem))
            if may_be_rough:
                work = clock.affordable(ROUGH_WORK)
                answer = solve_roughly(lp.relaxation.around(held), clock, work)
                x = lp.relaxation.point(answer, held)
            else:
                answer, _ = lp.solve(held, clock.share(ROOT_SHARE))
                x = lp.point(answer, held)
            self._optimum = Optimum(x, np.asarray(lp.relaxation.multipliers(answer), dtype=float))
        return self._optimum
