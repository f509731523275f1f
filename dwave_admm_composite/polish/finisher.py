"""The polish of a model with followers."""

import numpy as np

from ..arrays import Array
from ..followers.completer import Completer
from ..followers.schedule import Schedule
from ..model.problem import Problem, Scored
from .lns.dives import Dives
from .lns.links import with_links
from .local.walk import Walk
from .polisher import MOST_WORK, Polisher

SEARCH_SHARE = 30  # of the polish's allowance: trying one move means completing a sample
HELD = 2  # reads that are polished with their followers held
MOST_SEARCHES = 8  # in one iteration


class Finisher:
    """Polishes with the followers held, completes them again, and searches on from there."""

    def __init__(
        self, problem: Problem, polisher: Polisher, completer: Completer, rng: np.random.Generator
    ) -> None:
        self._problem, self._polisher, self._completer = problem, polisher, completer
        self._credit, self._rng = 0, rng
        self._dives: Dives | None = None
        self._walk = (
            Walk(problem, completer, rng, polisher.clock)
            if isinstance(completer, Schedule)
            else None
        )

    def polish(self, x: Array, multipliers: Array, anchor: Array | None) -> Scored:
        """Polish samples until this iteration's allowance is spent."""
        problem, completer = self._problem, self._completer
        found = list(map(completer.complete, self._polisher.descended(x[:HELD], multipliers)))
        starts = problem.score(np.array([*x, *found], dtype=float))
        order = np.lexsort((starts.energy, starts.violations @ problem.hardness))
        allowance = min(SEARCH_SHARE * self._polisher.allowance, MOST_WORK)
        self._credit = min(self._credit, 0) + allowance
        best = starts.x[order[0]] if anchor is None else anchor
        for index in np.resize(order, MOST_SEARCHES):
            if self._credit <= 0 or self._polisher.clock.is_up:
                break
            sample, work = self._improved(starts.x[index], best.astype(float), allowance)
            self._credit -= work
            if not np.array_equal(sample, starts.x[index]):
                found.append(sample)
                best = (best, sample)[problem.best_of(problem.score(np.stack([best, sample])))[0]]
        if self._dives:
            self._dives.lp.pause()
        return problem.score(np.array(found, dtype=x.dtype).reshape(-1, x.shape[1]))

    def _improved(self, x: Array, anchor: Array, work: int) -> tuple[Array, int]:
        if self._walk:
            return self._walk.improved(x, anchor, work)
        if self._dives is None:
            program = with_links(self._problem, anchor, self._polisher.clock)
            self._dives = Dives(self._problem, program, anchor, self._rng)
        before, found = self._dives.lp.work, self._dives.search(x, anchor)
        return x if found is None else self._completer.complete(found), self._dives.lp.work - before
