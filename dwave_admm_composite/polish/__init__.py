"""Repair and descent from the child's samples. Numba is imported only when they are needed."""

import time


def load_polish() -> float:
    """Compile or load the kernels, and return the seconds that took."""
    started = time.perf_counter()
    from .polisher import warm_up

    warm_up()
    return time.perf_counter() - started
