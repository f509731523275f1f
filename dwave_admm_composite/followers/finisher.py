"""The polish of a model with followers."""

import numpy as np

from ..arrays import Array
from ..model.problem import Problem, Scored
from ..polish.polisher import MOST_WORK, Polisher
from .completer import Completer

SEARCH_SHARE = 30  # of the polish's allowance: trying one move means completing a sample
HELD = 2  # reads that are polished with their followers held
MOST_SEARCHES = 8  # in one iteration


class Finisher:
    """Polishes with the followers held, completes them again, and searches on from there."""

    def __init__(self, problem: Problem, polisher: Polisher, completer: Completer) -> None:
        self._problem, self._polisher, self._completer = problem, polisher, completer
        self._credit = 0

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
            sample, work = completer.improved(starts.x[index], best.astype(float), allowance)
            self._credit -= work
            if not np.array_equal(sample, starts.x[index]):
                found.append(sample)
                best = (best, sample)[problem.best_of(problem.score(np.stack([best, sample])))[0]]
        return problem.score(np.array(found, dtype=x.dtype).reshape(-1, x.shape[1]))
