"""The processes of --jobs."""

import argparse
import multiprocessing
import os
import signal
import threading
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext


def executor_for(flags: argparse.Namespace) -> AbstractContextManager[Executor | None]:
    """Return where the starts run. A QPU's sampler cannot leave this process, and only waits."""
    count = min(flags.jobs, flags.starts)
    if count == 1:
        return nullcontext()
    if flags.child == "qpu":
        return ThreadPoolExecutor(count)
    return ProcessPoolExecutor(count, initializer=_follow_the_parent)


def _follow_the_parent() -> None:
    """Ignore Ctrl-C, and report back to the parent as usual. But do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after_the_parent, daemon=True).start()


def _exit_after_the_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
