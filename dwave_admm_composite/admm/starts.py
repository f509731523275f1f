"""Independent starts, one after another or on an executor."""

import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, as_completed
from contextlib import suppress
from functools import partial

from .loop import Job, solve
from .run import Run

Outcome = Run | Exception | None  # None for a start that never began


def in_sequence(job: Job, num_starts: int, deadline: float) -> list[Outcome]:
    """Run the starts here, giving each an equal share of the time left."""
    outcomes: list[Outcome] = []
    with suppress(KeyboardInterrupt):
        for start in range(num_starts):
            now = time.time()
            share = now + (deadline - now) / (num_starts - start)
            outcomes.append(_outcome(partial(_solve_unless_late, job, start, share)))
        return outcomes
    job.halt.status = "interrupted"
    return outcomes


def on_executor(
    job: Job, num_starts: int, deadline: float, executor: Executor, on_done: Callable[[], object]
) -> list[Outcome]:
    """Submit the starts, all with one deadline, and wait for them."""
    futures: list[Future[Run | None]] = []
    try:
        for start in range(num_starts):
            # A partial is opaque to Dask, which would otherwise take the job apart.
            futures.append(executor.submit(partial(_solve_unless_late, job, start, deadline)))
        for _ in as_completed(futures):
            on_done()
    except KeyboardInterrupt:
        job.halt.status = "interrupted"
        for future in futures:
            future.cancel()
    return [None if future.cancelled() else _awaited(future) for future in futures]


def _solve_unless_late(job: Job, start: int, deadline: float) -> Run | None:
    if start and (job.halt.status or time.time() >= deadline):
        return None
    return solve(job, start, deadline)


def _awaited(future: Future[Run | None]) -> Outcome:
    try:
        return _outcome(future.result)
    except KeyboardInterrupt:  # a second Ctrl-C gives up on this start alone
        return None


def _outcome(get: Callable[[], Run | None]) -> Outcome:
    try:
        return get()
    except Exception as error:
        return error
