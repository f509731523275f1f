"""The weighted search from one sample: it repairs it, and descends by compound moves."""

import hashlib

import numpy as np

from ...arrays import Array
from ...model.problem import Rank
from ..operator import SearchContext
from . import weighting
from .best import Best
from .weighted import plain_layout

SAMPLE_WORK = 40_000  # what Python spends on each sample
MOST_REMEMBERED = 200_000


class Descent:
    """One evaluator, carried from sample to sample. It holds the dependents where they are."""

    def __init__(self, context: SearchContext) -> None:
        problem, self._context, self._tuning = context.problem, context, context.tuning.descent
        self.layout = layout = plain_layout(problem, context.rng)
        layout.progress["choice_work"] = self._tuning.choice_work
        self._held = np.flatnonzero(problem.domains.is_dependent & layout.is_decision)
        self._unused = np.empty(0, dtype=np.int64), Best.of(layout.evaluator)
        self._repair = context.tuning.repair
        self._seen: set[bytes] = set()
        self._is_fresh = True

    @property
    def rank(self) -> Rank:
        """The last sample's violation, and its energy."""
        rows, sums = self.layout.evaluator.rows, self.layout.evaluator.sums[0]
        violation = rows["violation"] @ rows["hardness"] if sums["num_broken"] else 0.0
        return Rank(float(violation), float(sums["objective"] + sums["row_cost"]))

    def begin(self, multipliers: Array) -> None:
        """Take new prices for the rows. The next sample is scored from nothing."""
        rows = self.layout.evaluator.rows
        rows["multiplier"], self._is_fresh = multipliers * (rows["slack"] < 0), True
        if len(self._seen) > MOST_REMEMBERED:
            self._seen.clear()

    def is_new(self, sample: Array) -> bool:
        """Return whether a sample is seen for the first time."""
        count = len(self._seen)
        self._seen.add(hashlib.blake2b(sample.tobytes(), digest_size=8).digest())
        return len(self._seen) > count

    def improve(self, sample: Array, most_work: int) -> Array | None:
        """Repair a sample and descend. Return where that led, or None if to nothing new."""
        layout, e, limit = self.layout, self.layout.evaluator, self.layout.work + most_work
        layout.progress["work"] += SAMPLE_WORK
        layout.progress["price"] = layout.progress["scale"] * self._context.between(
            self._tuning.prices
        )
        layout.variables["lower"][self._held] = layout.variables["upper"][self._held] = sample[
            self._held
        ]
        (layout.begin if self._is_fresh else layout.go_to)(sample)
        self._is_fresh = False
        if count := int(e.sums[0]["num_broken"]):
            last_turn = int(layout.progress["turn"]) + self._tuning.turns * (count + 3)
            weighting.search(e, *self._unused, self._repair, 0.0, limit, last_turn)
            layout.reweigh(1.0)
            repaired = layout.sample().astype(sample.dtype)
            if not (np.array_equal(repaired, sample) or self.is_new(repaired)):
                return None
        prices = np.empty(2 * len(sample))
        layout.progress["turn"] += self._repair.rest
        weighting.price_steps(e, prices)
        # Each doubling of the depth gets the same total work.
        patience = int(self._tuning.least_patience / (1 - self._context.rng.random()))
        weighting.descend(e, np.argsort(prices), patience, limit)
        return None if np.array_equal(found := layout.sample(), sample) else found
