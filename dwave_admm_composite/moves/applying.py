"""The Numba kernel that makes a move, which adds `step` to one variable."""

from typing import Any

import numpy as np

from ..jit import helper, inlined
from .tables import State, Tables


@inlined
def signed(index: Any) -> Any:
    """Return an index of the tables as a signed number, which Numba can mix with others."""
    return np.int64(index)


@helper
def violation_of(residual: float, is_equality: bool, tolerance: float) -> float:
    """Return how far a row is from holding, and 0 within its tolerance."""
    excess = abs(residual) if is_equality else residual
    return excess if excess > tolerance else 0.0


@helper
def move(t: Tables, s: State, variable: int, step: float) -> None:
    """Make a move, and update the cost, the residuals, the broken rows and the slopes."""
    now = s.totals[0]
    now.cost += step * (s.slope[variable] + step * t.curve[variable])
    for entry in range(t.column_start[variable], t.column_start[variable + 1]):
        row = t.entry_row[entry]
        s.residual[row] += step * (s.slope[entry] + step * t.curve[entry])
        before = s.violation[row]
        after = s.violation[row] = violation_of(
            s.residual[row], t.is_equality[row], t.tolerance[row]
        )
        if after == before:
            continue
        now.violation += t.hardness[row] * (after - before)
        if t.hardness[row] == 0:
            now.cost += (after - before) * (t.weight[row] + t.square_weight[row] * (after + before))
        elif before == 0:
            s.broken[now.num_broken], s.place[row] = row, now.num_broken
            now.num_broken += 1
        elif after == 0:
            now.num_broken -= 1
            last = s.broken[now.num_broken]
            s.broken[s.place[row]], s.place[last] = last, s.place[row]
    for link in range(t.link_start[variable], t.link_start[variable + 1]):
        s.slope[t.link_entry[link]] += step * t.link_bias[link]
    s.x[variable] += step
    now.work += t.move_work[variable]
