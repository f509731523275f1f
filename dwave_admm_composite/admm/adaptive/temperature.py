"""Keeps the reads diverse, since the optimum is near the BQM's minimum but seldom at it."""

import math

import numpy as np

from ...arrays import Array
from ...children.child import Child, Guidance
from ...model.problem import Problem, Rank, Scored
from ..method import Reads

FIRST_TEMPERATURE = 0.07  # in objective scales
TEMPERATURES = (1e-6, 100.0)  # in objective scales; the limits, should none give the wanted spread
COLDEST = 0.1  # in rho, below which no move that breaks a row for a moment is ever made
COOLING = 4  # the ratio of an anneal's first temperature to its last
FRESH_HEAT = 2  # how much hotter an anneal from random states begins

SPREAD = 8  # bits by which reads should differ
DEPENDENTS_SPREAD = 1  # the same, where the dependents' prices hold only nearby
SPREAD_SHARE = 0.6  # of the root of the number of bits, for small models
RESPONSE, MOST_CHANGE = 0.2, 1.4  # how the temperature answers a miss of the spread

# Anneals start short, as the first multipliers are too rough to deserve more.
FEWEST_SWEEPS, MOST_SWEEPS, LENGTHENING = 16, 250, 1.3
DENSE_DEGREE = 250  # past this, anneals lengthen in step with the cost of handing over a BQM

REHEATED_SHARE = 0.9  # of the calls, the rest starting from random states


class Search:
    """One temperature, set from the spread of the reads, and the sample to go on from.

    A child that takes no temperature gets noise, which spreads one call from the next, and not
    the reads within a call.
    """

    def __init__(self, problem: Problem, child: Child, rng: np.random.Generator) -> None:
        self._problem, self._rng, self._size = problem, rng, child.bits_per_copy
        self._is_steered, self._in_blocks = child.is_steered, child.block_size is not None
        self._spread = min(SPREAD, SPREAD_SHARE * math.sqrt(self._size))
        if (
            problem.domains.is_dependent.any() and child.copies == 1
        ):  # many copies can afford misses
            self._spread = min(self._spread, DEPENDENTS_SPREAD)
        self.incumbent: Array | None = None
        self._rank = Rank(math.inf, math.inf)
        self._stretch = max(1.0, 2 * child.num_edges / self._size / DENSE_DEGREE)
        self.idle = 0
        self._temperature, self._sweeps = FIRST_TEMPERATURE, float(FEWEST_SWEEPS)
        self.reheats = False
        self._last_bits: Array | None = None

    @property
    def is_feasible(self) -> bool:
        """Whether the incumbent is feasible."""
        return self._rank.violation == 0

    def guidance(self, rho: Array, lengths: Array) -> Guidance:
        """Return the next call's temperatures, in units of energy, given rho in objective scales."""
        if lengths.any():
            typical_rho = math.exp(lengths @ np.log(rho) / lengths.sum())
            self._temperature = max(self._temperature, COLDEST * typical_rho)
        heat = self._problem.objective_scale * self._temperature
        hot = heat if self.reheats else FRESH_HEAT * heat
        return Guidance(hot, heat / COOLING, round(self._sweeps * self._stretch), None)

    def update(self, reads: Reads, *others: Scored | None) -> None:
        """Adjust the temperature, and choose where the next call starts."""
        spread = self._measured_spread(reads)
        if spread is not None:
            miss = self._spread / max(spread, 0.1)
            change = min(max(miss**RESPONSE, 1 / MOST_CHANGE), MOST_CHANGE)
            self._temperature = float(np.clip(self._temperature * change, *TEMPERATURES))
        self._sweeps = min(self._sweeps * LENGTHENING, MOST_SWEEPS)
        self.idle += 1
        for scored in reads.scored, *others:
            if scored is not None and len(scored.x):
                self.offer(scored)
        self.reheats = self.incumbent is not None and self._rng.random() < REHEATED_SHARE

    def _measured_spread(self, reads: Reads) -> float | None:
        bits, count = reads.bits, reads.counts.sum()
        previous = self._last_bits
        # The bits of a block are moves, so the next call begins with none made.
        self._last_bits = np.zeros_like(bits[0]) if self._in_blocks else bits[0]
        if previous is None or (self._is_steered and count > 1 and not self.reheats):
            return None  # fresh anneals differ however cold they are
        if self._is_steered and count > 1:
            ones = reads.counts @ bits
            return float(2 * ones @ (count - ones) / (count * (count - 1)))
        return reads.distance_from(previous)

    def offer(self, scored: Scored) -> None:
        """Anchor at the least violating sample, then the cheapest. A tie moves along a plateau."""
        best, rank = self._problem.best_of(scored)
        if rank < self._rank:
            self.idle = 0
        if rank <= self._rank:
            self.incumbent, self._rank = scored.x[best], rank
