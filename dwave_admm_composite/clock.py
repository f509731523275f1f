"""What ends a long step early: the time limit, Ctrl-C, or another start."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from types import FrameType

from .status import Status

WORK_PER_SECOND = 8e8  # of the polish's units, on a usual core
# Those whose handlers commonly raise. Windows has no alarm.
SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGALRM") if hasattr(signal, name)
]


class Halt:
    """Lets one start, or Ctrl-C, stop the others in this process. An Event would not pickle."""

    status: Status | None = None


@dataclass
class Clock:
    """Every step that can take long looks at one of these."""

    deadline: float = math.inf  # by `time.time`, which processes share
    halt: Halt = field(default_factory=Halt)

    @property
    def seconds_left(self) -> float:
        """The time to the deadline, and 0 after it or after a halt."""
        if self.halt.status:
            return 0.0
        return max(self.deadline - time.time(), 0.0)

    @property
    def is_up(self) -> bool:
        """Whether to stop now."""
        return self.seconds_left == 0

    def affordable(self, work: float) -> int:
        """Cut an amount of the polish's work down to what surely fits before the deadline."""
        return int(min(work, WORK_PER_SECOND * self.seconds_left / 2))

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """Keep a step, such as loading a kernel, off the clock."""
        began = time.time()
        yield
        self.deadline += time.time() - began

    def share(self, fraction: float) -> "Clock":
        """Return a clock for a part of the time that is left."""
        return Clock(time.time() + fraction * self.seconds_left, self.halt)

    def within(self, seconds: float) -> "Clock":
        """Return a clock that ends after some seconds, or with this one."""
        return Clock(min(self.deadline, time.time() + seconds), self.halt)


@contextmanager
def caught_signals(halt: Halt | None = None) -> Iterator[list[BaseException]]:
    """Collect what signal handlers raise, such as KeyboardInterrupt, for the caller to act on."""
    raised: list[BaseException] = []

    def guarded(handler: Callable[..., object], number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            raised.append(error)
            if halt and isinstance(error, KeyboardInterrupt):
                halt.status = Status.INTERRUPTED

    handlers = {}
    if threading.current_thread() is threading.main_thread():
        handlers = {s: handler for s in SIGNALS if callable(handler := signal.getsignal(s))}
    try:
        for number, handler in handlers.items():
            signal.signal(number, partial(guarded, handler))
        yield raised
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


@contextmanager
def halted_by_signals(halt: Halt) -> Iterator[list[BaseException]]:
    """Let Ctrl-C halt the clocks, and raise nothing. What other signals raise comes at the end."""
    with caught_signals(halt) as raised:
        yield raised
    for error in raised:
        if not isinstance(error, KeyboardInterrupt):
            raise error
