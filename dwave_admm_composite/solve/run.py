"""Carry a job out: the bound, then the starts, then their merged samples."""

import math
import time
from dataclasses import replace

import numpy as np

from ..followers.completer import make_completer
from ..followers.verdict import Verdict
from ..model.compile import Compiled
from ..model.followers import is_schedule
from .bound import lower_bound
from .kernels import load_kernels
from .options import Options
from .pool import Entry
from .record import Record, sample_capacity
from .samples import merged_samples
from .start import Job
from .starts import run_starts
from .summary import Outcome

BOUND_SHARE = 0.3  # of a time limit
# Kept back to write the result: a share of the time to read the model, and some for each value.
REPORT_SHARE, CELL_SECONDS = 0.1, 3e-8


def run(job: Job, compiled: Compiled, options: Options, started: float) -> Outcome:
    """Run all starts. If all fail, the first error goes through."""
    cells = sample_capacity(job.problem) * (len(job.problem.domains) + len(job.problem.rows))
    reserve = REPORT_SHARE * (time.time() - started) + CELL_SECONDS * cells
    limit = float(options.time_limit or math.inf)
    deadline = started + max(limit - reserve, limit / 2) + job.load_kernels()
    proven = None
    if options.bound:  # first, so that a sample which meets it can end the run
        # A range that we invented proves nothing, nor does a big M that was cut to it.
        problem = job.problem if compiled.problem is compiled.unboxed else compiled.unboxed
        proven, attained = lower_bound(
            problem, time.time() + BOUND_SHARE * (deadline - time.time())
        )
        job = replace(job, limits=replace(job.limits, optimal_energy=attained))
    setup_s = time.time() - started
    endings = run_starts(job, options, deadline)
    records = [ending for ending in endings if isinstance(ending, Record)]
    failures = {start: end for start, end in enumerate(endings) if isinstance(end, Exception)}
    is_interrupted = job.halt.status == "interrupted" or not (records or failures)
    if not (records or is_interrupted):
        raise next(iter(failures.values()))
    verdict, skipped = "interrupted" * is_interrupted, 0 if job.halt.status else endings.count(None)
    entries = merged_samples(records, job.problem)
    return Outcome(entries, verdict, proven, setup_s, records, failures, skipped, job.child)


def settle(compiled: Compiled, options: Options, started: float) -> Outcome:
    """Answer for a model that has no solution, or no variable left for the child."""
    if len(compiled.impossible):
        return Outcome([], "infeasible", None, time.time() - started)
    problem, x = compiled.problem, compiled.problem.domains.centre
    verdict, prices = Verdict.OPTIMAL, None
    load_kernels(polish=False, blocks=False, schedules=is_schedule(problem))
    if completer := make_completer(problem, np.random.default_rng(0)):
        verdict, prices, x = completer.verdict(x), completer.prices(x), completer.complete(x)
    only = problem.score(x[np.newaxis].astype(problem.domains.dtype))
    energy, status = float(only.energy[0]), "lp_failed"
    if only.is_feasible[0] and verdict is Verdict.OPTIMAL:
        status = "optimal"
    elif not only.is_feasible[0] and (verdict is Verdict.INFEASIBLE or not completer):
        status = "infeasible"
    entry = Entry(only.x[0], energy, energy, iteration=0, polished=False, num_occurrences=1)
    bound = energy + problem.offset if options.bound and status == "optimal" else None
    return Outcome([entry], status, bound, time.time() - started, prices=prices)
