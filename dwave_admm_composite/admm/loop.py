"""The iteration, the same for both methods."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..model.encoding import Encoding
from ..model.problem import Problem
from .child import Child, Response
from .lagrangian import Duals, Lagrangian
from .method import Method, Reads
from .run import Iteration, Run
from .stopping import Halt, Limits

if TYPE_CHECKING:
    from ..polish.polisher import Polisher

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
    halt: Halt


def solve(job: Job, start: int, deadline: float) -> Run:
    """Run one start until a stopping test fires, or the clock (`time.time`) passes the deadline."""
    if job.polish:
        deadline += load_polish()
    rng = np.random.default_rng([job.seed, start])
    method = job.make_method(rng)
    run = Run(job.problem, start, method.duals(), job.include_infeasible)
    try:
        run.status = _iterate(job, method, run, rng, deadline)
    except KeyboardInterrupt:
        run.status = job.halt.status = "interrupted"
    run.duals = method.duals()
    return run


def load_polish() -> float:
    """Compile or load the polish's kernels, and return the seconds that took."""
    started = time.perf_counter()
    from ..polish.polisher import warm_up

    warm_up()
    return time.perf_counter() - started


def _iterate(job: Job, method: Method, run: Run, rng: np.random.Generator, deadline: float) -> str:
    """Steps 3 to 10 of the paper. Returns the status."""
    lagrangian = Lagrangian(job.problem, job.encoding)
    polisher = _polisher(job, rng) if job.polish else None
    while True:
        duals = method.duals()
        qubo = lagrangian.augmented(duals)  # step 3
        try:
            response = job.child.sample(qubo, method.guidance(), rng)  # step 4
        except Exception as error:
            if not run.history:
                raise
            run.error = f"{type(error).__name__}: {error}"
            return "child_failed"
        reads = _ranked(job, response, duals)  # step 5
        run.add_reads(reads, response)
        if len(reads.counts):
            started = time.perf_counter()
            polished = polisher.polish(reads.scored.x, duals.multipliers) if polisher else None
            if polished is not None:
                run.add_polished(polished, time.perf_counter() - started)
            method.update(reads, polished)  # steps 6 and 7
        iteration = run.finish_iteration(method.residual)
        logger.debug("%s", iteration)
        _call_back(job, iteration)
        status = job.halt.status or job.limits.reached(run, method.converged, deadline)  # step 8
        if status:
            return status


def _polisher(job: Job, rng: np.random.Generator) -> "Polisher":
    from ..polish.polisher import Polisher

    return Polisher(job.problem, job.child.work_per_call, rng)


def _ranked(job: Job, response: Response, duals: Duals) -> Reads:
    """Merge equal samples and order them by E_aug; among equals, as the child did."""
    x = job.encoding.decode(response.bits)
    first, inverse = _distinct(x)
    counts = np.bincount(inverse, response.counts).astype(np.int64)
    scored = job.problem.score(x[first])
    gap = scored.residuals - duals.z
    objective = scored.energy - job.problem.rows.penalties(scored.violations)
    order = np.lexsort((first, objective + gap @ duals.multipliers + gap**2 @ duals.rho / 2))
    return Reads(scored.take(order), counts[order])


def _distinct(x: Array) -> tuple[Array, Array]:
    rows = np.ascontiguousarray(x).view(f"V{x.shape[1] * x.itemsize}").ravel()
    _, first, inverse = np.unique(rows, return_index=True, return_inverse=True)
    return first, inverse


def _call_back(job: Job, iteration: Iteration) -> None:
    try:
        if job.callback is not None:
            job.callback(iteration)
    except StopIteration:
        job.halt.status = "stopped"
