"""Finds a decision that is to blame for a broken row, a paid slack or a dear pushed variable."""

import numpy as np

from ...arrays import NONE, Array
from ...jit import helper, inlined
from ..chance import below, uniform
from ..evaluator.propagation import residual_of
from ..evaluator.records import Evaluator, signed

BROKEN_FIRST = 0.8  # the chance of looking at a broken row, if there is one
LONGEST_LOOK = 300  # at rows or at members


@inlined
def _easing_member(e: Evaluator, number: int, kinds: Array, kind: int) -> int:
    """Return a member that could ease a row, and is pushed or has a kind of move. Or NONE."""
    row = e.rows[number]
    sign = np.sign(residual_of(e, row)) if row.is_equality else 1.0
    count = signed(row.last_member) - signed(row.first_member)
    place = below(e, count)
    for _ in range(min(count, LONGEST_LOOK)):
        place = place + 1 if place + 1 < count else 0
        entry = e.entries[e.members[row.first_member + place]]
        v, slope = entry.variable, sign * entry.slope
        variable = e.variables[v]
        e.progress[0].work += 4
        # In a product with pushed variables, either direction may help.
        eases = e.x[v] > variable.lower if slope > 0 else e.x[v] < variable.upper
        if variable.is_pushed:
            if row.arc == NONE and slope > 0 and eases:
                return int(v)
        elif kinds[v] >> kind & 1 and (
            eases or not slope or variable.last_link > variable.first_link
        ):
            return int(v)
    return NONE


@helper
def _critical_row(e: Evaluator, v: int, row: int) -> int:
    """Draw among a given row and those with a decision on the path that holds a node up."""
    count = int(row != NONE)
    for _ in range(len(e.arcs)):
        if e.nodes[v].cause == NONE:
            break
        arc = e.arcs[e.nodes[v].cause]
        count += arc.has_decision
        if arc.has_decision and below(e, count) == 0:
            row = signed(arc.row)
        v = arc.source
        e.progress[0].work += 10
    return row


@inlined
def paying_row(e: Evaluator) -> int:
    """Draw a row whose slack or soft penalty costs something, or NONE."""
    count = len(e.slacks) // 2
    for _ in range(min(2 * count, LONGEST_LOOK)):
        row = signed(e.slacks[2 * below(e, count)].row)
        e.progress[0].work += 5
        if e.rows[row].cost:
            return int(row)
    return NONE


@helper
def culprit(e: Evaluator, dear: Array, kinds: Array, kind: int) -> int:
    """Return such a decision, or NONE.

    Args:
        dear: The pushed variables that have a cost.
        kinds: By variable, a bit for each kind of move that it has.
    """
    sums = e.sums[0]
    if sums.num_broken and uniform(e) < BROKEN_FIRST:
        row = signed(e.broken[below(e, sums.num_broken)])
        if e.rows[row].arc != NONE:
            arc = e.arcs[e.rows[row].arc + (not e.arcs[e.rows[row].arc].is_on)]
            row = _critical_row(e, arc.source, row if arc.has_decision else NONE)
    elif len(dear) and uniform(e) * (sums.lifted + sums.row_cost) < sums.lifted:
        row = _critical_row(e, dear[below(e, len(dear))], NONE)
    else:
        row = paying_row(e)
    for _ in range(2):
        v = NONE if row == NONE else _easing_member(e, row, kinds, kind)
        if v == NONE or not e.variables[v].is_pushed:
            return v
        row = _critical_row(e, v, NONE)
    return NONE
