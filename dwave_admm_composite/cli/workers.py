"""The processes of --jobs."""

import argparse
import signal
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext


def executor_for(flags: argparse.Namespace) -> AbstractContextManager[Executor | None]:
    """Return where the starts run. A QPU's sampler cannot leave this process, and only waits."""
    count = min(flags.jobs, flags.starts)
    if count == 1:
        return nullcontext()
    if flags.child == "qpu":
        return ThreadPoolExecutor(count)
    # Ctrl-C reaches the workers too. They ignore it, and report back within moments.
    return ProcessPoolExecutor(
        count, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
