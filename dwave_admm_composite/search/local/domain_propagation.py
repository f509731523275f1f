"""A Numba kernel for a first feasible sample: fix one variable, and follow all that it forces.

It serves puzzles, in which no chain of moves leads from a near miss to a solution.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array
from ...jit import helper, kernel
from ...moves.tables import Tables

FREE, DOWN, UP = np.int64(-1), np.int64(0), np.int64(1)
FIXING_WORK, MEMBER_WORK = 100, 12
TRAIL_COUNTS = np.dtype([("fixed", "i8"), ("waiting", "i8")])


class Parts(NamedTuple):
    """Each row's variables in parts, of which at most one variable can be up."""

    row_start: Array  # by row, into the parts
    start: Array  # by part, into the members
    is_whole: Array  # by part, whether it is a whole one-hot group, so that one must be up
    variable: Array  # by member
    swing: Array  # by member, what raising its variable adds to its row


class Trail(NamedTuple):
    """The two-valued variables that are fixed so far, and what that leaves of each row."""

    swing: Array  # by entry, what raising its variable adds to its row
    value: Array  # by variable: FREE, DOWN or UP
    fixed: Array  # the variables, in the order of their fixing
    is_choice: Array  # by place in `fixed`, whether the other value is still to be tried
    idle: Array  # by row, its residual if all free variables stay down
    num_free: Array
    blame: Array  # by row, how often it has failed
    waiting: Array  # the rows that have changed since they were last looked at
    is_waiting: Array
    counts: Array  # one record of `TRAIL_COUNTS`: how far those two lists are filled


@helper
def _set(t: Tables, trail: Trail, v: int, value: np.int64) -> None:
    """Fix a free variable, or free the last fixed one."""
    sign, is_up = (-1, trail.value[v] == UP) if value == FREE else (1, value == UP)
    trail.value[v], count = value, trail.counts[0]
    if value != FREE:
        trail.fixed[count.fixed], trail.is_choice[count.fixed] = v, False
    count.fixed += sign
    for entry in range(t.column_start[v], t.column_start[v + 1]):
        row = t.entry_row[entry]
        trail.idle[row] += sign * trail.swing[entry] * is_up
        trail.num_free[row] -= sign
        if value != FREE and t.hardness[row] > 0 and not trail.is_waiting[row]:
            trail.waiting[count.waiting], trail.is_waiting[row] = row, True
            count.waiting += 1


@helper
def _reach(p: Parts, trail: Trail, part: int) -> tuple[float, float, int]:
    """Return the least and the most that a part can still add, and its number of free variables."""
    low, high, count = np.inf, -np.inf, 0
    for member in range(p.start[part], p.start[part + 1]):
        if trail.value[p.variable[member]] == UP:
            return 0.0, 0.0, 0
        if trail.value[p.variable[member]] == FREE:
            low, high, count = min(low, p.swing[member]), max(high, p.swing[member]), count + 1
    return (low, high, count) if p.is_whole[part] else (min(low, 0.0), max(high, 0.0), count)


@helper
def _narrow(t: Tables, p: Parts, trail: Trail, row: int) -> bool:
    """Fix what a row forces. Return whether it can still hold."""
    above = t.tolerance[row] - trail.idle[row]
    below = t.tolerance[row] + trail.idle[row] if t.is_equality[row] else np.inf
    for part in range(p.row_start[row], p.row_start[row + 1]):
        low, high, _ = _reach(p, trail, part)
        above, below = above - low, below + high
    if not (above >= 0 and below >= 0):
        trail.blame[row] += 1
        return False
    for part in range(p.row_start[row], p.row_start[row + 1]):
        low, high, count = _reach(p, trail, part)
        if high - low <= min(above, below):
            continue
        for member in range(p.start[part], p.start[part + 1]):
            v, swing = p.variable[member], p.swing[member]
            is_excluded = swing - low > above or high - swing > below
            if trail.value[v] == FREE and (is_excluded or count == 1):
                _set(t, trail, v, DOWN if is_excluded else UP)
    return True


@helper
def _propagate(t: Tables, p: Parts, trail: Trail) -> tuple[bool, int]:
    """Narrow the waiting rows until none is left. Return whether all can hold, and the work."""
    holds, work, count = True, FIXING_WORK, trail.counts[0]
    while count.waiting:
        count.waiting -= 1
        row = trail.waiting[count.waiting]
        trail.is_waiting[row] = False
        if holds:
            holds = _narrow(t, p, trail, row)
            work += MEMBER_WORK * int(t.row_start[row + 1] - t.row_start[row])
    return holds, work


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
def backtrack(
    t: Tables, p: Parts, trail: Trail, liking: Array, work_limit: int
) -> tuple[bool, int]:
    """Raise variables until no row needs one, backing out of dead ends. Return success and work."""
    work, holds, count = 0, True, trail.counts[0]
    while work < work_limit:
        v, value = NONE, UP
        if holds:
            v, work = _choice(t, trail, liking), work + 2 * len(trail.idle)
            if v == NONE:
                return True, work
        while v == NONE and count.fixed:
            last = count.fixed - 1
            _set(t, trail, trail.fixed[last], FREE)
            if trail.is_choice[last]:
                v, value = trail.fixed[last], DOWN
        if v == NONE:
            break
        _set(t, trail, v, value)
        trail.is_choice[count.fixed - 1] = value == UP
        holds, spent = _propagate(t, p, trail)
        work += spent
    return False, work
