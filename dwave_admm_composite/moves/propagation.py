"""Numba kernels that set a schedule's dependents as low as their rows allow.

In the state the dependents stay at 0, so that a row's residual is its constant and a dependent's
slope is its coefficient. After a move, only the dependents that it can reach along rows that are
switched on are set anew.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array
from ..jit import helper, inlined, kernel
from .applying import move, signed
from .tables import State, Tables

LEAST_EXCESS, ULPS = 1e-10, 2.0**-51  # absolute, and as a share of a row's terms
CYCLE = 1e3  # the lateness of a dependent that is pushed up without end
ROW_WORK, DEPENDENT_WORK = 6, 25  # for each visit
DEPENDENT = np.dtype(
    [
        ("value", "f8"),
        ("lateness", "f8"),  # by how much its rows stay broken, in its own units
        ("late", "i8"),  # one of those rows, or NONE
        ("cause", "i8"),  # the row that holds it up, or NONE
        ("pusher", "i8"),  # the other dependent in that row, or NONE
    ]
)
COUNTS = np.dtype(
    [("lateness", "f8"), ("cost", "f8")]
    + [(name, "i8") for name in ("num_late", "num_seeds", "num_touched", "visit")]
)


class PrecedenceGraph(NamedTuple):
    """The dependents, and the rows that hold them. Arrays are by variable unless they say more."""

    dependents: Array  # their numbers
    movable: Array  # the other variables' numbers
    is_dependent: Array
    is_real: Array
    ceiling: Array  # the upper bound, or a horizon below it
    partner: Array  # by entry, the row's other dependent or NONE
    members: (
        Array  # by row, two dependents, and `entries` their entries; NONE where there are fewer
    )
    entries: Array
    tolerance: Array  # by row; the tables' own is infinite for the rows of dependents
    most_passes: int  # over the dependents, after which they have settled or never will
    on: Array  # by entry, each dependent's entries, with the rows that are switched on first
    place: Array  # by entry, where it stands in `on`
    num_on: Array
    now: Array  # records of DEPENDENT
    before: Array  # the same for the touched dependents, as they were
    seeds: Array  # the dependents whose rows have changed
    touched: Array  # those that they reach, each after all that it pushes
    visit: Array  # the number of the search that last reached it, negated while it is a seed
    stack: Array
    cursor: Array  # the next of its rows in that search; then NONE, unless a loop has frozen it
    counts: Array  # one record of COUNTS
    best: Array


@inlined
def _noise(s: State, row: int, slope: float, value: float) -> float:
    """Return how far rounding may move a row's excess."""
    return float(LEAST_EXCESS + ULPS * (abs(s.residual[row]) + abs(slope * value)))


@inlined
def _refresh(t: Tables, s: State, line: PrecedenceGraph, row: int) -> None:
    """Switch a row on if values below the ceilings can break it, and note whom that may move."""
    most = least = s.residual[row]
    for side in range(2):
        v = line.members[row, side]
        if v != NONE:
            slope = s.slope[line.entries[row, side]]
            most += slope * (line.ceiling[v] if slope > 0 else t.lower[v])
            least += slope * (t.lower[v] if slope > 0 else line.ceiling[v])
    is_on = most > LEAST_EXCESS or (t.is_equality[row] and least < -LEAST_EXCESS)
    count = line.counts[0]
    for side in range(2):
        v, entry = line.members[row, side], line.entries[row, side]
        if v == NONE:
            break
        end = signed(t.column_start[v]) + line.num_on[v]
        was_on = line.place[entry] < end
        if is_on != was_on:
            border = end if is_on else end - 1
            other = line.on[border]
            line.on[line.place[entry]], line.place[other] = other, line.place[entry]
            line.on[border], line.place[entry] = entry, border
            line.num_on[v] += 1 if is_on else -1
        is_pushed = s.slope[entry] <= 0 or t.is_equality[row] or line.partner[entry] == NONE
        is_held = line.now[v].cause == row or line.now[v].lateness > 0
        if ((is_on and is_pushed) or (was_on and is_held)) and line.visit[v] != -count.visit:
            line.seeds[count.num_seeds], line.visit[v] = v, -count.visit
            count.num_seeds += 1


@helper
def shift(t: Tables, s: State, line: PrecedenceGraph, variable: int, step: float) -> None:
    """Move a variable that is no dependent. `propagate` or `restore` must follow the last."""
    move(t, s, variable, step)
    if len(line.dependents):
        for entry in range(t.column_start[variable], t.column_start[variable + 1]):
            if line.members[t.entry_row[entry], 0] != NONE:
                _refresh(t, s, line, signed(t.entry_row[entry]))
                s.totals[0].work += 2 * ROW_WORK


@inlined
def _reach(t: Tables, s: State, line: PrecedenceGraph) -> bool:
    """List what the seeds push, depth first. Return whether some of it pushes back."""
    count, has_loop = line.counts[0], False
    count.visit += 1
    count.num_touched = 0
    for seed in line.seeds[: count.num_seeds]:
        depth = 0
        if line.visit[seed] != count.visit:
            line.stack[0], line.visit[seed], line.cursor[seed], depth = seed, count.visit, 0, 1
        while depth:
            v = line.stack[depth - 1]
            if line.cursor[v] == line.num_on[v]:
                line.touched[count.num_touched], line.cursor[v] = v, NONE
                count.num_touched, depth = count.num_touched + 1, depth - 1
                continue
            entry = line.on[signed(t.column_start[v]) + line.cursor[v]]
            line.cursor[v] += 1
            other = line.partner[entry]
            if other != NONE and (s.slope[entry] > 0 or t.is_equality[t.entry_row[entry]]):
                if line.visit[other] == count.visit:
                    has_loop |= line.cursor[other] != NONE
                else:
                    line.stack[depth], line.visit[other], line.cursor[other] = other, count.visit, 0
                    depth += 1
    count.num_seeds = 0
    return has_loop


@inlined
def _raise(t: Tables, s: State, line: PrecedenceGraph, v: int) -> bool:
    """Lift a dependent to what its rows need, as far as it can go. Return whether it rose."""
    own = line.now[v]
    before = value = own.value
    own.lateness, own.late, first = 0.0, NONE, signed(t.column_start[v])
    for entry in line.on[first : first + line.num_on[v]]:
        row, slope, other = signed(t.entry_row[entry]), s.slope[entry], line.partner[entry]
        excess = s.residual[row] + slope * (value - (line.now[other].value if other != NONE else 0))
        if t.is_equality[row] and excess < 0:
            excess, slope = -excess, -slope
        if excess <= LEAST_EXCESS:
            continue
        noise = _noise(s, row, slope, value)
        if excess <= (noise if line.is_real[v] else line.tolerance[row]):
            continue
        if slope < 0 and value < line.ceiling[v]:
            rise = excess / -slope
            if not line.is_real[v]:
                rise = np.ceil((excess - line.tolerance[row]) / -slope)
            rise = min(rise, line.ceiling[v] - value)
            value, excess = value + rise, excess + slope * rise
            own.cause, own.pusher = row, other
        if excess > max(line.tolerance[row], noise) and (slope <= 0 or other == NONE):
            own.lateness, own.late = own.lateness + excess / (abs(slope) if slope else 1.0), row
    own.value = value
    s.totals[0].work += DEPENDENT_WORK + 2 * ROW_WORK * line.num_on[v]
    return bool(value > before)


@inlined
def _is_endless(t: Tables, s: State, line: PrecedenceGraph, dependent: int) -> bool:
    """Return whether a dependent pushes itself, round a loop that rises for ever.

    A loop may also end, once an integer has been rounded up. So go round it backwards, from an
    integer if it has one, and see how high each pusher may be without raising the last.
    """
    v = start = dependent
    for _ in range(line.counts[0].num_touched):
        v = line.now[v].pusher
        if v in (NONE, dependent):
            break
        start = start if line.is_real[v] else v
    if v != dependent:
        return False
    v, highest = start, 0.0
    while True:
        row = line.now[v].cause
        slope = s.slope[line.entries[row, int(line.members[row, 1] == v)]]
        allowed = line.tolerance[row] + _noise(s, row, slope, line.now[v].value)
        highest += s.residual[row] / slope + allowed / abs(slope)
        v = line.now[v].pusher
        if not (line.is_real[v] or line.is_real[start]):
            highest = np.floor(highest)
        if v == start:
            return bool(highest < 0)


@inlined
def _add_to_counts(s: State, line: PrecedenceGraph, v: int, sign: int) -> None:
    count, own = line.counts[0], line.now[v]
    count.cost += sign * s.slope[v] * own.value
    count.num_late += sign * (own.lateness > 0)
    count.lateness = count.lateness + sign * own.lateness if count.num_late else 0.0


@helper
def propagate(t: Tables, s: State, line: PrecedenceGraph) -> None:
    """Bring the dependents, their lateness and their cost up to date."""
    has_loop, size = _reach(t, s, line), line.counts[0].num_touched
    for v in line.touched[:size]:
        _add_to_counts(s, line, v, -1)
        line.before[v], own = line.now[v], line.now[v]
        own.value, own.lateness, own.cause, own.pusher = t.lower[v], 0.0, NONE, NONE
    for turn in range(line.most_passes):
        has_risen = False
        for place in range(size):
            # Every other pass goes against the order, as equalities push both ways.
            v = line.touched[place if turn % 2 and turn > 1 else size - 1 - place]
            own = line.now[v]
            if line.cursor[v] == NONE and _raise(t, s, line, v):
                has_risen = True
                if turn and _is_endless(t, s, line, v):
                    own.lateness, own.late, line.cursor[v] = CYCLE, own.cause, 0  # it stays there
        if not (has_risen and has_loop):
            break
    for v in line.touched[:size]:
        _add_to_counts(s, line, v, 1)


@helper
def restore(s: State, line: PrecedenceGraph, has_propagated: bool | np.bool_) -> None:
    """Put the dependents back, once the last shifts have been taken back."""
    count = line.counts[0]
    if has_propagated:
        for v in line.touched[: count.num_touched]:
            _add_to_counts(s, line, v, -1)
            line.now[v] = line.before[v]
            _add_to_counts(s, line, v, 1)
    count.num_seeds, count.visit = 0, count.visit + 1


@helper
def remember(s: State, line: PrecedenceGraph) -> None:
    """Copy the state, with its dependents, into `line.best`."""
    for v in line.movable:
        line.best[v] = s.x[v]
    for v in line.dependents:
        line.best[v] = line.now[v].value
    s.totals[0].work += len(line.best)


@kernel
def complete(t: Tables, s: State, line: PrecedenceGraph, target: Array) -> None:
    """Go to a sample, set all dependents anew, and leave the result in `line.best`."""
    for v in line.movable:
        if target[v] != s.x[v]:
            move(t, s, v, target[v] - s.x[v])
    count = line.counts[0]
    for row in range(len(line.members)):
        _refresh(t, s, line, row)
    for place, v in enumerate(line.dependents):
        line.seeds[place], line.now[v].value, line.now[v].lateness = v, 0.0, 0.0
    count.num_seeds, count.num_late, count.lateness, count.cost = len(line.dependents), 0, 0.0, 0.0
    propagate(t, s, line)
    remember(s, line)
