"""Numba's decorators as we use them. Only modules of kernels import this."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

# Without `_nrt=False`, every call counts references to each array in its arguments.
OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

logger = logging.getLogger(__name__)

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache whose faults cost a compilation, and never a solve."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            if (loaded := super().load_overload(*arguments)) is not None:
                return loaded
        except Exception:
            with suppress(OSError):
                self.flush()  # so that the next save mends it
        logger.info("compiling, which takes some seconds and is saved for later runs")
        return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def kernel(function: Kernel) -> Kernel:
    """Compile a function that Python calls. It must allocate nothing, and it releases the GIL."""
    compiled = numba.njit(**OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # no directory can hold a cache
        compiled._cache = _ForgivingCache(function)
    return cast(Kernel, compiled)


def helper(function: Kernel) -> Kernel:
    """Compile a function that only kernels call. Its wrapper would be slow to compile."""
    return cast(Kernel, numba.njit(no_cpython_wrapper=True, **OPTIONS)(function))


def inlined(function: Kernel) -> Kernel:
    """Compile a helper into its callers, since passing it our tuples of arrays would cost more."""
    return cast(Kernel, numba.njit(no_cpython_wrapper=True, forceinline=True, **OPTIONS)(function))
