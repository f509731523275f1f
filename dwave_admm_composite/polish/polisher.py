"""Polishes the most promising reads, within a budget tied to the child's own work."""

import functools
import hashlib
import math

import numpy as np

from ..arrays import Array
from ..model.problem import Problem, Scored, smallest_problem
from . import kernels
from .tables import State, build_tables, state_at_zero

MODEL_WORK = 8  # added to the allowance for each term, as a sample is whole however small a block
OVERDRAFT = 3  # iterations' allowances that one sample may use
VIOLATION_COSTS = (0.1, 3.0)  # in sigma per step of a row
LEAST_PATIENCE = 10  # failed chains in a row
SAMPLE_WORK = 40_000  # what Python spends on each sample
MOST_REMEMBERED = 200_000


class Polisher:
    """Repairs samples and descends from them.

    Its allowance per iteration counts operations, not seconds, so that a seeded run repeats.
    """

    def __init__(self, problem: Problem, allowance: int, rng: np.random.Generator) -> None:
        self._problem = problem
        self._tables = build_tables(problem)
        self.allowance = allowance + MODEL_WORK * problem.size
        self._rng = rng
        self._debt = 0
        self._seen: set[bytes] = set()

    def polish(self, x: Array, multipliers: Array, anchor: Array | None = None) -> Scored:
        """Polish samples, in the given order, until this iteration's allowance is spent."""
        if len(self._seen) > MOST_REMEMBERED:
            self._seen.clear()
        credit, found = self.allowance - self._debt, []
        state = state_at_zero(self._problem, self._tables, multipliers)
        work = state.totals["work"]
        for sample in x:
            if work[0] >= credit:
                break
            if self._is_new(sample) and self._improve(state, sample):
                found.append(state.x.astype(x.dtype))
        self._debt = max(int(work[0]) - credit, 0)
        return self._problem.score(np.array(found, dtype=x.dtype).reshape(-1, x.shape[1]))

    def _improve(self, state: State, sample: Array) -> bool:
        """Repair one sample and descend. Return whether the state is then worth keeping."""
        state.totals["work"] += SAMPLE_WORK
        state.totals["violation_cost"] = self._violation_cost()
        limit = int(state.totals["work"][0]) + OVERDRAFT * self.allowance
        follows = self._problem.domains.follows  # held where they are
        self._tables.lower[follows] = self._tables.upper[follows] = sample[follows]
        kernels.repair(self._tables, state, sample.astype(float), limit)
        repaired = state.x.astype(sample.dtype)
        if not (np.array_equal(repaired, sample) or self._is_new(repaired)):
            return False
        prices = np.empty(2 * len(sample))
        kernels.price_moves(self._tables, state, prices)
        moves = np.argsort(prices, kind="stable")
        kernels.descend(self._tables, state, moves, self._patience(), limit)
        return not np.array_equal(state.x, sample)

    def _violation_cost(self) -> float:
        """Draw how hastily to mend. With one fixed value, most samples end in the same optimum."""
        low, high = VIOLATION_COSTS
        return self._problem.sigma * low * math.pow(high / low, self._rng.random())

    def _patience(self) -> int:
        """Draw how long to descend, so that each doubling of depth gets the same total work."""
        return int(LEAST_PATIENCE / (1 - self._rng.random()))

    def _is_new(self, sample: Array) -> bool:
        count = len(self._seen)
        self._seen.add(hashlib.blake2b(sample.tobytes(), digest_size=8).digest())
        return len(self._seen) > count


@functools.cache
def warm_up() -> None:
    """Compile the kernels, or load them from Numba's cache, by polishing a one-bit problem."""
    Polisher(smallest_problem(), 1, np.random.default_rng(0)).polish(np.ones((1, 1)), np.ones(1))
