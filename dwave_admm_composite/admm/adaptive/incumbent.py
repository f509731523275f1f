"""The best sample so far, from which the next call goes on."""

import math

from ...arrays import Array
from ...model.problem import Problem, Rank, Scored


class Incumbent:
    """The least violating sample, and then the cheapest. A tie moves it along a plateau.

    Attributes:
        sample: None before the first.
        origin: The same in floats, or before the first, a guess.
        idle: The iterations since it last improved.
    """

    def __init__(self, problem: Problem, guess: Array, known: list[Scored]) -> None:
        self._problem, self._rank = problem, Rank(math.inf, math.inf)
        self.sample: Array | None = None
        self.origin, self.idle = guess, 0
        for scored in known:
            self._offer(scored)

    def update(self, reads: Scored, merged: Scored | None, polished: Scored | None) -> bool:
        """Look through one iteration's samples, and return whether the polish had the best."""
        self.idle += 1
        self._offer(reads)
        self._offer(merged)
        return self._offer(polished)

    def _offer(self, scored: Scored | None) -> bool:
        if scored is None or not len(scored.x):
            return False
        best, rank = self._problem.best_of(scored)
        if is_better := rank < self._rank:
            self.idle = 0
        if rank <= self._rank:
            self.sample, self._rank = scored.x[best], rank
            self.origin = scored.x[best].astype(float)
        return is_better
