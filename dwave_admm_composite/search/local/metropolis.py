"""The Numba kernel of an anneal that may cross infeasible ground, at a price that it adapts.

A move is priced from the slopes first. Only one that could pay is made, and its rows checked.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array
from ...jit import helper, inlined, kernel
from ...moves.applying import signed
from ...moves.exchanges import AssignmentMatrix, below, draw_exchange, note, uniform
from ...moves.propagation import PrecedenceGraph, propagate, remember, restore, shift
from ...moves.tables import State, Tables

DRAW_WORK, ARC_WORK, PAIR_WORK = 70, 12, 12
MENDING = 0.3  # the share of moves that begin in a broken row
SHORT = 14  # variables of a move, all of whose pairs are priced
PERIOD = 300  # moves between two adjustments of the prices and the temperature
DEARER, CHEAPER, ROW_STEP, ROW_DECAY = 1.03, 0.95, 0.1, 0.9
RESPONSE = 0.1
PRICES = (1e-4, 1e6)  # of a broken row and of lateness, as multiples of the first
RUN = np.dtype(
    [(name, "f8") for name in ("temperature", "aim", "cooling", "row_price", "late_price")]
    + [(name, "f8") for name in ("best_violation", "best_cost")]
    + [(name, "i8") for name in ("moves_left", "num_uphill", "has_improved")]
)


class Anneal(NamedTuple):
    """One anneal, which goes on from call to call."""

    loose: Array  # the variables outside the matrix that may move
    loose_share: float
    hardness: Array  # by row; the tables' own is this times the row's adapted weight
    late_hardness: float
    least_dependent_cost: float
    is_quadratic: bool
    has_soft_rows: bool
    variable: Array  # the move at hand
    step: Array
    change: Array  # by variable, its step in that move
    seed: Array
    run: Array  # one record of RUN


@inlined
def _pair_bias(t: Tables, u: int, v: int) -> float:
    """Return the objective's bias on two variables."""
    low, high = signed(t.link_start[u]), signed(t.link_start[u + 1])
    while low < high:
        middle = (low + high) >> 1
        if t.link_entry[middle] == v:
            return float(t.link_bias[middle])
        low, high = (middle + 1, high) if t.link_entry[middle] < v else (low, middle)
    return 0.0


@inlined
def _draw_steps(
    t: Tables, s: State, line: PrecedenceGraph, m: AssignmentMatrix, a: Anneal, v: int
) -> int:
    """Step a variable and, half of the time, another that offsets it in a row."""
    size = t.step[v]
    if t.upper[v] - t.lower[v] > size:
        size *= np.floor(((t.upper[v] - t.lower[v]) / size) ** (uniform(m.seed) ** 3))
    is_down = s.x[v] == t.upper[v] or (s.x[v] > t.lower[v] and uniform(m.seed) < 0.5)
    a.variable[0], a.step[0] = v, -size if is_down else size
    rows = signed(t.column_start[v + 1]) - signed(t.column_start[v])
    if rows == 0 or uniform(m.seed) < 0.5:
        return 1
    entry = signed(t.column_start[v]) + below(m.seed, rows)
    row = t.entry_row[entry]
    first, count = signed(t.row_start[row]), signed(t.row_start[row + 1] - t.row_start[row])
    for _ in range(4):
        member = first + below(m.seed, count)
        u, slope = t.member_variable[member], s.slope[t.member_entry[member]]
        if u != v and slope != 0 and m.tail[u] == NONE and not line.is_dependent[u]:
            steps = -a.step[0] * s.slope[entry] / (slope * t.step[u])
            steps = np.sign(steps) * max(np.round(abs(steps)), 1.0)
            step = min(max(steps * t.step[u], t.lower[u] - s.x[u]), t.upper[u] - s.x[u])
            if step:
                a.variable[1], a.step[1] = u, step
                return 2
    return 1


@inlined
def _draw(t: Tables, s: State, line: PrecedenceGraph, m: AssignmentMatrix, a: Anneal) -> int:
    """Write a move into the anneal, and return its length. It may break the bounds."""
    now = s.totals[0]
    if now.num_broken and uniform(m.seed) < MENDING:
        row = s.broken[below(m.seed, now.num_broken)]
        count = signed(t.row_start[row + 1] - t.row_start[row])
        if count == 0:
            return 0
        v = int(t.member_variable[signed(t.row_start[row]) + below(m.seed, count)])
        if m.tail[v] != NONE and m.load[m.tail[v]] == 1 and uniform(m.seed) < 0.5:
            v = v if m.holder[m.tail[v]] == NONE else m.holder[m.tail[v]]
    elif uniform(m.seed) < a.loose_share:
        v = a.loose[below(m.seed, len(a.loose))]
    else:
        v = m.holder[below(m.seed, m.num_single)]
        v = m.by_cost[below(m.seed, len(m.by_cost))] if v == NONE else v
    if line.is_dependent[v]:
        return 0
    tail, head = m.tail[v], m.head[v]
    if tail == NONE:
        return _draw_steps(t, s, line, m, a, v)
    is_up = s.x[v] > t.lower[v]
    for end in tail, head:  # only a flip can mend a line that holds none, or two
        if end < m.num_single and (m.load[end] != 1 or m.holder[end] == NONE):
            if m.holder[end] == NONE and is_up:
                m.holder[end] = v
            if uniform(m.seed) < 0.5 or not is_up:
                return _draw_steps(t, s, line, m, a, v)
    first = v if is_up else m.holder[tail]
    if first == NONE:
        return 0
    count = 0
    for place in range(draw_exchange(m, first, NONE if is_up else v)):
        arc = m.move[place]
        if arc != NONE:
            a.variable[count], a.step[count] = arc, t.step[arc] if place % 2 else -t.step[arc]
            count += 1
    return count


@inlined
def _price(t: Tables, s: State, a: Anneal, length: int) -> float:
    """Return what the move adds to the objective, or infinity if it leaves the bounds.

    In a long move, which reorders a sequence, only neighbours have products.
    """
    for place in range(length):
        a.change[a.variable[place]] += a.step[place]
    price, is_empty = 0.0, True
    for place in range(length):
        v = a.variable[place]
        step = a.step[place] = a.change[v]  # a variable that stands twice moves once
        a.change[v], is_empty = 0.0, is_empty and step == 0
        is_inside = t.lower[v] <= s.x[v] + step <= t.upper[v]
        price += step * (s.slope[v] + step * t.curve[v]) if is_inside else np.inf
    s.totals[0].work += DRAW_WORK + ARC_WORK * length
    if is_empty or price == np.inf or not a.is_quadratic:
        return np.inf if is_empty else price
    for place in range(length):
        for other in range(0 if length <= SHORT else max(place - 2 - place % 2, 0), place):
            size = a.step[place] * a.step[other]
            if size:
                price += size * _pair_bias(t, a.variable[place], a.variable[other])
                s.totals[0].work += PAIR_WORK
    return price


@inlined
def _penalty(s: State, line: PrecedenceGraph, a: Anneal) -> float:
    run, now = a.run[0], s.totals[0]
    broken = now.violation if now.num_broken else 0.0
    return float(run.row_price * broken + run.late_price * line.counts[0].lateness)


@helper
def _try(
    t: Tables, s: State, line: PrecedenceGraph, a: Anneal, length: int, highest: float
) -> bool:
    """Make the move, and take it back unless the priced energy stays below a limit."""
    now, cost, violation = s.totals[0], s.totals[0].cost, s.totals[0].violation
    for place in range(length):
        if a.step[place]:
            shift(t, s, line, a.variable[place], a.step[place])
    broken = a.run[0].row_price * now.violation if now.num_broken else 0.0
    is_hopeful = now.cost + broken + a.least_dependent_cost <= highest
    has_propagated = is_hopeful and len(line.dependents) > 0
    if has_propagated:
        propagate(t, s, line)
    if is_hopeful and now.cost + line.counts[0].cost + _penalty(s, line, a) <= highest:
        return True
    for place in range(length - 1, -1, -1):
        if a.step[place]:
            shift(t, s, line, a.variable[place], -a.step[place])
    now.cost, now.violation = cost, violation
    if len(line.dependents):
        restore(s, line, has_propagated)
    return False


@inlined
def _adjust(t: Tables, s: State, line: PrecedenceGraph, a: Anneal) -> None:
    """Raise the price of what is broken and lower the rest, and steer the temperature."""
    run, now = a.run[0], s.totals[0]
    if now.num_broken:
        run.row_price *= DEARER
    if line.counts[0].num_late:
        run.late_price *= DEARER
    if not (now.num_broken or line.counts[0].num_late):
        run.row_price, run.late_price = run.row_price * CHEAPER, run.late_price * CHEAPER
    unit = t.violation_cost
    run.row_price = min(max(run.row_price, PRICES[0] * unit), PRICES[1] * unit)
    unit *= a.late_hardness
    run.late_price = min(max(run.late_price, PRICES[0] * unit), PRICES[1] * unit)
    for _ in range(now.num_broken):
        row = below(a.seed, len(a.hardness))
        t.hardness[row] = a.hardness[row] + ROW_DECAY * (t.hardness[row] - a.hardness[row])
    now.violation = 0.0
    for row in s.broken[: now.num_broken]:
        t.hardness[row] += ROW_STEP * a.hardness[row]
        now.violation += t.hardness[row] * s.violation[row]
    now.work += 10 * now.num_broken
    wanted = run.aim * PERIOD
    run.temperature *= np.exp(RESPONSE * max((wanted - run.num_uphill) / max(wanted, 2.0), -3.0))
    run.aim, run.num_uphill = run.aim * run.cooling, 0


@inlined
def _keep_if_best(s: State, line: PrecedenceGraph, a: Anneal, least_gain: float) -> None:
    run, now = a.run[0], s.totals[0]
    if run.best_violation == 0 and (now.num_broken or line.counts[0].num_late):
        return
    violation, cost = a.late_hardness * line.counts[0].lateness, now.cost + line.counts[0].cost
    for row in s.broken[: now.num_broken]:
        violation += a.hardness[row] * s.violation[row]
    now.work += now.num_broken
    if violation < run.best_violation or (violation == 0 and cost < run.best_cost - least_gain):
        run.best_violation, run.best_cost, run.has_improved = violation, cost, 1
        remember(s, line)


@kernel
def anneal(
    t: Tables, s: State, line: PrecedenceGraph, m: AssignmentMatrix, a: Anneal, limit: int
) -> None:
    """Go on until the moves or the work run out, with the best sample in `line.best`."""
    run, now = a.run[0], s.totals[0]
    while run.moves_left and now.work < limit:
        run.moves_left -= 1
        if run.moves_left % PERIOD == 0:
            _adjust(t, s, line, a)
        length = _draw(t, s, line, m, a)
        price = _price(t, s, a, length)
        if price == np.inf:
            continue
        relief = line.counts[0].cost - a.least_dependent_cost + _penalty(s, line, a)
        allowed = -run.temperature * np.log1p(-uniform(m.seed))
        if price - relief > allowed and not a.has_soft_rows:
            continue
        before = now.cost + a.least_dependent_cost + relief
        if not _try(t, s, line, a, length, before + allowed):
            continue
        for sign in -1, 1:
            for place in range(length):
                if m.tail[a.variable[place]] != NONE and a.step[place] * sign > 0:
                    note(m, a.variable[place], sign)
        after = now.cost + line.counts[0].cost + _penalty(s, line, a)
        run.num_uphill += after > before + t.least_gain
        _keep_if_best(s, line, a, t.least_gain)
