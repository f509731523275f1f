"""Followers completed by an LP."""

import numpy as np

from ..arrays import Array
from ..model.problem import Problem
from .dives import Dives
from .lp import LinearProgram, Verdict


class ByLinearProgram:
    """Completes any followers that appear linearly. If HiGHS fails, they keep their values."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._lp = problem, LinearProgram(problem)
        self._dives = Dives(problem, self._lp, rng)
        self.is_proven = False

    def complete(self, x: Array) -> Array:
        """Return a sample with its followers replaced. If they cannot hold, they come close."""
        return self._lp.solution().x if self._solve(x, self._problem.domains.follows) else x

    def prices(self, x: Array) -> Array:
        """Return the rows' dual values in the completion of a sample."""
        is_solved = self._solve(x, self._problem.domains.follows)
        return self._lp.multipliers() if is_solved else np.zeros(len(self._problem.rows))

    def relaxed(self, x: Array) -> Array:
        """Return the optimum of the linear relaxation, with the held variables at a point."""
        if self._solve(x, ~self._lp.is_held):
            x = self._lp.solution().x
            self._dives.learn_relaxation(x, self._lp.reduced_costs())
        return x

    def improved(self, x: Array, anchor: Array, work: int) -> tuple[Array, int]:
        """Search from a completed sample and the best one so far. Return a sample and the work."""
        before, found = self._lp.work, self._dives.search(x, anchor)
        return x if found is None else self.complete(found), self._lp.work - before

    def pause(self, deadline: float) -> None:
        """Mark the end of an iteration, where a run may move to another process."""
        self._lp.deadline = deadline
        self._lp.forget()

    def _solve(self, x: Array, free: Array) -> bool:
        verdict = self._lp.solve(*self._problem.domains.around(x, free))
        self.is_proven = verdict is not Verdict.FAILED
        if verdict is Verdict.INFEASIBLE:
            verdict = self._lp.solve_elastic()
        return verdict is Verdict.OPTIMAL
