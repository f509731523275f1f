"""What the command says when the memory runs out."""

import errno
import mmap
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    import dimod

RESERVE_BYTES = 2**24
CHILD_TOO_LARGE = "needs too much memory"  # the library's own message, which names a remedy
# How C++ and the loader of shared libraries say it, in errors of other types.
SYMPTOMS = ("std::bad_alloc", "failed to map segment")

Result = TypeVar("Result")


class ModelTooLarge(Exception):
    """The memory ran out, and the message gives the model's size."""


def within_memory(step: Callable[[], Result], size: Callable[[], str]) -> Result:
    """Run a step, and turn a lack of memory into `ModelTooLarge`. Only then is `size` called."""
    try:
        # Even handling the error takes memory. This reserve is never touched, and is freed first.
        with mmap.mmap(-1, RESERVE_BYTES):
            return step()
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        for cause in _chain(error):
            traceback.clear_frames(cause.__traceback__)  # their locals hold the memory
    raise ModelTooLarge(f"the model is too large for the memory ({size()})")


def is_out_of_memory(error: BaseException) -> bool:
    """Tell whether an error comes from a lack of memory that has not been explained yet."""
    for cause in _chain(error):
        if isinstance(cause, MemoryError):
            return CHILD_TOO_LARGE not in str(cause)
        if isinstance(cause, OSError) and cause.errno == errno.ENOMEM:
            return True
        may_quote_the_file = isinstance(cause, ValueError)
        if not may_quote_the_file and any(symptom in str(cause) for symptom in SYMPTOMS):
            return True
    return False


def file_size(model: Path | str) -> str:
    """Return the size of a file. That of standard input, which is given as a string, is unknown."""
    if not isinstance(model, Path) or not model.is_file():
        return "it did not fit while it was read"
    size = model.stat().st_size
    if size < 10**6:
        return f"a file of {size:,} bytes"
    return f"a file of {size / 1e6:,.0f} MB"


def model_size(cqm: "dimod.ConstrainedQuadraticModel") -> str:
    """Return the size of a model that has been read."""
    size = f"variables: {len(cqm.variables):,}, constraints: {len(cqm.constraints):,}"
    with suppress(MemoryError):  # counting takes a little memory too
        size += f", terms: {cqm.num_biases():,}"
    return size


def prepare_cpp_exceptions() -> None:
    """Have dimod throw one. A thread's first needs memory, and glibc aborts if there is none."""
    import dimod

    with suppress(ValueError):
        dimod.lp.loads("minimize\n [\nend\n")


def _chain(error: BaseException | None) -> list[BaseException]:
    """Return an error and those behind it, as a traceback would show them."""
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__ if error.__suppress_context__ else error.__context__
    return chain
