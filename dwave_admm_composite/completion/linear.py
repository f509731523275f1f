"""Dependents completed by an LP."""

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..model.problem import Problem
from ..solvers.program import Verdict
from .base import BaseCompleter
from .elastic import ElasticLP
from .root import RootLP
from .rounding_repair import RoundingRepair


class ByLinearProgram(BaseCompleter):
    """Completes any dependents that appear linearly. If HiGHS fails, they get the best at hand."""

    def __init__(self, problem: Problem, clock: Clock, root: RootLP) -> None:
        self._problem, self._clock, self._root = problem, clock, root
        self._lp = ElasticLP(problem, problem.domains.is_dependent)
        self._repair = RoundingRepair(problem, clock)

    def complete(self, x: Array) -> Array:
        """Return a sample with its dependents replaced. If they cannot hold, they come close."""
        answer, holds = self._lp.solve(x, self._clock)
        return self._repair.moved(self._lp.point(answer, x), should_hold=holds)

    def dual_values(self, x: Array) -> Array:
        """Return the rows' dual values in the completion of a sample."""
        answer, _ = self._lp.solve(x, self._clock)
        if answer.verdict is not Verdict.OPTIMAL:
            return np.zeros(len(self._problem.rows))
        return self._lp.relaxation.multipliers(answer).astype(float)

    def relaxed(self, x: Array) -> Array:
        """Return the root LP's optimum, within the ranges searched."""
        domains = self._problem.domains
        return np.asarray(np.clip(self._root.optimum(self._clock).x, domains.lower, domains.upper))

    def pause(self) -> None:
        """Mark the end of an iteration, where a run may move to another process."""
        self._lp.pause()
