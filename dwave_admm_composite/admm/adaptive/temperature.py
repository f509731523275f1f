"""Keeps the reads diverse, since the optimum is near the BQM's minimum but seldom at it."""

import math

import numpy as np

from ...arrays import Array
from ...children.child import Child
from ...children.steering import Guidance
from ...model.problem import Problem
from ..method import Reads
from ..tuning import AdmmTuning


class Temperature:
    """One temperature, set from the spread of the reads, and the anneal that goes with it.

    A child that takes no temperature gets noise, which spreads one call from the next, and not
    the reads within a call.

    Args:
        reheats: Whether the first anneal begins at the incumbent, and not at random states.
    """

    def __init__(
        self,
        problem: Problem,
        child: Child,
        reheats: bool,
        rng: np.random.Generator,
        tuning: AdmmTuning,
    ) -> None:
        self._tuning, self._schedule, self._rng = tuning.temperature, tuning.schedule, rng
        self._unit, self._child, size = problem.objective_scale, child, child.bits_per_copy
        self._spread = min(self._tuning.spread, self._tuning.spread_share * math.sqrt(size))
        if problem.domains.is_dependent.any() and child.copies == 1:  # many can afford misses
            self._spread = min(self._spread, self._tuning.spread_with_dependents)
        self._value, self._sweeps = self._tuning.first, self._schedule.fewest_sweeps
        self._reheats = reheats
        self._last_bits: Array | None = None

    def guidance(self, origin_bits: Array) -> Guidance:
        """Return the next call's anneal, with its temperatures in units of energy."""
        schedule, child = self._schedule, self._child
        heat = self._unit * self._value
        hot, start = (heat, origin_bits) if self._reheats else (schedule.fresh_heat * heat, None)
        stretch = max(1.0, 2 * child.num_edges / child.bits_per_copy / schedule.dense_degree)
        return Guidance(hot, heat / schedule.cooling, round(self._sweeps * stretch), start)

    def update(self, reads: Reads) -> None:
        """Adjust the temperature, and choose where the next anneal begins."""
        tuning, schedule = self._tuning, self._schedule
        if (spread := self._measured_spread(reads)) is not None:
            miss = self._spread / max(spread, 0.1)
            change = min(max(miss**tuning.power, 1 / tuning.most_change), tuning.most_change)
            self._value = float(np.clip(self._value * change, *tuning.limits))
        self._sweeps = min(self._sweeps * schedule.lengthening, schedule.most_sweeps)
        self._reheats = self._rng.random() < schedule.reheated_share

    def _measured_spread(self, reads: Reads) -> float | None:
        bits, count, previous = reads.bits, reads.counts.sum(), self._last_bits
        self._last_bits = bits[0]
        spreads_within_a_call = self._child.is_steered and count > 1
        if previous is None or (spreads_within_a_call and not self._reheats):
            return None  # anneals from random states differ however cold they are
        if spreads_within_a_call:
            ones = reads.counts @ bits
            return float(2 * ones @ (count - ones) / (count * (count - 1)))
        return reads.distance_from(previous)
