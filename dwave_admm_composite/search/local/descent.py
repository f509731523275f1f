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
SPARE_ROWS = 3  # added to the broken ones, for the length of a repair
MOST_REMEMBERED = 200_000


class Descent:
    """One evaluator, carried from sample to sample. It holds the dependents where they are."""

    def __init__(self, context: SearchContext) -> None:
        problem, self._context, self._tuning = context.problem, context, context.tuning.descent
        self.layout = layout = plain_layout(problem, context.rng)
        layout.progress["choice_work"] = self._tuning.choice_work
        self._held = np.flatnonzero(problem.domains.is_dependent & layout.is_decision)
        self._unused = np.empty(0, dtype=np.int64), Best.of(layout.evaluator)
        self._last_held = self._held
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

    def ranked_steps(self, sample: Array) -> Array:
        """Return the single steps from a sample, by rising reduced cost: 2v up, and 2v + 1 down."""
        self._go_to(sample, self._held)
        steps, variables = self._ranked_steps(), self.layout.variables
        ends = np.where(steps % 2, variables["lower"][steps // 2], variables["upper"][steps // 2])
        possible: Array = steps[self.layout.evaluator.x[steps // 2] != ends]
        return possible

    def improve(self, sample: Array, most_work: int, is_held: Array | None = None) -> Array | None:
        """Repair a sample and descend. Return where that led, or None if to nothing new."""
        layout, e, limit = self.layout, self.layout.evaluator, self.layout.work + most_work
        progress, tuning = layout.progress, self._tuning
        progress["work"] += SAMPLE_WORK
        progress["price"] = progress["scale"] * self._context.between(tuning.prices)
        held = self._held if is_held is None else np.append(self._held, np.flatnonzero(is_held))
        self._go_to(sample, held)
        if count := int(e.sums[0]["num_broken"]):
            last_turn = int(progress["turn"]) + tuning.turns * (count + SPARE_ROWS)
            weighting.search(e, *self._unused, self._context.tuning.repair, 0.0, limit, last_turn)
            layout.reweigh(1.0)
            repaired = layout.sample().astype(sample.dtype)
            if is_held is None and not (np.array_equal(repaired, sample) or self.is_new(repaired)):
                return None
        # Each doubling of the depth gets the same total work.
        patience = int(tuning.least_patience / (1 - self._context.rng.random()))
        weighting.descend(e, self._ranked_steps(), patience, limit)
        return None if np.array_equal(found := layout.sample(), sample) else found

    def _go_to(self, sample: Array, held: Array) -> None:
        layout, domains = self.layout, self._context.problem.domains
        lower, upper, freed = layout.variables["lower"], layout.variables["upper"], self._last_held
        lower[freed], upper[freed] = domains.lower[freed], domains.upper[freed]
        self._last_held = held = held[layout.is_decision[held]]
        lower[held] = upper[held] = sample[held]
        (layout.begin if self._is_fresh else layout.go_to)(sample)
        self._is_fresh = False

    def _ranked_steps(self) -> Array:
        prices = np.empty(2 * len(self.layout.variables))
        weighting.price_steps(self.layout.evaluator, prices)
        return np.argsort(prices)
