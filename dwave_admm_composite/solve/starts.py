"""Independent starts, one after another or on an executor."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from .legs import FirstLeg, Leg
from .options import Options
from .record import Iteration, Record
from .start import Job, Start
from .stopping import Halt

Ending = Record | Exception | None  # None for a start that never began
TIMED_BAR = "{desc}: {percentage:3.0f}%|{bar}| {n:.1f}/{total:g} s{postfix}"
POLL_SECONDS = 0.2  # an endless wait would be deaf to Ctrl-C on Windows


def run_starts(job: Job, options: Options, deadline: float) -> list[Ending]:
    """Run the starts where the options say, under a progress bar if they ask for one."""
    count, executor = options.num_starts, options.executor
    if not options.progress:
        if executor is None:
            return _in_sequence(job, count, deadline)
        return _on_executor(job, count, deadline, executor, lambda: None)
    from tqdm.auto import tqdm  # only those who ask for a bar pay for the import

    if executor is None:
        is_timed = options.time_limit is not None
        style = {"total": options.time_limit, "bar_format": TIMED_BAR} if is_timed else {}
        with tqdm(**{"total": count * job.limits.max_iter} | style, desc="ADMM") as bar:
            show = partial(_show, bar, job, deadline if is_timed else None)
            return _in_sequence(replace(job, callback=show), count, deadline)
    with tqdm(total=count, desc="ADMM", unit="start") as bar:  # it cannot enter another process
        return _on_executor(job, count, deadline, executor, bar.update)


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
    job.halt.status = "interrupted"
    return endings


def _on_executor(
    job: Job, num_starts: int, deadline: float, executor: Executor, on_done: Callable[[], object]
) -> list[Ending]:
    """Submit the starts, all with one deadline, and wait for them."""
    relay = _Relay(job.halt, executor, num_starts, on_done)
    with suppress(KeyboardInterrupt):
        for number in range(num_starts):
            relay.submit(number, FirstLeg(Start(job, number, deadline)))
        return relay.finish()
    job.halt.status = "interrupted"
    relay.cancel_queued()
    while True:
        try:
            return relay.finish()
        except KeyboardInterrupt:
            relay.give_up_on_one()


class _Relay:
    """Keeps each start's latest record, and hands its next leg to the executor."""

    def __init__(
        self, halt: Halt, executor: Executor, num_starts: int, on_done: Callable[[], object]
    ) -> None:
        self._halt, self._executor, self._on_done = halt, executor, on_done
        self._endings: list[Ending] = [None] * num_starts
        self._pending: dict[Future[Leg], int] = {}

    def submit(self, number: int, task: Callable[[], Leg]) -> None:
        try:
            self._pending[self._executor.submit(task)] = number
        except Exception as error:  # the pool is broken, or shut down
            self._fail(number, error)

    def finish(self) -> list[Ending]:
        while self._pending:
            for future in wait(self._pending, POLL_SECONDS, FIRST_COMPLETED).done:
                self._collect(future)
        for ending in self._endings:
            if isinstance(ending, Record):
                ending.status = ending.status or "interrupted"
        return self._endings

    def cancel_queued(self) -> None:
        # Dask marks nothing as running, and would cancel the running legs too.
        if any(future.running() for future in self._pending):
            self._pending = {f: number for f, number in self._pending.items() if not f.cancel()}

    def give_up_on_one(self) -> None:
        if self._pending:
            self._pending.popitem()[0].cancel()

    def _collect(self, future: Future[Leg]) -> None:
        number = self._pending[future]
        error = CancelledError() if future.cancelled() else future.exception()
        record, rest = future.result() if error is None else (None, None)
        self._endings[number] = record or self._endings[number]
        del self._pending[future]  # only now, lest Ctrl-C come in between
        if isinstance(error, KeyboardInterrupt) or (record and record.status == "interrupted"):
            self._halt.status = "interrupted"
        elif isinstance(error, Exception):
            self._fail(number, error)
        elif rest and not self._halt.status:
            return self.submit(number, rest)
        self._on_done()

    def _fail(self, number: int, error: Exception) -> None:
        if self._halt.status == "interrupted":  # workers die of Ctrl-C, too
            return
        if isinstance(record := self._endings[number], Record):
            record.fail(error)
        else:
            self._endings[number] = error
