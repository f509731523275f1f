"""Numba kernels for schedules: the least followers, and a walk along the rows that decide them.

They share the polish's tables and state. There the followers stay at 0, so that a row's residual
is its constant and a follower's slope is its coefficient.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..jit import helper, kernel
from ..polish.kernels import NONE, move
from ..polish.tables import State, Tables

ROUNDING, ULPS = 1e-10, 2.0**-51  # absolute, and as a share of a row's terms
CYCLE = 1e3  # the violation added for followers that push each other up without end
PASS_WORK = 5  # for each row of each follower
MEMORY = 0.02  # of the last rise, in the mean that sets the temperature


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
    options: Array  # room for the moves on a path, as (variable, step)
    best: Array
    most_passes: int  # over the followers, after which they have settled or never will
    wandering: float  # the share of moves that are drawn from all variables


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
def _propagate(t: Tables, s: State, line: Timeline) -> tuple[float, float]:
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
def _note_moves(t: Tables, s: State, line: Timeline, row: int, sign: float, count: int) -> int:
    """List the single steps that would ease a row."""
    for member in range(t.row_start[row], t.row_start[row + 1]):
        v, entry = t.member_variable[member], t.member_entry[member]
        if line.partner[v] == NONE and count < len(line.options):
            # In a product with followers, either direction may help.
            is_product = t.link_start[v + 1] > t.link_start[v]
            for step in (t.step[v], -t.step[v]):
                helps = is_product or t.is_equality[row] or sign * step * s.slope[entry] < 0
                is_possible = t.lower[v] <= s.x[v] + step <= t.upper[v]
                if helps and is_possible and count < len(line.options):
                    line.options[count, 0], line.options[count, 1] = v, step
                    count += 1
    return count


@helper
def _critical_moves(t: Tables, s: State, line: Timeline, luck: float) -> int:
    """List the steps that ease a broken row, or the rows behind a late or dear follower."""
    now = s.totals[0]
    if now.num_broken:
        row = int(s.broken[int(luck * now.num_broken)])
        return _note_moves(t, s, line, row, np.sign(s.residual[row]), NONE + 1)
    is_late, total = False, 0.0
    for v in line.order:
        is_late = is_late or line.late[v] != NONE
    for v in line.order:
        total += 1.0 * (line.late[v] != NONE) if is_late else s.slope[v]
    follower, count, luck = NONE, 0, luck * total
    for v in line.order:
        luck -= 1.0 * (line.late[v] != NONE) if is_late else s.slope[v]
        if luck < 0:
            follower = v
            break
    if is_late:
        count = _note_moves(t, s, line, line.late[follower], 1.0, count)
    for _ in range(len(line.order)):
        if follower == NONE or line.cause[follower] == NONE:
            break
        count = _note_moves(t, s, line, line.cause[follower], 1.0, count)
        follower = line.pusher[follower]
    return count


@helper
def _strain(t: Tables, s: State, line: Timeline, v: int, step: float) -> float:
    """Return by how much a step would break its rows, if no follower moved."""
    total = 0.0
    for entry in range(t.column_start[v], t.column_start[v + 1]):
        row = t.entry_row[entry]
        excess = s.residual[row] + step * s.slope[entry]
        for member in range(t.row_start[row], t.row_start[row + 1]):
            excess += s.slope[t.member_entry[member]] * line.value[t.member_variable[member]]
        total += 0.0 if t.is_equality[row] else max(excess, 0.0)
    return total


@helper
def _counterpart(t: Tables, s: State, line: Timeline, v: int, step: float, luck: float) -> int:
    """Return the variable that keeps v's one-hot group whole: the least strained of a few."""
    row, best, least = t.first_group[v], NONE, np.inf
    if row == NONE or s.violation[row] > 0:
        return NONE
    first, size = int(t.row_start[row]), int(t.row_start[row + 1] - t.row_start[row])
    left = 1 + int(luck * size * size) % size
    for turn in range(size):
        other = t.member_variable[first + (turn + int(luck * size)) % size]
        if left and other != v and (s.x[other] > t.lower[other]) == (step > 0):
            strain, left = _strain(t, s, line, other, -np.sign(step) * t.step[other]), left - 1
            if strain < least:
                best, least = other, strain
    return int(best)


@helper
def _switch(t: Tables, s: State, v: int, step: float, other: int) -> None:
    move(t, s, v, step)
    if other != NONE:
        move(t, s, other, -np.sign(step) * t.step[other])


@helper
def _remember(s: State, line: Timeline) -> None:
    for v in line.movable:
        line.best[v] = s.x[v]
    for v in line.order:
        line.best[v] = line.value[v]


@kernel
def walk(
    t: Tables, s: State, line: Timeline, target: Array, luck: Array, heat: float, limit: int
) -> None:
    """Go to a sample and complete it, then anneal with a row of `luck` for each move.

    The best sample is left in `line.best`.
    """
    for v in line.movable:
        if target[v] != s.x[v]:
            move(t, s, v, target[v] - s.x[v])
    now = s.totals[0]
    here = best = _propagate(t, s, line)
    _remember(s, line)
    began, rises, count = now.work, (0.0, 0.0), 0
    for path, pick, mate, chance, wander in luck:
        if now.work >= limit:
            break
        count = count or _critical_moves(t, s, line, path)
        v, step = int(line.options[int(pick * count), 0]), line.options[int(pick * count), 1]
        if count == 0 or (wander < line.wandering and here[0] == 0):
            v = line.movable[int(pick * len(line.movable))]
            is_down = s.x[v] == t.upper[v] or (mate < 0.5 and s.x[v] > t.lower[v])
            step = -t.step[v] if is_down else t.step[v]
        other = _counterpart(t, s, line, v, step, mate)
        _switch(t, s, v, step, other)
        there = _propagate(t, s, line)
        side = int(here[0] == 0)  # first the violation counts, and then the cost
        rise = np.inf if side and there[0] > 0 else there[side] - here[side]
        mean = rises[side]
        if 0 < rise < (np.inf if side else CYCLE / 2):
            mean = mean + MEMORY * (min(rise, 3 * mean) - mean) if mean else rise
            rises = (rises[0], mean) if side else (mean, rises[1])
        temperature = heat * mean * (limit - now.work) / (limit - began)
        if rise <= -max(temperature, 0.0) * np.log1p(-chance):
            here, count = there, 0
            if here <= best:
                best = here
                _remember(s, line)
        else:
            _switch(t, s, v, -step, other)
