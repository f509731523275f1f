"""Numba kernels that set a schedule's followers as low as their rows allow.

In the state the followers stay at 0, so that a row's residual is its constant and a follower's
slope is its coefficient.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..incremental.moves import NONE, move
from ..incremental.tables import State, Tables
from ..jit import helper, kernel

ROUNDING, ULPS = 1e-10, 2.0**-51  # absolute, and as a share of a row's terms
CYCLE = 1e3  # the violation added for followers that push each other up without end
PASS_WORK = 5  # for each row of each follower


class Timeline(NamedTuple):
    """The followers, and the rows that hold them."""

    value: Array  # by variable
    cause: Array  # by variable, the row that holds it up, or NONE
    order: Array  # the followers, by rising value
    is_real: Array
    partner: Array  # by entry, the row's other follower or NONE; a follower's first is itself
    pusher: Array  # by variable, the partner in its cause
    tolerance: Array  # by row; the tables' own is infinite for the rows of followers
    late: Array  # by variable, a broken row that it stands in, or NONE
    movable: Array  # the other variables
    best: Array
    most_passes: int  # over the followers, after which they have settled or never will


@helper
def _noise(s: State, row: int, slope: float, value: float) -> float:
    """Return how far rounding may move a row's excess."""
    return float(ROUNDING + ULPS * (abs(s.residual[row]) + abs(slope * value)))


@helper
def _is_endless(t: Tables, s: State, line: Timeline, follower: int) -> bool:
    """Return whether a follower's pushers lead into a loop that rises for ever.

    A loop may also end, once an integer has been rounded up. So go round it backwards, from an
    integer if it has one, and see how high each pusher may be without raising the last.
    """
    for _ in range(len(line.order)):
        follower = line.pusher[follower]
        if follower == NONE:
            return False
    start = line.pusher[follower]
    while start != follower and line.is_real[start]:
        start = line.pusher[start]
    v, highest = start, 0.0
    while True:
        row = line.cause[v]
        for entry in range(t.column_start[v], t.column_start[v + 1]):
            if t.entry_row[entry] == row:
                slope = s.slope[entry]
                allowed = line.tolerance[row] + _noise(s, row, slope, line.value[v])
                highest += s.residual[row] / slope + allowed / abs(slope)
        v = line.pusher[v]
        if not (line.is_real[v] or line.is_real[start]):
            highest = np.floor(highest)
        if v == start:
            return highest < 0


@helper
def _sort(line: Timeline) -> None:
    """Sort by insertion, since the order changes little. The next pass then does nearly all."""
    for end in range(1, len(line.order)):
        follower, place = line.order[end], end
        while place and line.value[line.order[place - 1]] > line.value[follower]:
            line.order[place] = line.order[place - 1]
            place -= 1
        line.order[place] = follower


@helper
def _raise(t: Tables, s: State, line: Timeline, v: int) -> tuple[bool, float]:
    """Lift a follower to what its rows need. Return whether it rose, and what is left broken."""
    before = value = line.value[v]
    violation, line.late[v] = 0.0, NONE
    for entry in range(t.column_start[v], t.column_start[v + 1]):
        row, slope, other = t.entry_row[entry], s.slope[entry], line.partner[entry]
        excess = s.residual[row] + slope * (value - (line.value[other] if other != NONE else 0.0))
        if t.is_equality[row] and excess < 0:
            excess, slope = -excess, -slope
        noise = _noise(s, row, slope, value)
        allowed = max(line.tolerance[row], noise)
        if excess <= (noise if line.is_real[v] else line.tolerance[row]):
            continue
        if slope < 0 and value < t.upper[v]:
            rise = excess / -slope
            if not line.is_real[v]:
                rise = np.ceil((excess - line.tolerance[row]) / -slope)
            rise = min(rise, t.upper[v] - value)
            value, excess = value + rise, excess + slope * rise
            line.cause[v], line.pusher[v] = row, other
        if excess > allowed and (slope <= 0 or other == NONE):
            violation, line.late[v] = violation + excess / (abs(slope) if slope else 1.0), row
    line.value[v] = value
    s.totals[0].work += PASS_WORK * (t.column_start[v + 1] - t.column_start[v])
    return value > before, violation


@helper
def propagate(t: Tables, s: State, line: Timeline) -> tuple[float, float]:
    """Set the followers as low as the rows allow. Return the violation and the cost."""
    for v in line.order:
        line.value[v], line.cause[v], line.pusher[v] = t.lower[v], NONE, NONE
    violation = 0.0
    for _ in range(line.most_passes):
        violation, risen = 0.0, NONE
        for v in line.order:
            rose, broken = _raise(t, s, line, v)
            violation, risen = violation + broken, v if rose else risen
        _sort(line)
        if risen == NONE:
            break
        if _is_endless(t, s, line, risen):
            line.late[:] = NONE  # the rest means little until the cycle is broken
            violation, line.late[risen] = violation + CYCLE, line.cause[risen]
            break
    now = s.totals[0]
    cost = now.cost
    for v in line.order:
        cost += s.slope[v] * line.value[v]
    return violation + (now.violation if now.num_broken else 0.0), cost


@helper
def remember(s: State, line: Timeline) -> None:
    """Copy the state, with its followers, into `line.best`."""
    for v in line.movable:
        line.best[v] = s.x[v]
    for v in line.order:
        line.best[v] = line.value[v]


@kernel
def complete(t: Tables, s: State, line: Timeline, target: Array) -> tuple[float, float]:
    """Go to a sample, and leave its completion in `line.best`. Return its violation and cost."""
    for v in line.movable:
        if target[v] != s.x[v]:
            move(t, s, v, target[v] - s.x[v])
    rank = propagate(t, s, line)
    remember(s, line)
    return rank
