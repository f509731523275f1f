"""A start's journey through other processes, in slices.

A worker may die of the same Ctrl-C as its client, and Dask can neither stop a task nor save one
that it cancels. So a worker runs a start for a short slice and sends all of it back.
"""

import math
import pickle
import time
from contextlib import suppress
from functools import cache, partial
from typing import Any, NamedTuple

import cloudpickle

from ..status import Status
from .record import Record
from .start import Start

SLICE_SECONDS = 0.5
PACKING_SHARE = 0.05  # of a slice, at most; a large model gets longer slices


class Slice(NamedTuple):
    """What a worker returns."""

    record: Record | None
    rest: "partial[Slice] | None" = None  # the task that goes on from here


class FirstSlice:
    """A task that runs a start to its end in this process, or for one slice in any other."""

    def __init__(self, start: Start) -> None:
        self._start, self._sent = start, time.time()
        self._shipped: tuple[Any, ...] = ()

    def __call__(self) -> Slice:
        return Slice(self._start.run())

    def __reduce__(self) -> tuple[Any, ...]:
        # An executor that meets an error here would report it as a fault of its own.
        try:
            self._shipped = self._shipped or (_run_slice, _packed(self._start), 0.0, self._sent)
        except Exception as error:
            self._shipped = _refuse, repr(error)
        return partial, self._shipped


def _run_slice(packed: bytes, seconds: float, sent: float) -> Slice:
    try:
        start = pickle.loads(packed)
    except Exception as error:
        return _refuse(repr(error))
    loading_s = start.job.load_kernels()
    start.postpone(max(_ready_at() - sent, loading_s))
    record = start.run(seconds)
    if record is None or record.status:
        return Slice(record)
    try:
        began, packed = time.time(), _packed(start)
        pickle.loads(packed)
    except KeyboardInterrupt:
        record.status = Status.INTERRUPTED
        return Slice(record)
    except Exception:  # a lazy composite no longer pickles once it has its embedding
        return Slice(start.run(math.inf))
    seconds = max(SLICE_SECONDS, (time.time() - began) / PACKING_SHARE)
    seconds = 0.0 if start.job.child.kind.is_paid else seconds
    return Slice(record, partial(_run_slice, packed, seconds, time.time()))


@cache
def _ready_at() -> float:
    """Return when this worker could first work. Waiting for its imports uses no time limit."""
    return time.time()


def _packed(start: Start) -> bytes:
    with suppress(Exception):  # as Dask does, take lambdas and a script's functions by value
        return bytes(cloudpickle.dumps(start))
    return pickle.dumps(start)


def _refuse(cause: str) -> Slice:
    raise TypeError(
        f"the child or the callback does not survive pickling ({cause}), so it cannot run in "
        "another process. That is so of DWaveSampler and FixedEmbeddingComposite. Use a "
        "ThreadPoolExecutor, which suits a child that waits for a QPU"
    )
