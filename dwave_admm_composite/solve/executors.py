"""Starts on an executor, whose finished iterations survive Ctrl-C."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import contextmanager, suppress

from ..clock import Halt, caught_signals
from ..status import Status
from .job import Job
from .record import Record
from .slices import FirstSlice, Slice
from .start import Ending, Start

POLL_SECONDS = 0.2  # an endless wait would be deaf to Ctrl-C on Windows


def on_executor(
    job: Job, num_starts: int, deadline: float, executor: Executor, on_done: Callable[[], object]
) -> list[Ending]:
    """Submit the starts, all with one deadline, and wait for them."""
    relay = _Relay(job.halt, executor, num_starts, on_done)
    with suppress(KeyboardInterrupt):
        for number in range(num_starts):
            with _uninterrupted():
                relay.submit(number, FirstSlice(Start(job, number, deadline)))
        return relay.finish()
    job.halt.status = Status.INTERRUPTED
    relay.cancel_queued()
    while True:
        try:
            return relay.finish()
        except KeyboardInterrupt:
            relay.give_up_on_one()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put Ctrl-C off for a moment, so that no task is running without being on our list."""
    with caught_signals() as raised:
        yield
    if raised:
        raise raised[0]


class _Relay:
    """Keeps each start's latest record, and hands its next slice to the executor."""

    def __init__(
        self, halt: Halt, executor: Executor, num_starts: int, on_done: Callable[[], object]
    ) -> None:
        self._halt, self._executor, self._on_done = halt, executor, on_done
        self._endings: list[Ending] = [None] * num_starts
        self._pending: dict[Future[Slice], int] = {}

    def submit(self, number: int, task: Callable[[], Slice]) -> None:
        try:
            self._pending[self._executor.submit(task)] = number
        except Exception as error:  # the pool is broken, or shut down
            self._fail(number, error)

    def finish(self) -> list[Ending]:
        while self._pending:
            done = wait(self._pending, POLL_SECONDS, FIRST_COMPLETED).done
            # `wait` overlooks a future that was cancelled and that no worker has looked at since.
            for future in done | {future for future in self._pending if future.cancelled()}:
                with _uninterrupted():
                    self._collect(future)
        for ending in self._endings:
            if isinstance(ending, Record):
                ending.status = ending.status or Status.INTERRUPTED
        return self._endings

    def cancel_queued(self) -> None:
        # Dask marks nothing as running, and would cancel the running slices too.
        if any(future.running() for future in self._pending):
            self._pending = {f: number for f, number in self._pending.items() if not f.cancel()}

    def give_up_on_one(self) -> None:
        if self._pending:
            self._pending.popitem()[0].cancel()

    def _collect(self, future: Future[Slice]) -> None:
        number = self._pending.pop(future)
        error = CancelledError() if future.cancelled() else future.exception()
        record, rest = future.result() if error is None else (None, None)
        self._endings[number] = record or self._endings[number]
        if isinstance(error, KeyboardInterrupt) or (record and record.status == Status.INTERRUPTED):
            self._halt.status = Status.INTERRUPTED
        elif isinstance(error, Exception):
            self._fail(number, error)
        elif rest and not self._halt.status:
            return self.submit(number, rest)
        self._on_done()

    def _fail(self, number: int, error: Exception) -> None:
        if self._halt.status == Status.INTERRUPTED:  # workers die of Ctrl-C, too
            return
        if isinstance(record := self._endings[number], Record):
            record.fail(error, "its worker")
        else:
            self._endings[number] = error
