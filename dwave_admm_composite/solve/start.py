"""One start: it records each iteration, and decides when to stop."""

import logging
import math
import time
from dataclasses import replace

import numpy as np

from ..admm.loop import Sampled
from ..children.calling import Caller, ChildFailed
from ..clock import Clock
from ..credit import Source
from ..proofs.infeasible import clashing_rows
from ..status import Status
from .assembly import Assembly
from .iteration import Details, Iteration, with_details
from .job import Job
from .pool import Entry
from .record import Record
from .widening import Widening

Ending = Record | Exception | None  # None for a start that never began

logger = logging.getLogger(__name__)


class Start:
    """A run that can pause between iterations, and go on in another process.

    Args:
        deadline: When to stop, by `time.time`.
    """

    def __init__(self, job: Job, number: int, deadline: float) -> None:
        self.job, self._number = job, number
        self._clock = Clock(deadline, job.halt)
        self._grace_s = job.grace_s
        self._record: Record | None = None

    def postpone(self, seconds: float) -> None:
        """Move the deadline, for time that went on loading code."""
        self._clock.deadline += seconds

    def run(self, seconds: float = math.inf) -> Record | None:
        """Iterate until a stopping test fires, or pause after the given time with no status.

        Returns:
            The record so far, or None if it is too late to begin.
        """
        job = self.job
        if self._record is None and (job.halt.status or (self._number and self._clock.is_up)):
            return None
        self.postpone(job.load_kernels())
        record = self._record = self._record or self._begin()
        try:
            try:
                self._iterate(record, time.time() + seconds)
            finally:
                record.add_polished(self._parts.rest())
        except ChildFailed as failure:
            (error,) = failure.args
            if not record.history and (job.initial is None or record.feasible.best is None):
                raise error from error.__cause__
            record.fail(error, "the child")
        except KeyboardInterrupt:
            record.status = job.halt.status = Status.INTERRUPTED
        record.duals = self._parts.method.duals()
        return record

    def _begin(self) -> Record:
        job, started = self.job, time.time()
        self._rng = np.random.default_rng([job.seed, self._number])
        self._clock.deadline += self._grace_s
        problem, x = job.problem, None if job.initial is None else job.initial.x
        self._widening = None
        if job.open_domains is not None and job.may_widen:
            self._widening = Widening(job.open_domains, job.tuning.widening)
            problem = self._widening.at_first(problem, job.root.optimum(self._clock).x, x)
        self._parts = Assembly(job, problem, x, self._rng, self._clock)
        self._caller = Caller(job.child, job.limits.max_calls, self._rng)
        method, known, bill = self._parts.method, self._parts.known, self._caller.bill
        record = Record(
            job.unboxed, self._number, method.duals(), bill, job.include_infeasible, job.initial
        )
        record.started, record.searched, record.clash = started, problem.domains, job.clash
        if known is not None:
            record.keep(known, [Source.START] * len(known.x))
        first = method.incumbent
        if first is not None and (known is None or (known.x != first).any(axis=1).all()):
            record.keep(problem.score(first[np.newaxis]), [Source.START])
        record.credit[Source.START].seconds = time.time() - started
        return record

    def _iterate(self, record: Record, pause: float) -> None:
        halves = self._parts.iterations(self._caller)
        record.status = self._reason_to_stop(record) if record.history else None
        while not record.status:
            if isinstance(half := next(halves), Sampled):
                if self._parts.team:  # what its threads found meanwhile came before these reads
                    record.add_polished(self._parts.team.so_far())
                record.begin_iteration(half)
                continue
            self._announce(record.finish_iteration(half), record.feasible.best)
            _look_for_a_clash(self.job, record, self._clock)
            self._clock.deadline -= self._grace_s
            self._grace_s = 0.0
            record.status = self._reason_to_stop(record)
            if self._parts.team and (error := self._parts.team.error):
                record.fail(error, "a thread of the polish")
            if not record.status and self._widen(record):
                halves = self._parts.iterations(self._caller)
            if time.time() >= pause:
                return

    def _announce(self, iteration: Iteration, best: Entry | None) -> None:
        logger.debug("%s", iteration)
        if (job := self.job).callback is None:
            return
        if job.labelling is not None:
            x = None if best is None else best.x
            multipliers = self._parts.method.duals().multipliers
            iteration = with_details(iteration, Details(job.labelling, x, multipliers))
        try:
            job.callback(iteration)
        except StopIteration:
            job.halt.status = Status.STOPPED

    def _widen(self, record: Record) -> bool:
        """Begin again from the incumbent in wider ranges, if the guessed ones are in the way."""
        problem, incumbent = self._parts.problem, self._parts.method.incumbent
        if self._widening is None or incumbent is None or record.clash is not None:
            return False
        wider = self._widening.after_iteration(problem, incumbent, record.feasible.best is not None)
        if wider is None:
            return False
        problem, record.searched = replace(problem, domains=wider), wider
        record.add_polished(self._parts.rest())
        self._parts = Assembly(self.job, problem, incumbent[np.newaxis], self._rng, self._clock)
        return True

    def _reason_to_stop(self, record: Record) -> Status | None:
        limits = self.job.limits
        if self._parts.is_exhausted and self._widening is None:
            limits = replace(limits, patience=limits.patience_when_done)
        reached = limits.reached(record, self._parts.method, self._clock)
        if not reached and self._caller.calls_left < 1:
            reached = Status.MAX_ITER
        return self.job.halt.status or reached


def _look_for_a_clash(job: Job, record: Record, clock: Clock) -> None:
    """Try once to prove that nothing is feasible, when a few iterations have found nothing."""
    tuning = job.tuning.proofs
    when = min(tuning.clash_after, job.limits.max_iter_empty_handed)
    if len(record.history) == when and record.feasible.best is None and record.clash is None:
        rows = clashing_rows(job.unboxed, clock.share(tuning.clash_share), tuning.clash_work)
        record.clash = tuple(job.unboxed.rows.source[rows]) or None
