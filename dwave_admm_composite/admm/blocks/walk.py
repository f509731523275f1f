"""Where the blocks begin: at the last read that was chosen, which may be worse than the best."""

import math

import numpy as np

from ...arrays import Array
from ..tuning import WalkTuning


class Walk:
    """Descends at first. Once it is stuck, it begins warm at the incumbent, and cools as it goes.

    Attributes:
        x: Where it stands.
        rise: What a usual uphill move costs.
    """

    def __init__(
        self, x: Array, rise: float, copies: int, rng: np.random.Generator, tuning: WalkTuning
    ) -> None:
        self.x, self.rise, self._rng, self._tuning = x, rise, rng, tuning
        self._heat, self._calls, self._calls_left = 0.0, tuning.first_calls / copies**0.5, 0.0
        self._warmth = copies**tuning.warmth
        self._patience = tuning.patience / copies

    @property
    def temperature(self) -> float:
        """In units of energy."""
        return max(self._heat, self._tuning.least_heat) * self.rise

    def noise(self, costs: Array, is_uphill: Array) -> Array:
        """Return a discount for each move, below which Metropolis's rule would take it."""
        if is_uphill.any():
            rises, tuning = costs[is_uphill], self._tuning
            place = int(tuning.quantile * len(rises))
            self.rise *= float(np.partition(rises, place)[place] / self.rise) ** tuning.response
        return -self.temperature * self._rng.standard_exponential(len(costs))

    def cool(self) -> None:
        """Count a call."""
        self._heat *= self._tuning.cooling ** (-1 / self._calls)
        self._calls_left -= 1

    def is_stuck(self, idle: int) -> bool:
        """Return whether it has cooled down, and the incumbent has been idle for long enough."""
        return self._calls_left <= 0 and idle >= self._patience

    def reheat(self, x: Array) -> None:
        """Begin again, for longer. No one heat suits every model."""
        self.x = x
        self._heat = self._warmth * math.exp(self._rng.uniform(*np.log(self._tuning.heats)))
        self._calls = self._calls_left = self._calls * self._tuning.longer

    def restart(self, x: Array) -> None:
        """Descend from somewhere else, for a few calls."""
        self.x, self._heat, self._calls_left = x, 0.0, self._tuning.fresh_calls
