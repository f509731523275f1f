"""One start: the loop, recorded and stopped."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..admm.lagrangian import Lagrangian
from ..admm.loop import Polish, Sampled, iterate
from ..admm.method import Method
from ..children.child import Child, ChildFailed
from ..model.encoding import Encoding
from ..model.problem import Problem
from ..polish import load_polish
from .record import Iteration, Record
from .stopping import Halt, Limits

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    """All that a start needs. It can be pickled, if the child and the callback can."""

    problem: Problem
    encoding: Encoding
    child: Child
    make_method: Callable[[np.random.Generator], Method]
    limits: Limits
    polish: bool
    include_infeasible: bool
    callback: Callable[[Iteration], object] | None
    seed: int
    halt: Halt = field(default_factory=Halt)


def run_start(job: Job, start: int, deadline: float) -> Record:
    """Iterate until a stopping test fires, or the clock (`time.time`) passes the deadline."""
    deadline += load_polish() if job.polish else 0
    rng = np.random.default_rng([job.seed, start])
    method = job.make_method(rng)
    record = Record(job.problem, start, method.duals(), job.include_infeasible)
    try:
        lagrangian = Lagrangian(job.problem, job.encoding)
        steps = iterate(lagrangian, job.child, method, _polish(job, rng), rng)
        while not record.status:
            if isinstance(step := next(steps), Sampled):
                record.begin_iteration(step)
                continue
            _announce(job, record.finish_iteration(step))
            record.status = job.halt.status or job.limits.reached(record, method, deadline)
    except ChildFailed as failure:
        (error,) = failure.args
        if not record.history:
            raise error from error.__cause__
        record.status, record.error = "child_failed", f"{type(error).__name__}: {error}"
    except KeyboardInterrupt:
        record.status = job.halt.status = "interrupted"
    record.duals = method.duals()
    return record


def _polish(job: Job, rng: np.random.Generator) -> Polish | None:
    if not job.polish:
        return None
    from ..polish.polisher import Polisher

    return Polisher(job.problem, job.child.work_per_call, rng).polish


def _announce(job: Job, iteration: Iteration) -> None:
    logger.debug("%s", iteration)
    try:
        if job.callback is not None:
            job.callback(iteration)
    except StopIteration:
        job.halt.status = "stopped"
