"""Keeps the pushed variables as low as their rows allow, which is a longest path to each.

A row that pushes has an arc in each direction, and its residual leaves those variables out. After
a move, only the nodes that it can reach along arcs that are on are set anew.
"""

from typing import Any

import numpy as np

from ...arrays import NONE
from ...jit import helper, inlined
from .ledger import ROW_WORK, judge, log, touch
from .records import Evaluator

LEAST_EXCESS, ULPS = 1e-10, 2.0**-51  # absolute, and as a share of an arc's terms
ARC_WORK, NODE_WORK = 2, 16
IN, OUT = 0, 1  # the columns of `adjacent`
SEEDS, STACK, ORDER = 0, 1, 2  # and of `queue`


@inlined
def coefficient(e: Evaluator, arc: Any) -> float:
    """Return the coefficient of an arc's target in its row."""
    return float(arc.sign * e.entries[arc.entry].slope)


@inlined
def residual_of(e: Evaluator, row: Any) -> float:
    """Return a row's residual with its pushed variables, and 0 for what may be rounding."""
    if row.arc == NONE:
        return float(row.residual)
    arc = e.arcs[row.arc]
    slope, high, low = coefficient(e, arc), e.x[arc.target], e.x[arc.source]
    residual = row.residual + slope * (high - low)
    return 0.0 if abs(residual) <= ULPS * abs(slope) * (abs(high) + abs(low)) else float(residual)


@inlined
def switch(e: Evaluator, row: Any) -> None:
    """Bring a row's arcs up to date. One is on if values below the ceilings can break it."""
    for number in range(row.arc, row.arc + 2):
        arc = e.arcs[number]
        slope, is_on = coefficient(e, arc), False
        source, target, variable = e.nodes[arc.source], e.nodes[arc.target], e.variables[arc.target]
        if slope < 0 or (slope > 0 and row.is_equality):
            arc.gap = -row.residual / slope
            if not variable.is_real:
                arc.gap -= row.tolerance / abs(slope)
            is_on = source.ceiling + arc.gap > variable.lower + LEAST_EXCESS
        if is_on and not arc.is_on:
            arc.in_place = target.first + target.num_in
            arc.out_place = source.first + source.num_out
            e.adjacent[arc.in_place, IN] = e.adjacent[arc.out_place, OUT] = number
            target.num_in, source.num_out = target.num_in + 1, source.num_out + 1
        elif arc.is_on and not is_on:
            target.num_in, source.num_out = target.num_in - 1, source.num_out - 1
            last = e.adjacent[arc.in_place, IN] = e.adjacent[target.first + target.num_in, IN]
            e.arcs[last].in_place = arc.in_place
            last = e.adjacent[arc.out_place, OUT] = e.adjacent[source.first + source.num_out, OUT]
            e.arcs[last].out_place = arc.out_place
        arc.is_on = is_on
    row.is_stale = False
    e.progress[0].work += 2 * ROW_WORK


@inlined
def sow(e: Evaluator, v: int) -> None:
    """Make a node a seed of the next propagation."""
    now = e.progress[0]
    if e.variables[v].is_pushed and e.nodes[v].reached_in != -now.visit:
        e.queue[now.num_seeds, SEEDS], e.nodes[v].reached_in = v, -now.visit
        now.num_seeds += 1


@inlined
def _sow_from_stale_rows(e: Evaluator) -> None:
    for place in range(e.progress[0].num_touched):
        row = e.rows[e.touches[place].row]
        if row.is_stale:
            switch(e, row)
            for number in range(row.arc, row.arc + 2):
                arc = e.arcs[number]
                is_pushing = arc.is_on and e.x[arc.source] + arc.gap > e.x[arc.target]
                if is_pushing or e.nodes[arc.target].cause == number:
                    sow(e, arc.target)


@inlined
def _reach(e: Evaluator) -> tuple[int, bool]:
    """List what the seeds push, each after all that it pushes. Return how many, and if any loop."""
    now, count, has_loop = e.progress[0], 0, False
    for place in range(now.num_seeds):
        v, depth = e.queue[place, SEEDS], 0
        while e.nodes[v].reached_in != now.visit or depth:
            node = e.nodes[v]
            if node.reached_in != now.visit:
                node.reached_in, node.cursor, node.is_open = now.visit, 0, True
                e.queue[depth, STACK], depth = v, depth + 1
                now.work += NODE_WORK + ARC_WORK * node.num_out
            for cursor in range(node.cursor, node.num_out):
                arc = e.arcs[e.adjacent[node.first + cursor, OUT]]
                if e.nodes[arc.target].reached_in == now.visit:
                    has_loop |= e.nodes[arc.target].is_open
                elif e.variables[arc.target].is_pushed:
                    v, node.cursor = arc.target, cursor + 1
                    break
                else:  # a bound from above
                    touch(e, arc.row)
            else:
                e.queue[count, ORDER], node.is_open = v, False
                count, depth = count + 1, depth - 1
                v = e.queue[max(depth - 1, 0), STACK]
    now.num_seeds, now.visit = 0, now.visit + 1
    return count, has_loop


@inlined
def _pushes_itself(e: Evaluator, arc: Any, most_steps: int) -> bool:
    """Return whether an arc closes a loop that would rise for ever.

    A real's loop through an integer may end when that is rounded up, so the integer decides.
    """
    v, is_real = arc.source, e.variables[arc.target].is_real
    for _ in range(most_steps):
        e.progress[0].work += ARC_WORK
        if v == arc.target:
            return True
        if e.nodes[v].cause == NONE or (is_real and not e.variables[v].is_real):
            break
        v = e.arcs[e.nodes[v].cause].source
    return False


@inlined
def _lift(e: Evaluator, v: int, loop_size: int) -> bool:
    """Raise a node to what its arcs need, as far as it can go. Return whether it rose.

    Args:
        loop_size: The most nodes that a loop can have, or 0 while none can have closed.
    """
    node, before = e.nodes[v], e.x[v]
    need, cause = before, node.cause
    for place in range(node.first, node.first + node.num_in):
        arc = e.arcs[e.adjacent[place, IN]]
        wanted = e.x[arc.source] + arc.gap
        if wanted <= need:
            continue
        if loop_size and wanted - need <= LEAST_EXCESS + ULPS * (abs(need) + abs(arc.gap)):
            continue
        if loop_size and _pushes_itself(e, arc, loop_size):
            node.is_frozen |= abs(residual_of(e, e.rows[arc.row])) > e.rows[arc.row].tolerance
        else:
            need, cause = wanted, e.adjacent[place, IN]
    e.progress[0].work += NODE_WORK + ARC_WORK * node.num_in
    value = need if e.variables[v].is_real else np.ceil(need)
    if value > node.ceiling:
        node.is_late = True
        e.progress[0].is_void |= e.progress[0].is_strict and node.ceiling < e.variables[v].upper
    e.x[v], node.cause = min(value, node.ceiling), cause
    return bool(e.x[v] > before)


@inlined
def _settle(e: Evaluator, count: int, has_loop: bool) -> None:
    """Lift the reached nodes in their order, and again while loops make some rise."""
    now = e.progress[0]
    for turn in range((count + 2) ** 2):  # among reals, each integer can round up once more
        has_risen = False
        for place in range(count):
            # Every other pass goes against the order, as equalities push both ways.
            v = e.queue[place if turn % 2 and turn > 1 else count - 1 - place, ORDER]
            if not e.nodes[v].is_frozen:
                has_risen |= _lift(e, v, count if turn else 0)
                now.is_void |= e.nodes[v].is_frozen and now.is_strict
                if now.is_void:
                    return
        if not (has_risen and has_loop):
            return


@inlined
def _touch_late_rows(e: Evaluator, v: int) -> None:
    node = e.nodes[v]
    node.is_late = False
    for place in range(node.first, node.first + node.num_in):
        arc = e.arcs[e.adjacent[place, IN]]
        is_late = e.x[arc.source] + arc.gap > e.x[v]
        if is_late or e.rows[arc.row].violation:
            touch(e, arc.row)
        node.is_late |= is_late
    e.progress[0].work += ARC_WORK * node.num_in


@helper
def propagate(e: Evaluator) -> None:
    """Set anew the nodes that the changed rows reach, log their changes, and judge their rows."""
    now = e.progress[0]
    _sow_from_stale_rows(e)
    count, has_loop = _reach(e)
    first = now.num_changes
    for place in range(count):
        v = e.queue[place, ORDER]
        node, change = e.nodes[v], log(e, v, 0.0)
        change.cause, change.was_late = node.cause, node.is_late
        e.x[v], node.cause, node.is_frozen = e.variables[v].lower, NONE, False
    _settle(e, count, has_loop)
    for place in range(first, now.num_changes):
        change = e.changes[place]
        change.step = e.x[change.variable] - change.before
        e.sums[0].lifted += change.step * e.slope[change.variable]
        if has_loop or e.nodes[change.variable].is_late:
            _touch_late_rows(e, change.variable)
    now.num_priced = now.num_changes
    for place in range(now.num_touched):
        row = e.rows[e.touches[place].row]
        if row.arc != NONE:
            judge(e, row, residual_of(e, row))
