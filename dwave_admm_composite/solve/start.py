"""One start: the loop, recorded and stopped."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..admm.lagrangian import Lagrangian
from ..admm.loop import Polish, Sampled, iterate
from ..admm.method import Method
from ..children.calling import Caller, ChildFailed
from ..children.child import Child
from ..followers.completer import Completer, make_completer
from ..model.problem import Problem
from .kernels import load_kernels
from .record import Iteration, Record
from .stopping import Halt, Limits

Ending = Record | Exception | None  # None for a start that never began

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    """All that a start needs. It can be pickled, if the child and the callback can."""

    problem: Problem
    child: Child
    make_method: Callable[..., Method]  # of a Lagrangian, `completer` and `rng`
    limits: Limits
    polish: bool
    is_schedule: bool
    include_infeasible: bool
    callback: Callable[[Iteration], object] | None
    seed: int
    halt: Halt = field(default_factory=Halt)

    def load_kernels(self) -> float:
        """Compile or load what this job needs of Numba, and return the seconds that took."""
        return load_kernels(self.polish, self.child.block_size is not None, self.is_schedule)


class Start:
    """A run that can pause between iterations, and go on in another process.

    Args:
        deadline: When to stop, by `time.time`.
    """

    def __init__(self, job: Job, number: int, deadline: float) -> None:
        self.job, self._number, self._deadline = job, number, deadline
        self._record: Record | None = None

    def run(self, seconds: float = math.inf) -> Record | None:
        """Iterate until a stopping test fires, or pause after the given time with no status.

        Returns:
            The record so far, or None if it is too late to begin.
        """
        job = self.job
        is_late = self._number and time.time() >= self._deadline
        if self._record is None and (job.halt.status or is_late):
            return None
        self._deadline += job.load_kernels()
        record = self._record = self._record or self._begin()
        try:
            self._iterate(record, time.time() + seconds)
        except ChildFailed as failure:
            (error,) = failure.args
            if not record.history:
                raise error from error.__cause__
            record.fail(error)
        except KeyboardInterrupt:
            record.status = job.halt.status = "interrupted"
        record.duals = self._method.final_duals()
        return record

    def _begin(self) -> Record:
        job, rng = self.job, np.random.default_rng([self.job.seed, self._number])
        self._lagrangian = Lagrangian(job.problem)
        completer = self._completer = make_completer(job.problem, rng)
        if completer:
            completer.pause(self._deadline)
        self._method = job.make_method(self._lagrangian, completer=completer, rng=rng)
        self._polish = _polish(job, completer, rng)
        self._caller = Caller(job.child, job.limits.max_calls, rng)
        duals, bill = self._method.duals(), self._caller.bill
        return Record(job.problem, self._number, duals, bill, job.include_infeasible)

    def _iterate(self, record: Record, pause: float) -> None:
        steps = iterate(self._lagrangian, self._caller, self._method, self._completer, self._polish)
        record.status = self._reason_to_stop(record) if record.history else ""
        while not record.status:
            if isinstance(step := next(steps), Sampled):
                record.begin_iteration(step)
                continue
            if self._completer:
                self._completer.pause(self._deadline)
            _announce(self.job, record.finish_iteration(step))
            record.status = self._reason_to_stop(record)
            if time.time() >= pause:
                return

    def _reason_to_stop(self, record: Record) -> str:
        reached = self.job.limits.reached(record, self._method, self._deadline)
        return self.job.halt.status or reached or "max_iter" * (self._caller.calls_left < 1)


def _polish(job: Job, completer: Completer | None, rng: np.random.Generator) -> Polish | None:
    if not job.polish:
        return None
    from ..followers.finisher import Finisher
    from ..polish.polisher import Polisher

    enough = max(job.limits.target_energy - job.problem.offset, job.limits.optimal_energy)
    polisher = Polisher(job.problem, job.child.work_per_call, rng, enough)
    return Finisher(job.problem, polisher, completer).polish if completer else polisher.polish


def _announce(job: Job, iteration: Iteration) -> None:
    logger.debug("%s", iteration)
    try:
        if job.callback is not None:
            job.callback(iteration)
    except StopIteration:
        job.halt.status = "stopped"
