"""One start: the loop, recorded and stopped."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..admm.lagrangian import Lagrangian
from ..admm.loop import Polish, Sampled, Updated, iterate
from ..admm.method import Method
from ..arrays import Array
from ..children.calling import Caller, ChildFailed
from ..children.child import Child
from ..clock import Clock, Halt
from ..completion.completer import make_completer
from ..model.initial import Initial
from ..model.parts import Domains
from ..model.problem import Problem, Rank
from ..proofs.infeasible import clashing_rows
from ..status import Status
from .initial import best_completed
from .iteration import Iteration, Labelling, with_best
from .kernels import load_kernels
from .pool import Entry
from .record import Record
from .stopping import Limits
from .widening import Widening

Ending = Record | Exception | None  # None for a start that never began

DOUBT_AFTER = 3  # iterations with nothing feasible, after which the relaxation is tried for a proof
# The most for that: of the time left, and in the polish's units.
DOUBT_SHARE, DOUBT_WORK = 0.15, 2e9

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    """All that a start needs. It can be pickled, if the child and the callback can."""

    problem: Problem
    open_domains: Domains | None  # the variables' own, if `problem` has guessed ranges
    may_widen: bool
    child: Child
    make_method: Callable[..., Method]  # of a Lagrangian, `completer`, `rng`, `clock`, `known`
    limits: Limits
    polish: bool
    is_schedule: bool
    include_infeasible: bool
    callback: Callable[[Iteration], object] | None
    seed: int
    initial: Initial | None
    labelling: Labelling | None  # for the callback
    clash: tuple[int, ...] | None = None  # constraints that are proven not to hold together
    grace_s: float = 0.0  # by which a first iteration may pass the deadline
    halt: Halt = field(default_factory=Halt)

    @property
    def unboxed(self) -> Problem:
        """The problem with no guessed range."""
        if self.open_domains is None:
            return self.problem
        return replace(self.problem, domains=self.open_domains)

    def load_kernels(self) -> float:
        """Compile or load what this job needs of Numba, and return the seconds that took."""
        return load_kernels(self.polish, self.child.block_size is not None, self.is_schedule)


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
            self._iterate(record, time.time() + seconds)
        except ChildFailed as failure:
            (error,) = failure.args
            if not record.history and record.feasible.best is None:
                raise error from error.__cause__
            record.fail(error, "the child")
        except KeyboardInterrupt:
            record.status = job.halt.status = Status.INTERRUPTED
        record.duals = self._method.duals()
        return record

    def _begin(self) -> Record:
        job, started = self.job, time.time()
        self._rng = np.random.default_rng([job.seed, self._number])
        self._clock.deadline += self._grace_s
        problem, self._widening = job.problem, None
        if job.open_domains is not None and job.may_widen:
            self._widening = Widening(job.open_domains)
            domains = self._widening.at_first(problem, self._clock.share(DOUBT_SHARE))
            if job.initial is not None:
                domains = self._widening.holding(domains, job.initial.x)
            problem = replace(problem, domains=domains)
        self._set_up(problem, None if job.initial is None else job.initial.x)
        self._caller = Caller(job.child, job.limits.max_calls, self._rng)
        duals, bill = self._method.duals(), self._caller.bill
        record = Record(job.unboxed, self._number, duals, bill, job.include_infeasible, job.initial)
        record.started, record.searched, record.clash = started, problem.domains, job.clash
        if self._known is not None:
            record.keep(self._known)
            incumbent = self._method.incumbent  # which differs if routes were eased
            if incumbent is not None and not (self._known.x == incumbent).all(axis=1).any():
                record.keep(problem.score(incumbent[np.newaxis]))
        return record

    def _set_up(self, problem: Problem, x: Array | None) -> None:
        """Make all that depends on the ranges searched, to go on from some samples."""
        job, rng, clock = self.job, self._rng, self._clock
        self._lagrangian = Lagrangian(problem)
        completer = self._completer = make_completer(problem, clock)
        known = self._known = None if x is None else best_completed(problem, x, completer, clock)
        self._method = job.make_method(
            self._lagrangian, completer=completer, rng=rng, clock=clock, known=known
        )
        self._polish = self._make_polish(problem) if job.polish else None

    def _make_polish(self, problem: Problem) -> Polish:
        from ..search.operator import SearchContext, Stopwatch
        from ..search.portfolio import polisher_for

        limits, initial = self.job.limits, self.job.initial
        if initial is not None and self._known is not None and self._record is None:
            initial = initial._replace(x=self._known.x.astype(float))
        goal = Rank(0.0, max(limits.target_energy - problem.offset, limits.optimal_energy))
        context = SearchContext(
            problem,
            self._completer,
            self._rng,
            self._clock,
            goal,
            stopwatch=Stopwatch() if limits.max_iter == math.inf else None,
            initial=initial,
        )
        return polisher_for(context, self.job.child.work_per_call).polish

    def _steps(self) -> Iterator[Sampled | Updated]:
        parts = self._lagrangian, self._caller, self._method, self._completer, self._polish
        return iterate(*parts, self._clock)

    def _iterate(self, record: Record, pause: float) -> None:
        steps = self._steps()
        record.status = self._reason_to_stop(record) if record.history else None
        while not record.status:
            if isinstance(step := next(steps), Sampled):
                record.begin_iteration(step)
                continue
            if self._completer:
                self._completer.pause()
            _announce(self.job, record.finish_iteration(step), record.feasible.best)
            self._doubt(record)
            self._clock.deadline -= self._grace_s
            self._grace_s = 0.0
            record.status = self._reason_to_stop(record)
            if not record.status and self._widen(record):
                steps = self._steps()
            if time.time() >= pause:
                return

    def _doubt(self, record: Record) -> None:
        """Try once to prove that nothing is feasible, when a few iterations have found nothing."""
        when = min(DOUBT_AFTER, self.job.limits.max_iter_empty_handed)
        if len(record.history) == when and record.feasible.best is None and record.clash is None:
            problem = self.job.unboxed
            rows = clashing_rows(problem, self._clock.share(DOUBT_SHARE), DOUBT_WORK)
            record.clash = tuple(problem.rows.source[rows]) or None

    def _widen(self, record: Record) -> bool:
        """Begin again from the incumbent in wider ranges, if the guessed ones are in the way."""
        problem, incumbent = self._lagrangian.problem, self._method.incumbent
        if self._widening is None or incumbent is None or record.clash is not None:
            return False
        wider = self._widening.after_iteration(problem, incumbent, record.feasible.best is not None)
        if wider is None:
            return False
        problem, record.searched = replace(problem, domains=wider), wider
        self._set_up(problem, incumbent[np.newaxis])
        return True

    def _reason_to_stop(self, record: Record) -> Status | None:
        reached = self.job.limits.reached(record, self._method, self._clock)
        if not reached and self._caller.calls_left < 1:
            reached = Status.MAX_ITER
        return self.job.halt.status or reached


def _announce(job: Job, iteration: Iteration, best: Entry | None) -> None:
    logger.debug("%s", iteration)
    if best is not None and job.labelling is not None:
        iteration = with_best(iteration, job.labelling, best.x)
    try:
        if job.callback is not None:
            job.callback(iteration)
    except StopIteration:
        job.halt.status = Status.STOPPED
