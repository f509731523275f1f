"""The sums that make a proof, in long doubles and in the model's own units."""

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..model.expressions import entry_rows
from ..model.ranges import EPSILON, LONG_EPSILON
from ..solvers.program import Program

# A sum this close to 0, as a share of its terms, is 0 once the last two bits of the model's
# numbers are changed. On an open end nothing less can be asked: 0.1 + 0.2 - 0.3 is not 0 either.
LAST_BITS = 2 * EPSILON
CLEARLY = 1e-13  # a sum is not 0 from this share of its terms
NOISE = (0.0, 1e-24, 1e-18, 1e-13, 1.0)  # shares of the largest multiplier


def without_noise(multipliers: Array) -> Iterator[Array]:
    """Yield multipliers, then with ever more of the least set to 0. Any of them may prove most."""
    sizes, count = np.abs(multipliers), None
    for share in NOISE:
        is_kept = sizes > share * sizes.max(initial=0)
        if is_kept.sum() != count:
            count = is_kept.sum()
            yield multipliers * is_kept


def dual_bound(program: Program, multipliers: Array, x: Array) -> float:
    """Return the least value of the Lagrangian over the bounds, rounded down, or minus infinity.

    Args:
        multipliers: Any numbers at all; poor ones give a poor bound.
        x: About where the optimum is, to size what an open end is forgiven.
    """
    costs, matrix, floor, ceiling, lower, upper = program
    sides = np.where(multipliers > 0, ceiling, floor)
    is_usable = np.isfinite(sides)
    y, sides = (multipliers * is_usable).astype(np.longdouble), np.where(is_usable, sides, 0.0)
    reduced = costs + y @ matrix.astype(np.longdouble)
    terms = np.abs(costs) + np.abs(y) @ abs(matrix)
    ends = np.where(reduced > 0, lower, upper)
    is_open = np.isinf(ends)
    # One column may collect the rounding of all, as where the costs of free potentials sum to 0.
    shared = LAST_BITS * terms[np.isinf(lower) | np.isinf(upper)].sum()
    if (np.abs(reduced) > np.minimum(shared, CLEARLY * terms))[is_open].any():
        return -math.inf
    ends = np.where(is_open, x - np.sign(reduced) * np.abs(x), ends)
    lengths = np.bincount(matrix.indices[y[entry_rows(matrix)] != 0], minlength=len(costs))
    # Where a reduced cost is lost in its own rounding, either end may be the lower.
    doubt = LONG_EPSILON * lengths * terms
    far = np.maximum(np.abs(lower), np.abs(upper))
    reach = np.where((np.abs(reduced) < doubt) & np.isfinite(far), far, np.abs(ends))
    parts = np.concatenate([reduced * ends, -y * sides, -doubt * reach])
    value = parts.sum() - LONG_EPSILON * math.log2(len(parts) + 2) * np.abs(parts).sum()
    return float(value) if float(value) <= value else math.nextafter(float(value), -math.inf)


def is_ray(program: Program, direction: Array) -> bool:
    """Return whether every row and bound holds for ever along a direction, as the costs fall."""
    costs, matrix, floor, ceiling, lower, upper = program
    if np.isfinite(np.where(direction > 0, upper, lower))[direction != 0].any():
        return False
    drift = matrix.astype(np.longdouble) @ direction.astype(np.longdouble)
    is_drifting = np.abs(drift) > LAST_BITS * (abs(matrix) @ np.abs(direction))
    if np.isfinite(np.where(drift > 0, ceiling, floor))[is_drifting].any():
        return False
    return bool(costs @ direction < -CLEARLY * (np.abs(costs) @ np.abs(direction)))
