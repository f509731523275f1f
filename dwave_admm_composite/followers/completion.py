"""Followers completed by an LP."""

import numpy as np

from ..arrays import Array
from ..model.problem import Problem
from .dives import Dives
from .links import with_links
from .lp import LinearProgram
from .verdict import Verdict


class ByLinearProgram:
    """Completes any followers that appear linearly. If HiGHS fails, they keep their values."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._lp = problem, LinearProgram(problem)
        self._rng, self._deadline = rng, np.inf
        self._dives: Dives | None = None

    def complete(self, x: Array) -> Array:
        """Return a sample with its followers replaced. If they cannot hold, they come close."""
        return self._lp.solution().x if self._solve(x, self._problem.domains.follows) else x

    def verdict(self, x: Array) -> Verdict:
        """Return whether a sample's completion is the best, or there is none, or HiGHS failed."""
        return self._lp.solve(*self._problem.domains.around(x, self._problem.domains.follows))

    def prices(self, x: Array) -> Array:
        """Return the rows' dual values in the completion of a sample."""
        is_solved = self._solve(x, self._problem.domains.follows)
        return self._lp.multipliers() if is_solved else np.zeros(len(self._problem.rows))

    def relaxed(self, x: Array) -> Array:
        """Return the optimum of the linear relaxation, with the held variables at a point."""
        return self._lp.solution().x if self._solve(x, ~self._lp.is_held) else x

    def improved(self, x: Array, anchor: Array, work: int) -> tuple[Array, int]:
        """Search from a completed sample and the best one so far. Return a sample and the work."""
        if self._dives is None:
            program = with_links(self._problem, anchor, self._deadline)
            self._dives = Dives(self._problem, program, anchor, self._rng)
        before, found = self._dives.lp.work, self._dives.search(x, anchor)
        return x if found is None else self.complete(found), self._dives.lp.work - before

    def pause(self, deadline: float) -> None:
        """Mark the end of an iteration, where a run may move to another process."""
        self._lp.forget()
        self._deadline = deadline  # for the dives alone: a sample is worthless until it is complete
        if self._dives:
            self._dives.lp.forget()
            self._dives.lp.deadline = deadline

    def _solve(self, x: Array, free: Array) -> bool:
        verdict = self._lp.solve(*self._problem.domains.around(x, free))
        if verdict is Verdict.INFEASIBLE:
            verdict = self._lp.solve_elastic()
        return verdict is Verdict.OPTIMAL
