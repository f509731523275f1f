"""Numba is imported, and its kernels compiled, only when a job needs them."""

import time

from ..admm.blocks import chooser


def load_kernels(polish: bool = True, blocks: bool = True, schedules: bool = True) -> float:
    """Compile kernels or load them from the cache, and return the seconds that took."""
    started = time.perf_counter()
    if polish:
        from ..polish import descent

        descent.warm_up()
    if blocks:
        chooser.warm_up()
    if schedules:
        from ..followers import schedule

        schedule.warm_up()
    return time.perf_counter() - started
