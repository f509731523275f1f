"""The plainest moves: one variable flips or steps, or a group switches to another of its cells."""

import numpy as np

from ...arrays import NONE
from ...jit import helper, inlined
from ..chance import below, coin, uniform
from ..evaluator.records import Evaluator
from ..evaluator.trial import apply
from .matrix import Matrix, holder, is_up, option, replace

PARTNER_TRIES = 12
FARTHEST = 1e3  # a step, as a multiple of the value; after a longer one the sums would lose digits


@inlined
def any_step(e: Evaluator, v: int) -> float:
    """Draw a step within the bounds. Each doubling of its length is rarer than the last."""
    variable = e.variables[v]
    is_down = e.x[v] == variable.upper or (is_up(e, v) and coin(e))
    room = e.x[v] - variable.lower if is_down else variable.upper - e.x[v]
    size = variable.step
    if room > size:
        size *= np.floor(min(room / size + 1, FARTHEST * (1 + abs(e.x[v]))) ** (uniform(e) ** 3))
    return float(-size if is_down else size)


@helper
def step_in_group(e: Evaluator, m: Matrix, v: int, step: float) -> None:
    """Apply a step, and the one that keeps the variable's group whole."""
    tail = m.cells[v].tail
    if tail == NONE or not m.lines[tail].is_single:
        apply(e, v, step)
    elif step > 0:
        replace(e, holder(m, tail), v)
    else:
        stays_empty = m.lines[tail].load > 1 or (m.lines[tail].is_optional and coin(e))
        replace(e, v, NONE if stays_empty else option(e, m, v))


@inlined
def draw_step(e: Evaluator, m: Matrix, v: int) -> None:
    """Flip, step or switch."""
    if m.cells[v].tail == NONE:
        apply(e, v, any_step(e, v))
    else:
        step_in_group(e, m, v, any_step(e, v))


@inlined
def draw_pair(e: Evaluator, m: Matrix, v: int) -> None:
    """Do so, and offset it in one of its rows by another variable."""
    variable, step = e.variables[v], any_step(e, v)
    entry = e.entries[variable.first_entry + below(e, variable.last_entry - variable.first_entry)]
    row = e.rows[entry.row]
    for _ in range(PARTNER_TRIES):
        other = e.entries[
            e.members[row.first_member + below(e, row.last_member - row.first_member)]
        ]
        u, partner = other.variable, e.variables[other.variable]
        is_apart = u != v and (m.cells[u].tail == NONE or m.cells[u].tail != m.cells[v].tail)
        e.progress[0].work += 10
        if is_apart and other.slope and not partner.is_pushed:
            steps = -step * entry.slope / (other.slope * partner.step)
            offset = np.sign(steps) * max(np.round(abs(steps)), 1.0) * partner.step
            offset = min(max(offset, partner.lower - e.x[u]), partner.upper - e.x[u])
            if offset:
                if m.cells[v].tail == NONE and m.cells[u].tail == NONE:
                    apply(e, v, step)
                    apply(e, u, offset)
                else:
                    step_in_group(e, m, v, step)
                    step_in_group(e, m, u, offset)
                return
    e.progress[0].is_void = True
