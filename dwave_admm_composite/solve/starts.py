"""Independent starts, one after another or on an executor."""

import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, as_completed
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from .options import Options
from .record import Iteration, Record
from .start import Job, run_start

Ending = Record | Exception | None  # None for a start that never began


def run_starts(job: Job, options: Options, deadline: float) -> list[Ending]:
    """Run the starts where the options say, under a progress bar if they ask for one."""
    count, executor = options.num_starts, options.executor
    if not options.progress:
        if executor is None:
            return _in_sequence(job, count, deadline)
        return _on_executor(job, count, deadline, executor, lambda: None)
    from tqdm.auto import tqdm  # only those who ask for a bar pay for the import

    if executor is None:
        with tqdm(total=count * job.limits.max_iter, desc="ADMM") as bar:
            return _in_sequence(replace(job, callback=partial(_show, bar, job)), count, deadline)
    with tqdm(total=count, desc="ADMM", unit="start") as bar:  # it cannot enter another process
        return _on_executor(job, count, deadline, executor, bar.update)


def _show(bar: Any, job: Job, iteration: Iteration) -> None:
    best = iteration.best_energy
    text = "nothing feasible yet" if best is None else f"best energy {best:.10g}"
    bar.set_postfix_str(text, refresh=False)
    bar.update()
    if job.callback is not None:
        job.callback(iteration)


def _in_sequence(job: Job, num_starts: int, deadline: float) -> list[Ending]:
    """Run the starts here, giving each an equal share of the time left."""
    endings: list[Ending] = []
    with suppress(KeyboardInterrupt):
        for start in range(num_starts):
            now = time.time()
            share = now + (deadline - now) / (num_starts - start)
            endings.append(_ending(partial(_run_unless_late, job, start, share)))
        return endings
    job.halt.status = "interrupted"
    return endings


def _on_executor(
    job: Job, num_starts: int, deadline: float, executor: Executor, on_done: Callable[[], object]
) -> list[Ending]:
    """Submit the starts, all with one deadline, and wait for them."""
    futures: list[Future[Record | None]] = []
    try:
        for start in range(num_starts):
            # A partial is opaque to Dask, which would otherwise take the job apart.
            futures.append(executor.submit(partial(_run_unless_late, job, start, deadline)))
        for _ in as_completed(futures):
            on_done()
    except KeyboardInterrupt:
        job.halt.status = "interrupted"
        for future in futures:
            future.cancel()
    return [None if future.cancelled() else _awaited(future) for future in futures]


def _run_unless_late(job: Job, start: int, deadline: float) -> Record | None:
    if start and (job.halt.status or time.time() >= deadline):
        return None
    return run_start(job, start, deadline)


def _awaited(future: Future[Record | None]) -> Ending:
    try:
        return _ending(future.result)
    except KeyboardInterrupt:  # a second Ctrl-C gives up on this start alone
        return None


def _ending(get: Callable[[], Record | None]) -> Ending:
    try:
        return get()
    except Exception as error:
        return error
