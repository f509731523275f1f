"""Numba kernels for repair and descent. They allocate nothing and release the GIL.

An ejection chain is one free move followed by the moves that it forces or allows, which is how
swaps and exchanges within and between one-hot groups arise.
"""

from typing import Any

import numpy as np

from ...arrays import NONE
from ...jit import helper, kernel
from ...moves.applying import move, violation_of
from ...moves.tables import State, Tables

YES, NO = np.True_, np.False_  # Numba would compile a helper again for each literal True or False
LEAST_RELIEF = 1e-9  # in row scales
PROBE_WORK = 4  # looking at a row costs about this many updates of a slope
REPAIR_MOVES, SPARE_ROWS = 10, 3  # moves per broken row, and rows added to their number
URGENCY_STEP = 0.4
LATEST_ROWS = 100  # broken rows among which the worst is sought
FINISHES, EASES, SHIFTS = range(3)  # what a mending move does to the violation, best first


@helper
def _probe(
    t: Tables, s: State, variable: int, step: float, stop_if_broken: np.bool_
) -> tuple[float, float, float, int]:
    """Return a move's change in cost, priced residual, violation and number of broken rows."""
    cost = step * (s.slope[variable] + step * t.curve[variable])
    price, violation, broken, work = 0.0, 0.0, 0, 1
    for entry in range(t.column_start[variable], t.column_start[variable + 1]):
        row = t.entry_row[entry]
        change = step * (s.slope[entry] + step * t.curve[entry])
        before = s.violation[row]
        after = violation_of(s.residual[row] + change, t.is_equality[row], t.tolerance[row])
        work += 1
        if t.hardness[row] == 0:
            cost += (after - before) * (t.weight[row] + t.square_weight[row] * (after + before))
            continue
        price += s.price[row] * change
        violation += s.urgency[row] * (after - before)
        broken += int(after > 0) - int(before > 0)
        if stop_if_broken and after > 0:
            break
    s.totals[0].work += PROBE_WORK * work
    return cost, price, violation, broken


@helper
def _worst_row(t: Tables, s: State) -> int:
    now = s.totals[0]
    row, worst = NONE, 0.0
    first = max(now.num_broken - LATEST_ROWS, 0)
    for index in range(first, now.num_broken):
        size = s.violation[s.broken[index]] * t.hardness[s.broken[index]]
        if size > worst:
            row, worst = s.broken[index], size
    now.work += now.num_broken - first
    return row


@helper
def _mending_move(
    t: Tables, s: State, row: int, to_beat: float, in_chain: np.bool_
) -> tuple[int, float]:
    """Choose a move that helps a broken row. A chain is short, so it shuns breaking others."""
    now = s.totals[0]
    now.work += 2 * (t.row_start[row + 1] - t.row_start[row])
    best, best_step, best_kind, best_key = NONE, 0.0, SHIFTS, np.inf
    for member in range(t.row_start[row], t.row_start[row + 1]):
        variable, entry = t.member_variable[member], t.member_entry[member]
        unit = t.step[variable]
        slope = s.slope[entry] if s.slope[entry] != 0 else t.curve[entry]
        room = (t.lower if slope * s.residual[row] > 0 else t.upper)[variable] - s.x[variable]
        if room == 0 or slope == 0 or s.locked[variable]:
            continue
        step = room
        if abs(room) > unit:
            needed = (s.violation[row] - t.tolerance[row]) / abs(slope * unit)
            step = np.sign(room) * min(abs(room), unit * np.ceil(needed))
        cost, price, violation, broken = _probe(t, s, variable, step, NO)
        if now.num_broken + broken == 0 and now.cost + cost < to_beat:
            kind, key = FINISHES, cost
        else:
            kind = EASES if in_chain and violation < -LEAST_RELIEF else SHIFTS
            key = cost + price + t.violation_cost * violation
        if kind < best_kind or (kind == best_kind and key < best_key):
            best, best_step, best_kind, best_key = variable, step, kind, key
    return best, best_step


@helper
def _gaining_move(t: Tables, s: State, length: int) -> tuple[int, float]:
    """Choose the best feasible move among the variables that share a row with the chain."""
    now = s.totals[0]
    now.visit += 1
    best, best_step, best_cost = NONE, 0.0, 0.0
    for moved in s.chain_variable[:length]:
        for entry in range(t.column_start[moved], t.column_start[moved + 1]):
            row = t.entry_row[entry]
            if s.row_visit[row] == now.visit or (t.is_equality[row] and t.hardness[row] > 0):
                continue
            s.row_visit[row] = now.visit
            now.work += 2 * (t.row_start[row + 1] - t.row_start[row])
            for variable in t.member_variable[t.row_start[row] : t.row_start[row + 1]]:
                if s.variable_visit[variable] == now.visit or s.locked[variable]:
                    continue
                s.variable_visit[variable] = now.visit
                for step in (t.step[variable], -t.step[variable]):
                    if not t.lower[variable] <= s.x[variable] + step <= t.upper[variable]:
                        continue
                    gain = step * (s.slope[variable] + step * t.curve[variable])
                    if gain >= best_cost and t.hardness[row] > 0:
                        continue
                    cost, _, _, broken = _probe(t, s, variable, step, YES)
                    if broken == 0 and cost < best_cost:
                        best, best_step, best_cost = variable, step, cost
    return best, best_step


@helper
def try_ejection_chain(t: Tables, s: State, variable: int, step: float) -> bool:
    """Follow the chain that starts with a move. Keep it if it ends cheaper, or less violating."""
    now = s.totals[0]
    start, violation = now.cost, now.violation
    to_beat = np.inf if now.num_broken else start - t.least_gain
    to_ease = violation * (1 - LEAST_RELIEF) - LEAST_RELIEF if now.num_broken else -np.inf
    length, improved = 0, False
    while variable != NONE:
        move(t, s, variable, step)
        s.chain_variable[length], s.chain_step[length], s.locked[variable] = variable, step, True
        length += 1
        improved = now.cost < to_beat if now.num_broken == 0 else now.violation < to_ease
        if improved or length == len(s.chain_step):
            break
        if now.num_broken:
            variable, step = _mending_move(t, s, _worst_row(t, s), to_beat, YES)
        else:
            variable, step = _gaining_move(t, s, length)
    for index in range(length - 1, -1, -1):
        s.locked[s.chain_variable[index]] = False
        if not improved:
            move(t, s, s.chain_variable[index], -s.chain_step[index])
    if not improved:
        now.cost, now.violation = start, violation
    return improved


@kernel
def repair(t: Tables, s: State, target: Any, work_limit: int) -> None:
    """Go to a sample and mend its broken rows.

    A row counts for more each time it is mended, which ends a cycle of moves that undo each other.
    """
    now = s.totals[0]
    for variable in range(len(target)):
        if target[variable] != s.x[variable]:
            move(t, s, variable, target[variable] - s.x[variable])
    now.work += len(target)
    for row in range(len(s.urgency)):
        s.urgency[row] = t.hardness[row]
    for _ in range(REPAIR_MOVES * (now.num_broken + SPARE_ROWS)):
        if now.num_broken == 0 or now.work >= work_limit:
            break
        row = _worst_row(t, s)
        variable, step = _mending_move(t, s, row, -np.inf, NO)
        if variable == NONE:
            break
        move(t, s, variable, step)
        s.urgency[row] += URGENCY_STEP * t.hardness[row]


@kernel
def price_moves(t: Tables, s: State, prices: Any) -> None:
    """Write each variable's reduced cost for a step up, then for a step down."""
    for index in range(len(prices)):
        variable = index // 2
        step = t.step[variable] * (1 - 2 * (index % 2))
        prices[index] = np.inf
        if t.lower[variable] <= s.x[variable] + step <= t.upper[variable]:
            cost, price, _, _ = _probe(t, s, variable, step, NO)
            prices[index] = cost + price


@kernel
def descend(t: Tables, s: State, moves: Any, patience: int, work_limit: int) -> None:
    """Try a chain from each move in turn, until all, or `patience` in a row, have failed."""
    index, passed, failures = 0, 0, 0
    while passed < len(moves) and failures < patience and s.totals[0].work < work_limit:
        variable = moves[index] // 2
        step = t.step[variable] * (1 - 2 * (moves[index] % 2))
        index, passed = (index + 1) % len(moves), passed + 1
        while t.lower[variable] <= s.x[variable] + step <= t.upper[variable]:
            if s.locked[variable]:
                break
            if not try_ejection_chain(t, s, variable, step):
                failures += 1
                break
            passed, failures, step = 0, 0, 2 * step  # a wide integer gets far in few moves
