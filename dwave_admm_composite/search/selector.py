"""The one rule that shares the work: each operator, and the child, gets it by what it gained."""

import math

import numpy as np

from ..arrays import Array
from ..model.problem import Rank
from .tuning import SelectorTuning

CHILD = 0  # its place, where it stands with the descents from its reads


class OperatorSelector:
    """A weight is a prior plus a reward for gains, and falls with the work since the last gain.

    An operator's share of the gains is its share of the work times its gain for its work. So the
    weights move towards those that gain most for their work. Turns go by weighted fair queueing.
    """

    def __init__(self, count: int, tuning: SelectorTuning) -> None:
        self._tuning = tuning
        self._rewards, self._priors = np.zeros(count), np.zeros(count)
        self._paid = np.zeros(count)  # the work up to the last gain
        self._idle = np.zeros(count)  # and since
        self._used = np.zeros(count)  # each one's work, divided by its weight at the time
        self._mean_gain = 0.0

    def next_turn(self, priors: Array, turns: Array) -> tuple[int, float]:
        """Return who is furthest behind, and the work that would bring it level with the child.

        Args:
            priors: Each one's weight before any gain. One with none gets no turn.
            turns: The work that each must have saved up.
        """
        self._priors, weights = priors, self._weights(priors)
        self._used[priors == 0] = self._used[CHILD]  # it saves nothing up meanwhile
        due = self._used + turns / np.where(priors > 0, weights, 1.0)
        index = int(np.where(priors > 0, due, np.inf).argmin())
        return index, float((self._used[CHILD] - self._used[index]) * weights[index])

    def record_call(
        self, work: float, most_work: float, priors: Array, before: Rank, after: Rank
    ) -> None:
        """Learn from the child's turn, after which the others get no more than `most_work`."""
        self._reward(CHILD, work, before, after)
        weights = self._weights(priors)
        others = weights.sum() - weights[CHILD]
        self._used[CHILD] += min(work / weights[CHILD], most_work / (others or 1.0))

    def record(self, index: int, work: float, before: Rank, after: Rank) -> None:
        """Learn from an operator's turn, given the best rank before it and after it."""
        self._reward(index, work, before, after)
        self._used[index] += work / self._weights(self._priors)[index]

    def _weights(self, priors: Array) -> Array:
        fatigue = 1 + self._idle / (self._tuning.patience + self._paid)
        return np.where(priors > 0, (priors + self._rewards) / fatigue, 0.0)

    def _reward(self, index: int, work: float, before: Rank, after: Rank) -> None:
        self._idle[index] += work
        if after >= before:
            return
        self._paid[index] += self._idle[index]
        self._idle[index] = 0
        if before.violation and not after.violation:  # the search for a better one begins anew
            self._rewards[:] = self._idle[:] = 0
            self._used = np.minimum(self._used, self._used[CHILD])
        self._rewards *= self._tuning.recency
        self._rewards[index] += self._tuning.reward * self._size_of_gain(before, after)

    def _size_of_gain(self, before: Rank, after: Rank) -> float:
        if before.violation:
            return math.sqrt(1 - after.violation / before.violation)
        gain = before.energy - after.energy
        self._mean_gain += (gain - self._mean_gain) * (
            self._tuning.memory if self._mean_gain else 1.0
        )
        return min(math.sqrt(gain / self._mean_gain), self._tuning.greatest)
