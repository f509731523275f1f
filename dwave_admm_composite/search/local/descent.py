"""Repair and descent from one sample."""

import hashlib

import numpy as np

from ...arrays import Array
from ...model.problem import Problem, Rank
from ...moves.tables import build_tables, state_at_zero
from . import ejection

LEAST_PATIENCE = 4  # failed chains in a row
SAMPLE_WORK = 40_000  # what Python spends on each sample
MOST_REMEMBERED = 200_000


class Descent:
    """One state, carried from sample to sample. Work counts operations, so that a seed repeats."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self.tables = build_tables(problem)
        self._follows = np.flatnonzero(problem.domains.is_dependent)
        self._seen: set[bytes] = set()
        self.begin(np.zeros(len(problem.rows)))

    @property
    def work(self) -> int:
        """The work since `begin`."""
        return int(self.state.totals["work"][0])

    @property
    def rank(self) -> Rank:
        """The state's violation, and its energy."""
        (now,) = self.state.totals
        return Rank(float(now["violation"]) if now["num_broken"] else 0.0, float(now["cost"]))

    def begin(self, multipliers: Array) -> None:
        """Take new prices for the rows, and a fresh state without rounding errors."""
        self.state = state_at_zero(self._problem, self.tables, multipliers)
        if len(self._seen) > MOST_REMEMBERED:
            self._seen.clear()

    def is_new(self, sample: Array) -> bool:
        """Return whether a sample is seen for the first time."""
        count = len(self._seen)
        self._seen.add(hashlib.blake2b(sample.tobytes(), digest_size=8).digest())
        return len(self._seen) > count

    def go_to(self, sample: Array) -> None:
        """Move the state to a sample, and hold its dependents there."""
        is_dependent = self._follows
        self.tables.lower[is_dependent] = self.tables.upper[is_dependent] = sample[is_dependent]
        ejection.repair(self.tables, self.state, sample.astype(float), 0)

    def ranked_moves(self) -> Array:
        """Return the possible single steps by rising reduced cost: 2v up, and 2v + 1 down."""
        prices = np.empty(2 * len(self.state.x))
        ejection.price_moves(self.tables, self.state, prices)
        return np.argsort(prices)

    def improve(self, sample: Array, most_work: int, locked: Array | None = None) -> bool:
        """Repair a sample and descend. Return whether it moved.

        Args:
            sample: Where to begin.
            most_work: When to give up.
            locked: The variables that stay as they are.
        """
        tables, state, limit = self.tables, self.state, self.work + most_work
        state.totals["work"] += SAMPLE_WORK
        self.go_to(sample)
        state.locked[:] = False if locked is None else locked
        ejection.repair(tables, state, state.x, limit)
        repaired = state.x.astype(sample.dtype)
        if locked is None and not (np.array_equal(repaired, sample) or self.is_new(repaired)):
            return False
        ejection.descend(tables, state, self.ranked_moves(), self._patience(), limit)
        return not np.array_equal(state.x, sample)

    def _patience(self) -> int:
        """Draw how long to descend, so that each doubling of depth gets the same total work."""
        return int(LEAST_PATIENCE / (1 - self._rng.random()))
