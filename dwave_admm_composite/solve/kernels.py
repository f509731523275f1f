"""Numba is imported, and its kernels compiled, only when a job needs them."""

import enum
import gc
import importlib
import time


class Kernels(enum.Enum):
    """What can be compiled on its own, by the module that has its `warm_up`."""

    SCHEDULES = "..completion.schedule"
    NUDGING = "..completion.nudging"  # loads itself, on the rare model that needs it
    FIRST_SAMPLE = "..search.local.weighted"
    POLISH = "..search.polisher"
    BLOCKS = "..admm.blocks.drawing"


class Loading:
    """The time that this process has spent on its kernels."""

    seconds = 0.0


def load_kernels(*wanted: Kernels) -> float:
    """Compile kernels or load them from the cache, and return the seconds that took."""
    started, was_collecting = time.perf_counter(), gc.isenabled()
    gc.disable()  # it would go through the compiler's many objects again and again
    try:
        for kernels in wanted:
            importlib.import_module(kernels.value, __package__).warm_up()
    finally:
        if was_collecting:
            gc.enable()
    seconds = time.perf_counter() - started
    Loading.seconds += seconds
    return seconds


def load_all() -> float:
    """Do so for every kernel."""
    return load_kernels(*Kernels)
