"""Numba is imported, and its kernels compiled, only when a job needs them."""

import time


class Loading:
    """The time that this process has spent on its kernels."""

    seconds = 0.0


def load_kernels(
    polish: bool = True, blocks: bool = True, schedules: bool = True, repairs: bool = True
) -> float:
    """Compile kernels or load them from the cache, and return the seconds that took."""
    started = time.perf_counter()
    if polish:
        from ..search import polisher

        polisher.warm_up()
    if blocks:
        from ..admm.blocks import drawing

        drawing.warm_up()
    if repairs:
        from ..search.local import weighted

        weighted.warm_up()
    if schedules:
        from ..completion import schedule

        schedule.warm_up()
    seconds = time.perf_counter() - started
    Loading.seconds += seconds
    return seconds
