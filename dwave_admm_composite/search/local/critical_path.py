"""A Numba kernel that anneals a schedule by the moves on the rows that decide its cost."""

import numpy as np

from ...arrays import NONE, Array
from ...jit import helper, inlined, kernel
from ...moves.applying import signed
from ...moves.exchanges import uniform
from ...moves.propagation import (
    CYCLE,
    ROW_WORK,
    PrecedenceGraph,
    propagate,
    remember,
    restore,
    shift,
)
from ...moves.tables import State, Tables

MOVE_WORK = 200
RISE_MEMORY = 0.02  # of the last rise, in the mean that sets the temperature


@helper
def _note_moves(
    t: Tables, s: State, line: PrecedenceGraph, options: Array, row: int, sign: float, count: int
) -> int:
    """List the single steps that would ease a row."""
    s.totals[0].work += signed(t.row_start[row + 1] - t.row_start[row])
    for member in range(t.row_start[row], t.row_start[row + 1]):
        v, entry = t.member_variable[member], t.member_entry[member]
        if not line.is_dependent[v] and count < len(options):
            # In a product with dependents, either direction may help.
            is_product = t.link_start[v + 1] > t.link_start[v]
            for step in (t.step[v], -t.step[v]):
                helps = is_product or t.is_equality[row] or sign * step * s.slope[entry] < 0
                is_possible = t.lower[v] <= s.x[v] + step <= t.upper[v]
                if helps and is_possible and count < len(options):
                    options[count, 0], options[count, 1] = v, step
                    count += 1
    return count


@helper
def _critical_moves(t: Tables, s: State, line: PrecedenceGraph, options: Array, draw: float) -> int:
    """List the steps that ease a broken row, or the rows behind a late or dear dependent."""
    now = s.totals[0]
    if now.num_broken:
        row = int(s.broken[int(draw * now.num_broken)])
        return _note_moves(t, s, line, options, row, np.sign(s.residual[row]), signed(0))
    is_late, total = line.counts[0].num_late > 0, 0.0
    now.work += 3 * len(line.dependents)
    for v in line.dependents:
        total += 1.0 * (line.now[v].late != NONE) if is_late else s.slope[v]
    dependent, count, draw = NONE, 0, draw * total
    for v in line.dependents:
        draw -= 1.0 * (line.now[v].late != NONE) if is_late else s.slope[v]
        if draw < 0:
            dependent = v
            break
    if is_late:
        count = _note_moves(t, s, line, options, line.now[dependent].late, 1.0, count)
    for _ in range(len(line.dependents)):
        if dependent == NONE or line.now[dependent].cause == NONE:
            break
        count = _note_moves(t, s, line, options, line.now[dependent].cause, 1.0, count)
        dependent = line.now[dependent].pusher
    return count


@helper
def _strain(t: Tables, s: State, line: PrecedenceGraph, v: int, step: float) -> float:
    """Return by how much a step would break its rows, if no dependent moved."""
    total = 0.0
    for entry in range(t.column_start[v], t.column_start[v + 1]):
        row = t.entry_row[entry]
        excess = s.residual[row] + step * s.slope[entry]
        for side in range(2):
            if line.members[row, side] != NONE:
                excess += s.slope[line.entries[row, side]] * line.now[line.members[row, side]].value
        s.totals[0].work += ROW_WORK
        total += 0.0 if t.is_equality[row] else max(excess, 0.0)
    return total


@helper
def _counterpart(
    t: Tables, s: State, line: PrecedenceGraph, row: int, moved: Array, draw: float
) -> tuple[int, float]:
    """Return a step that eases a broken row: the least strained of a few."""
    first, size = signed(t.row_start[row]), signed(t.row_start[row + 1] - t.row_start[row])
    best, best_step, least = NONE, 0.0, np.inf
    left = 1 + int(draw * size * size) % size
    s.totals[0].work += ROW_WORK * size
    for turn in range(size):
        member = first + (turn + int(draw * size)) % size
        v = t.member_variable[member]
        step = -np.sign(s.slope[t.member_entry[member]] * s.residual[row]) * t.step[v]
        is_new = True
        for place in range(len(moved)):
            is_new &= moved[place, 0] != v
        if left and is_new and step and t.lower[v] <= s.x[v] + step <= t.upper[v]:
            strain, left = _strain(t, s, line, v, step), left - 1
            if strain < least:
                best, best_step, least = v, step, strain
    return best, best_step


@helper
def _make(
    t: Tables, s: State, line: PrecedenceGraph, moved: Array, v: int, step: float, draw: float
) -> int:
    """Make a step, and those that mend the plain rows that it breaks. Return how many."""
    now, count = s.totals[0], 0
    num_broken = now.num_broken
    while v != NONE:
        shift(t, s, line, v, step)
        moved[count, 0], moved[count, 1] = v, step
        count += 1
        if now.num_broken <= num_broken or count == len(moved):
            break
        v, step = _counterpart(t, s, line, s.broken[now.num_broken - 1], moved[:count], draw)
    return count


@inlined
def _rank(s: State, line: PrecedenceGraph) -> tuple[float, float]:
    now, count = s.totals[0], line.counts[0]
    return count.lateness + (now.violation if now.num_broken else 0.0), now.cost + count.cost


@kernel
def walk(
    t: Tables,
    s: State,
    line: PrecedenceGraph,
    options: Array,
    moved: Array,
    seed: Array,
    heat: float,
    wandering: float,
    limit: int,
) -> None:
    """Anneal from a completed sample, and leave the best in `line.best`.

    Args:
        options: Room for the moves on a path, as (variable, step).
        moved: Room for the steps of one move, likewise.
        seed: The state of the random numbers.
        wandering: The share of moves that are drawn from all variables.
    """
    now = s.totals[0]
    here = best = _rank(s, line)
    began, rises, count = now.work, (0.0, 0.0), 0
    while now.work < limit:
        now.work += MOVE_WORK
        pick, mate = uniform(seed), uniform(seed)
        count = count or _critical_moves(t, s, line, options, uniform(seed))
        v, step = int(options[int(pick * count), 0]), options[int(pick * count), 1]
        if count == 0 or (uniform(seed) < wandering and here[0] == 0):
            v = line.movable[int(pick * len(line.movable))]
            is_down = s.x[v] == t.upper[v] or (mate < 0.5 and s.x[v] > t.lower[v])
            step = -t.step[v] if is_down else t.step[v]
        length = _make(t, s, line, moved, v, step, mate)
        propagate(t, s, line)
        there = _rank(s, line)
        side = int(here[0] == 0)  # first the violation counts, and then the cost
        rise = np.inf if side and there[0] > 0 else there[side] - here[side]
        mean = rises[side]
        if 0 < rise < (np.inf if side else CYCLE / 2):
            mean = mean + RISE_MEMORY * (min(rise, 3 * mean) - mean) if mean else rise
            rises = (rises[0], mean) if side else (mean, rises[1])
        temperature = heat * mean * (limit - now.work) / (limit - began)
        if rise <= -max(temperature, 0.0) * np.log1p(-uniform(seed)):
            here, count = there, 0
            if here <= best:
                best = here
                remember(s, line)
        else:
            for place in range(length - 1, -1, -1):
                shift(t, s, line, int(moved[place, 0]), -moved[place, 1])
            restore(s, line, np.True_)
