"""The record of one start: its best samples, its history and its timings."""

import time
from dataclasses import replace

import numpy as np

from ..admm.lagrangian import Duals
from ..admm.loop import Sampled, Updated
from ..arrays import Array
from ..children.bill import Bill
from ..credit import Credit, Polished, Source
from ..model.initial import Initial
from ..model.problem import Problem, Scored
from ..status import Status
from .iteration import Iteration
from .pool import Pool

# Every kept sample is scored again at the end, so large models keep fewer.
MOST_SAMPLES = 1000
FEWEST_SAMPLES = 20
SCORED_TERMS = 5_000_000
NEAR_MISSES = 100


class Record:
    """What one start has found. It is complete after every step, so a fault loses nothing."""

    def __init__(
        self,
        problem: Problem,
        start: int,
        duals: Duals,
        bill: Bill,
        keep_infeasible: bool,
        initial: Initial | None,
    ) -> None:
        self.start, self._initial = start, initial
        self.duals, self.bill = duals, bill
        self.status: Status | None = None
        self.error = ""
        self.history: list[Iteration] = []
        self.feasible = Pool(sample_capacity(problem))
        self.near_misses = Pool(NEAR_MISSES)
        self.num_reads = self.num_interactions = 0
        self.num_satisfying = np.zeros(len(problem.rows))
        self.child_s, self.credit = 0.0, {source: Credit() for source in Source}
        self.found_by: Source | None = None
        self.searched = problem.domains
        self.clash: tuple[int, ...] | None = None  # constraints proven not to hold together
        self._began = self._finished = self._avoidable_s = 0.0  # of the last iteration
        self._dtype = problem.domains.dtype
        self._hardness = problem.hardness if keep_infeasible else None
        self.offset, self.started = problem.offset, time.time()

    @property
    def best_energy(self) -> float:
        """The lowest feasible energy so far, without the offset; infinite before the first."""
        return np.inf if self.feasible.best is None else self.feasible.best.rank

    @property
    def unavoidable_s(self) -> float:
        """How long the last iteration took, without the steps that a clock can cut short."""
        return self._finished - self._began - self._avoidable_s

    def begin_iteration(self, half: Sampled) -> None:
        """Open an iteration with what the child returned."""
        scored, counts, response = half.reads.scored, half.reads.counts, half.response
        self._avoidable_s = half.completion_s
        self._began = time.time() - half.seconds
        share = float(counts @ scored.is_feasible / max(counts.sum(), 1))
        number, broken = len(self.history) + 1, response.chain_break_fraction
        self.history.append(Iteration(number, self.start, None, 0.0, share, 0.0, broken))
        # A read that changes nothing is the work of whoever found the sample.
        idle = (self.found_by or Source.START) if half.is_aided else Source.CHILD
        sources = [idle if is_idle else Source.CHILD for is_idle in half.reads.is_idle]
        self.keep(scored, sources, counts, is_unaided=not half.is_aided)
        if half.merged is not None:
            self.keep(half.merged, [Source.CHILD])
        self.credit[Source.CHILD].seconds += half.seconds
        self._refresh(0.0)
        self.num_interactions = max(self.num_interactions, response.num_interactions)
        self.num_reads += int(counts.sum())
        self.num_satisfying += counts @ (scored.violations == 0)
        self.child_s += response.seconds

    def finish_iteration(self, half: Updated) -> Iteration:
        """Add what the polish and the update made of those reads."""
        self.add_polished(half.polished)
        self._avoidable_s, self._finished = self._avoidable_s + half.polish_s, time.time()
        return self._refresh(half.residual)

    def add_polished(self, polished: Polished | None) -> None:
        """Add what the polish has found, and its time."""
        if polished is not None:
            self.keep(polished.scored, polished.sources)
            for source, seconds in polished.seconds.items():
                self.credit[source].seconds += seconds
            if self.history:
                self._refresh(self.history[-1].residual)

    def fail(self, error: BaseException, culprit: str) -> None:
        """End on an error, keeping all that was found before it."""
        self.status, self.error = Status.CHILD_FAILED, f"{culprit} raised {with_causes(error)}"

    def _refresh(self, residual: float) -> Iteration:
        best = self.feasible.best
        self.history[-1] = replace(
            self.history[-1],
            best_energy=None if best is None else best.rank + self.offset,
            found_by=self.found_by and self.found_by.value,
            residual=residual,
            seconds=time.time() - self.started,
        )
        return self.history[-1]

    def keep(
        self,
        scored: Scored,
        sources: list[Source],
        counts: Array | None = None,
        is_unaided: bool = False,
    ) -> None:
        """Offer samples to the pools. Among equals, those nearest the initial sample stay.

        Args:
            is_unaided: Whether the child found them from nothing, so that none is the polish's.
        """
        counts = np.ones(len(scored.x), dtype=int) if counts is None else counts
        polished, when = self._give_credit(scored, sources), (len(self.history), is_unaided)
        good, x = scored.is_feasible, scored.x.astype(self._dtype, copy=False)  # ranges may widen
        ties = np.zeros(good.sum()) if self._initial is None else self._initial.distances(x[good])
        self.feasible.add(x[good], scored.energy[good], ties, counts[good], polished[good], *when)
        if self._hardness is not None:
            ranks = scored.violations[~good] @ self._hardness, scored.energy[~good]
            self.near_misses.add(x[~good], *ranks, counts[~good], polished[~good], *when)

    def _give_credit(self, scored: Scored, sources: list[Source]) -> Array:
        """Count the improvements, and return which samples are the polish's.

        The polish lists its samples latest first. Of one call's reads, only the best counts.
        """
        polished = np.array([source.is_polish for source in sources], dtype=bool)
        best, energies = self.best_energy, np.where(scored.is_feasible, scored.energy, np.inf)
        order = np.flatnonzero(energies < best)[::-1]
        for index in order if polished.all() else order[np.argsort(energies[order])[:1]]:
            if energies[index] < best:
                credit, self.found_by = self.credit[sources[index]], sources[index]
                credit.improvements += 1
                credit.gain += best - energies[index] if best < np.inf else 0.0
                best = energies[index]
        return polished


def sample_capacity(problem: Problem) -> int:
    """Return how many feasible samples a result may hold."""
    return min(max(SCORED_TERMS // max(problem.size, 1), FEWEST_SAMPLES), MOST_SAMPLES)


def with_causes(error: BaseException) -> str:
    """Describe an error and those that led to it; Ocean's own often have no text."""
    text = ": ".join(filter(None, [type(error).__name__, str(error)]))
    return text if error.__cause__ is None else f"{text} (caused by {with_causes(error.__cause__)})"
