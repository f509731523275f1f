"""When a constraint counts as holding."""

import numpy as np

from ..arrays import Array
from .expressions import Expressions
from .ranges import EPSILON, EXACT_INTEGERS

DIMOD_ABSOLUTE, DIMOD_RELATIVE = 1e-8, 1e-6  # the defaults of `SampleSet.from_samples_cqm`
STRICT = 1e-6  # absolute


def tolerances(
    lhs: Expressions, rhs: Array, is_equality: Array, is_hard: Array, is_real: Array
) -> Array:
    """Return the largest violation of each row that counts as none.

    dimod's relative tolerance lets `a <= 2e6` pass at 2,000,002. It stays for equalities with
    fractions, which could hardly hold otherwise, and for soft rows, whose energy it defines.
    """
    is_whole = ~lhs.has_fraction & (lhs.support @ is_real == 0)
    size = np.abs(rhs) + np.abs(lhs.constant)
    is_exact = is_whole & (size < EXACT_INTEGERS) & (lhs.constant == np.round(lhs.constant))
    rounding = np.where(is_exact, 0.0, EPSILON * (lhs.lengths + 1) * size)
    dimods = DIMOD_ABSOLUTE + DIMOD_RELATIVE * np.abs(rhs)
    is_strict = is_hard & (is_whole | ~is_equality)
    return np.where(is_strict, np.minimum(dimods, np.maximum(STRICT, rounding)), dimods)
