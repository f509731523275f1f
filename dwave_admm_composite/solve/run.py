"""Carry a job out: the bound, then the starts, then their merged samples."""

import math
import time
from dataclasses import replace

from ..clock import Clock
from ..model.problem import Problem
from ..proofs.bound import lower_bound
from ..proofs.infeasible import clashing_rows
from ..status import Status
from .job import Job
from .options import Options
from .record import Record, sample_capacity
from .samples import merged_samples
from .starts import run_starts
from .summary import Outcome

# Kept back to write the result: a share of the time to read the model, and some for each value.
REPORT_SHARE, CELL_SECONDS = 0.1, 3e-8
GRACE_SECONDS = 0.9  # that a first answer may take, however short the time limit


def clocks_for(options: Options, problem: Problem, started: float) -> tuple[Clock, Clock]:
    """Return a call's clock, and a kinder one for the steps without which there is no answer."""
    now, limit = time.time(), float(options.time_limit or math.inf)
    compiling_s = now - started
    cells = sample_capacity(problem) * (len(problem.domains) + len(problem.rows))
    reserve = REPORT_SHARE * compiling_s + CELL_SECONDS * cells
    clock = Clock(started + max(limit - reserve, limit / 2))
    latest = started + GRACE_SECONDS
    if compiling_s > limit:  # the limit is lost already, and an empty result would not save it
        latest = now + max(compiling_s, GRACE_SECONDS)
    return clock, Clock(max(clock.deadline, latest), clock.halt)


def run(job: Job, options: Options, clock: Clock, kind_clock: Clock, started: float) -> Outcome:
    """Run all starts. If all fail, the first error goes through."""
    grace_s = kind_clock.deadline - clock.deadline if kind_clock.deadline > clock.deadline else 0.0
    clock.deadline += job.load_kernels()
    job = replace(job, halt=clock.halt, grace_s=grace_s)
    proven = None
    if options.bound:  # first, so that a sample which meets it can end the run
        job, proven = _with_bound(job, clock.share(job.tuning.proofs.bound_share))
    setup_s = time.time() - started
    if job.clash is not None and not options.include_infeasible:
        return Outcome([], Status.INFEASIBLE, None, setup_s, clash=job.clash)
    endings = run_starts(job, options, clock.deadline)
    records = [ending for ending in endings if isinstance(ending, Record)]
    failures = {start: end for start, end in enumerate(endings) if isinstance(end, Exception)}
    is_interrupted = job.halt.status == Status.INTERRUPTED or not (records or failures)
    if not (records or is_interrupted):
        raise next(iter(failures.values()))
    verdict = Status.INTERRUPTED if is_interrupted else None
    skipped = 0 if job.halt.status else endings.count(None)
    entries = merged_samples(records, job.problem)
    clash = next((record.clash for record in records if record.clash is not None), job.clash)
    return Outcome(
        entries, verdict, proven, setup_s, records, failures, skipped, job.child, clash=clash
    )


def _with_bound(job: Job, clock: Clock) -> tuple[Job, float]:
    """Return the job with what is proven: an energy to stop at, or that nothing is feasible."""
    problem = job.unboxed  # a range that we guessed proves nothing
    clash = clashing_rows(problem, clock.share(1 / 2))
    if len(clash):
        return replace(job, clash=tuple(problem.rows.source[clash])), math.inf
    value, attained, _ = lower_bound(problem, clock)
    limits = replace(job.limits, optimal_energy=attained)
    return replace(job, limits=limits, clash=() if value == math.inf else None), value
