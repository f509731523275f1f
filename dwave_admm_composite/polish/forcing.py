"""A Numba kernel for a first feasible sample: fix one variable, and follow all that it forces.

It serves puzzles, in which no chain of moves leads from a near miss to a solution.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..jit import helper, kernel
from .kernels import NONE
from .tables import Tables

FREE, DOWN, UP = np.int64(-1), np.int64(0), np.int64(1)
STEP_WORK = 100


class Trail(NamedTuple):
    """The two-valued variables that are fixed so far, and what that leaves of each row."""

    swing: Array  # by entry, what raising its variable adds to its row
    value: Array  # by variable: FREE, DOWN or UP
    fixed: Array  # the variables, in the order of their fixing
    is_choice: Array  # by place in `fixed`, whether the other value is still to be tried
    idle: Array  # by row, its residual if all free variables stay down
    lowest: Array
    highest: Array
    num_free: Array
    blame: Array  # by row, how often it has failed


@helper
def _set(t: Tables, trail: Trail, v: int, value: np.int64) -> None:
    """Fix a free variable, or free a fixed one."""
    sign, is_up = (-1, trail.value[v] == UP) if value == FREE else (1, value == UP)
    trail.value[v] = value
    for entry in range(t.column_start[v], t.column_start[v + 1]):
        row, swing = t.entry_row[entry], trail.swing[entry]
        trail.idle[row] += sign * swing * is_up
        trail.lowest[row] += sign * (swing * is_up - min(swing, 0.0))
        trail.highest[row] += sign * (swing * is_up - max(swing, 0.0))
        trail.num_free[row] -= sign


@helper
def _force(t: Tables, trail: Trail, first: int) -> tuple[int, bool, int]:
    """Follow the fixing at a place of the trail. Return its length, whether all holds, and work."""
    length, work = first + 1, 0
    while first < length:
        v, first = trail.fixed[first], first + 1
        for entry in range(t.column_start[v], t.column_start[v + 1]):
            row = t.entry_row[entry]
            above = t.tolerance[row] - trail.lowest[row]
            below = t.tolerance[row] + trail.highest[row] if t.is_equality[row] else np.inf
            if t.hardness[row] == 0:
                continue
            if min(above, below) < 0:
                trail.blame[row] += 1
                return length, False, work
            work += 4 * int(t.row_start[row + 1] - t.row_start[row])
            for member in range(t.row_start[row], t.row_start[row + 1]):
                u, swing = t.member_variable[member], trail.swing[t.member_entry[member]]
                if trail.value[u] == FREE and abs(swing) > min(above, below):
                    _set(t, trail, u, DOWN if (abs(swing) > above) == (swing > 0) else UP)
                    trail.fixed[length], trail.is_choice[length] = u, False
                    length += 1
    return length, True, work


@helper
def _choice(t: Tables, trail: Trail, liking: Array) -> int:
    """Return the best-liked variable that helps the open row with most blame for its freedom."""
    chosen, most = NONE, 0.0
    for row in range(len(trail.idle)):
        excess = abs(trail.idle[row]) if t.is_equality[row] else trail.idle[row]
        is_open = t.hardness[row] > 0 and excess > t.tolerance[row] and trail.num_free[row] > 0
        if is_open and trail.blame[row] / trail.num_free[row] > most:
            chosen, most = row, trail.blame[row] / trail.num_free[row]
    if chosen == NONE:
        return NONE
    best = NONE
    for member in range(t.row_start[chosen], t.row_start[chosen + 1]):
        u, swing = t.member_variable[member], trail.swing[t.member_entry[member]]
        helps = trail.value[u] == FREE and swing * trail.idle[chosen] < 0
        if helps and (best == NONE or liking[u] > liking[best]):
            best = u
    return int(best)


@kernel
def force_feasible(t: Tables, trail: Trail, liking: Array, work_limit: int) -> tuple[bool, int]:
    """Raise variables until no row needs one, backing out of dead ends. Return success and work."""
    length, work, holds = 0, 0, True
    while work < work_limit:
        v, value = NONE, UP
        if holds:
            v, work = _choice(t, trail, liking), work + 2 * len(trail.idle)
            if v == NONE:
                return True, work
        while v == NONE and length:
            length -= 1
            _set(t, trail, trail.fixed[length], FREE)
            if trail.is_choice[length]:
                v, value = trail.fixed[length], DOWN
        if v == NONE:
            break
        _set(t, trail, v, value)
        trail.fixed[length], trail.is_choice[length] = v, value == UP
        length, holds, spent = _force(t, trail, length)
        work += spent + STEP_WORK
    return False, work
