"""The one rule that shares the work: each operator, and the child, gets it by what it gained."""

import math

import numpy as np

from ..arrays import Array
from ..model.problem import Rank

CHILD = 0  # its place, where it stands with the descents from its reads
REWARD = 2.0  # for one gain, in units of a usual prior
RECENCY = 0.85  # of all rewards is kept at each gain, since late gains are the hard ones
PATIENCE = 0.3  # of all the work so far, in which an idle operator's reward falls by a factor e
MEMORY, GREATEST = 0.3, 2.0  # of the last gain in their mean; the most that one counts for


class Shares:
    """Weights that are a prior plus a reward.

    An operator's share of the gains is its share of the work times its gain for its work. So the
    weights move towards those that gain most for their work, and fall back when nothing gains.
    """

    def __init__(self, count: int) -> None:
        self._rewards, self._priors = np.zeros(count), np.zeros(count)
        self._used = np.zeros(count)  # each one's work, divided by its weight at the time
        self._total_work = self._mean_gain = 0.0

    def next_turn(self, priors: Array, turns: Array) -> tuple[int, float]:
        """Return who is furthest behind, and the work that would bring it level with the child.

        Args:
            priors: Each one's weight before any gain. One with none gets no turn.
            turns: The work that each must have saved up.
        """
        self._priors, weights = priors, priors + self._rewards
        self._used[priors == 0] = self._used[CHILD]  # it saves nothing up meanwhile
        due = self._used + turns / np.where(priors > 0, weights, 1.0)
        index = int(np.where(priors > 0, due, np.inf).argmin())
        return index, float((self._used[CHILD] - self._used[index]) * weights[index])

    def record_call(
        self, work: float, most_work: float, priors: Array, before: Rank, after: Rank
    ) -> None:
        """Learn from the child's turn, after which the others get no more than `most_work`."""
        self._priors = priors
        self._reward(CHILD, work, before, after)
        weights = self._weights()
        others = weights.sum() - weights[CHILD]
        self._used[CHILD] += min(work / weights[CHILD], most_work / (others or 1.0))

    def record(self, index: int, work: float, before: Rank, after: Rank) -> None:
        """Learn from an operator's turn, given the best rank before it and after it."""
        self._reward(index, work, before, after)
        self._used[index] += work / self._weights()[index]

    def _weights(self) -> Array:
        return np.where(self._priors > 0, self._priors + self._rewards, 0.0)

    def _reward(self, index: int, work: float, before: Rank, after: Rank) -> None:
        self._total_work += work
        if after >= before:
            self._rewards[index] *= math.exp(-work / (PATIENCE * self._total_work or 1.0))
            return
        self._rewards *= RECENCY
        self._rewards[index] += REWARD * self._size_of_gain(before, after)

    def _size_of_gain(self, before: Rank, after: Rank) -> float:
        if before.violation:
            return math.sqrt(1 - after.violation / before.violation)
        gain = before.energy - after.energy
        self._mean_gain += (gain - self._mean_gain) * (MEMORY if self._mean_gain else 1.0)
        return min(math.sqrt(gain / self._mean_gain), GREATEST)
