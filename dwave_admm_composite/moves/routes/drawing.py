"""The Numba kernel that draws exchanges, and tries each alone on the rows and the dependents."""

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array
from ...jit import inlined, kernel
from ..exchanges import AssignmentMatrix, below, draw_exchange
from ..propagation import PrecedenceGraph, propagate, restore, shift
from ..tables import State, Tables


class Drawn(NamedTuple):
    """Moves, as the rows of a CSR matrix."""

    start: Array
    variable: Array
    step: Array
    violation: Array  # by move, what it adds to that of the rows without dependents
    lateness: Array  # and to that of the dependents
    change: Array  # by variable; zeros between two moves


@inlined
def _write(t: Tables, s: State, m: AssignmentMatrix, d: Drawn, length: int, end: int) -> int:
    """Append the net steps of the drawn move. Return their end, or NONE if it is no move."""
    first, is_inside = end, True
    for place in range(length):
        if m.move[place] != NONE:
            d.change[m.move[place]] += t.step[m.move[place]] * (1 if place % 2 else -1)
    for arc in m.move[:length]:
        if arc != NONE and d.change[arc]:
            is_inside &= t.lower[arc] <= s.x[arc] + d.change[arc] <= t.upper[arc]
            d.variable[end], d.step[end], d.change[arc] = arc, d.change[arc], 0.0
            end += 1
    return end if is_inside and end > first else NONE


@kernel
def draw_many(t: Tables, s: State, line: PrecedenceGraph, m: AssignmentMatrix, d: Drawn) -> int:
    """Fill the arrays with moves from the state's sample, which stays. Return how many."""
    now, late, count = s.totals[0], line.counts[0], 0
    violation, lateness = now.violation, late.lateness
    for _ in range(len(d.violation)):
        first, arc = d.start[count], m.holder[below(m.seed, m.num_single)]
        if arc == NONE or first + len(m.move) > len(d.variable):
            continue
        end = _write(t, s, m, d, max(draw_exchange(m, arc, np.int64(NONE)), 0), first)
        if end == NONE:
            continue
        for place in range(first, end):
            shift(t, s, line, d.variable[place], d.step[place])
        propagate(t, s, line)
        d.violation[count], d.lateness[count] = now.violation - violation, late.lateness - lateness
        for place in range(first, end):
            shift(t, s, line, d.variable[place], -d.step[place])
        restore(s, line, np.True_)
        now.violation, count = violation, count + 1
        d.start[count] = end
    return count
