"""Carry a job out: the bound, then the starts, then their merged samples."""

import math
import time
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from .admm.loop import Job, load_polish
from .admm.pool import Entry
from .admm.run import Run
from .admm.starts import Outcome, in_sequence, on_executor
from .bound import lower_bound
from .progress import Progress
from .report import merged_samples
from .settings import Settings
from .summary import Summary

BOUND_SHARE = 0.3  # of a time limit


def run_job(job: Job, settings: Settings, summary: Summary, started: float) -> list[Entry]:
    """Return the samples of all starts, and fill in the summary."""
    deadline = started + float(settings.time_limit or math.inf)
    if job.polish:
        deadline += load_polish()
    if settings.bound:
        job = _with_bound(job, summary, deadline)
    summary.setup_s = time.time() - started
    _collect(_run_starts(job, settings, deadline), job, summary)
    return merged_samples(summary.runs, job.problem)


def settle_without_sampling(settings: Settings, summary: Summary, started: float) -> list[Entry]:
    """Answer for a model that has no solution, or no variable left to choose."""
    summary.setup_s = time.time() - started
    if len(summary.compiled.impossible):
        summary.verdict = "infeasible"
        return []
    summary.verdict = "optimal"
    only = summary.compiled.problem.score(np.empty((1, 0)))
    summary.lower_bound = float(only.energy[0]) if settings.bound else None
    return [Entry(only.x[0], only.energy[0], iteration=0, polished=False, num_occurrences=1)]


def _with_bound(job: Job, summary: Summary, deadline: float) -> Job:
    """Compute the bound first, so that a sample which meets it can end the run."""
    now = time.time()
    bound = lower_bound(job.problem, job.encoding, now + BOUND_SHARE * (deadline - now))
    summary.lower_bound = bound.value
    return replace(job, limits=replace(job.limits, optimal_energy=bound.attained))


def _run_starts(job: Job, settings: Settings, deadline: float) -> list[Outcome]:
    num_starts, executor = settings.num_starts, settings.executor
    with ExitStack() as stack:
        if executor is not None:
            # A bar cannot cross into another process, so it counts finished starts.
            bar = Progress(num_starts, "start", None).bar if settings.progress else None
            on_done = (lambda: None) if bar is None else stack.enter_context(bar).update
            return on_executor(job, num_starts, deadline, executor, on_done)
        if settings.progress:
            progress = Progress(num_starts * job.limits.max_iter, "it", job.callback)
            stack.enter_context(progress.bar)
            job = replace(job, callback=progress)
        return in_sequence(job, num_starts, deadline)


def _collect(outcomes: list[Outcome], job: Job, summary: Summary) -> None:
    """Sort the starts into runs and failures. If all failed, the first error goes through."""
    summary.runs = [outcome for outcome in outcomes if isinstance(outcome, Run)]
    summary.failures = {
        start: outcome for start, outcome in enumerate(outcomes) if isinstance(outcome, Exception)
    }
    summary.num_skipped = 0 if job.halt.status else outcomes.count(None)
    if job.halt.status == "interrupted" or not (summary.runs or summary.failures):
        summary.verdict = "interrupted"
    elif not summary.runs:
        raise next(iter(summary.failures.values()))
