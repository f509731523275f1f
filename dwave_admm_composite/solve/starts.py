"""Independent starts, one after another or on an executor."""

import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ..status import Status
from .executors import on_executor
from .iteration import Iteration
from .job import Job
from .options import Options
from .start import Ending, Start

TIMED_BAR = "{desc}: {percentage:3.0f}%|{bar}| {n:.1f}/{total:g} s{postfix}"


def run_starts(job: Job, options: Options, deadline: float) -> list[Ending]:
    """Run the starts where the options say, under a progress bar if they ask for one."""
    count, executor = options.num_starts, options.executor
    if not options.progress:
        if executor is None:
            return _in_sequence(job, count, deadline)
        return on_executor(job, count, deadline, executor, lambda: None)
    from tqdm.auto import tqdm  # only those who ask for a bar pay for the import

    if executor is None:
        is_timed = options.time_limit is not None
        style = {"total": options.time_limit, "bar_format": TIMED_BAR} if is_timed else {}
        with tqdm(**{"total": count * job.limits.max_iter} | style, desc="ADMM") as bar:
            show = partial(_show, bar, job, deadline if is_timed else None)
            return _in_sequence(replace(job, callback=show), count, deadline)
    with tqdm(total=count, desc="ADMM", unit="start") as bar:  # it cannot enter another process
        return on_executor(job, count, deadline, executor, bar.update)


def _show(bar: Any, job: Job, deadline: float | None, iteration: Iteration) -> None:
    best = iteration.best_energy
    text = "nothing feasible yet" if best is None else f"best energy {best:.10g}"
    bar.set_postfix_str(text, refresh=False)
    if deadline is None:
        bar.total = max(bar.total, bar.n + 1)  # a run with nothing feasible goes on for longer
    bar.update(1 if deadline is None else bar.total - max(deadline - time.time(), 0) - bar.n)
    if job.callback is not None:
        job.callback(iteration)


def _in_sequence(job: Job, num_starts: int, deadline: float) -> list[Ending]:
    """Run the starts here, giving each an equal share of the time left."""
    endings: list[Ending] = []
    with suppress(KeyboardInterrupt):
        for number in range(num_starts):
            now = time.time()
            try:
                endings.append(
                    Start(job, number, now + (deadline - now) / (num_starts - number)).run()
                )
            except Exception as error:
                endings.append(error)
        return endings
    job.halt.status = Status.INTERRUPTED
    return endings
