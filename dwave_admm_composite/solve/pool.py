"""The best distinct samples so far."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array


@dataclass
class Entry:
    """One distinct sample. A lower `rank` is better, and then a lower `tie`."""

    x: Array
    rank: float
    tie: float
    iteration: int
    polished: bool
    num_occurrences: int


class Pool:
    """Keeps the `capacity` distinct samples of lowest rank; among equals, the earliest."""

    def __init__(self, capacity: int) -> None:
        self.best: Entry | None = None
        self._capacity, self._cutoff = capacity, math.inf
        self._entries: dict[bytes, Entry] = {}

    def add(
        self,
        x: Array,
        ranks: Array,
        ties: Array,
        counts: Array,
        polished: Array,
        iteration: int,
        is_unaided: bool,
    ) -> None:
        """Offer a batch of samples."""
        for index in np.argsort(ranks, kind="stable").tolist():
            if ranks[index] > self._cutoff:
                break
            order = float(ranks[index]), float(ties[index])
            origin = iteration, bool(polished[index])
            self.insert(Entry(x[index].copy(), *order, *origin, int(counts[index])), is_unaided)

    def insert(self, entry: Entry, is_unaided: bool = True) -> None:
        """Offer one sample. One that is found again from a polished one is still polished."""
        known = self._entries.setdefault(entry.x.tobytes(), entry)
        if known is not entry:
            known.num_occurrences += entry.num_occurrences
            known.polished &= entry.polished or not is_unaided
        elif self.best is None or entry.rank < self.best.rank:
            self.best = entry
        if len(self._entries) > 2 * self._capacity:
            kept = self.entries()
            self._entries = {entry.x.tobytes(): entry for entry in kept}
            self._cutoff = kept[-1].rank

    def entries(self) -> list[Entry]:
        """Return the samples, best first."""
        ranked = sorted(self._entries.values(), key=lambda entry: (entry.rank, entry.tie))
        return ranked[: self._capacity]
