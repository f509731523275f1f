"""Random numbers for the kernels, from the evaluator's own seed."""

import numpy as np

from ..jit import inlined
from .evaluator.records import Evaluator


@inlined
def uniform(e: Evaluator) -> float:
    """Return a random number from 0 to below 1, by Marsaglia's xorshift."""
    state = e.progress[0].seed
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    e.progress[0].seed = state
    return float(np.int64(state >> np.uint64(11)) * 2.0**-53)


@inlined
def below(e: Evaluator, count: int) -> int:
    """Return a random whole number from 0 to below a count."""
    return int(uniform(e) * count)


@inlined
def coin(e: Evaluator) -> bool:
    """Return true half of the time."""
    return uniform(e) < 0.5
