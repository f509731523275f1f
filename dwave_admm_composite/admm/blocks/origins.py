"""Where the blocks of a call begin, once those around the incumbent find nothing better."""

import zlib

import numpy as np

from ...arrays import Array
from ...model.problem import Scored
from ..lagrangian import Duals

MOST_ORIGINS = 100_000


class BlockOrigins:
    """Picks the reads that came nearest to a gain, each only once.

    A block from such a read keeps its changes and adds more, so the next call looks further from
    the incumbent than one block reaches.
    """

    def __init__(self, rng: np.random.Generator, noise: float) -> None:
        self._rng, self._noise = rng, noise
        self._seen: set[int] = set()

    def among(self, reads: Scored, incumbent: Array, duals: Duals, count: int) -> list[Array]:
        """Return up to `count` reads."""
        if len(self._seen) > MOST_ORIGINS:
            self._seen.clear()
        prices = np.abs(duals.multipliers) + duals.rho * reads.violations / 2
        order = np.argsort(reads.energy + (prices * reads.violations).sum(axis=1))
        noise = self._rng.standard_exponential(len(order)) ** self._noise
        found: list[Array] = []
        for x in reads.x[order[np.argsort((np.arange(len(order)) + count) * noise)]]:
            key = zlib.crc32(x.tobytes())
            if len(found) < count and key not in self._seen and (x != incumbent).any():
                self._seen.add(key)
                found.append(x.astype(float))
        return found
