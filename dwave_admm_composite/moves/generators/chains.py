"""Compound moves, or ejection chains: one free step, then the steps that it forces or allows.

They need no structure, so they serve a model of any kind.
"""

from typing import Any

import numpy as np

from ...arrays import NONE
from ...jit import helper, inlined
from ..chance import below
from ..evaluator.propagation import residual_of
from ..evaluator.records import Evaluator, signed
from ..evaluator.trial import apply, energy, probe, settled

LONGEST_CHAIN = 10  # steps
LEAST_RELIEF = 1e-9  # in row scales
FINISHES, EASES, SHIFTS = range(3)  # what a mending step does to the violation, best first


@inlined
def is_free(e: Evaluator, v: int) -> bool:
    """Return whether a variable is a decision that neither rests nor has moved in this trial."""
    variable, now = e.variables[v], e.progress[0]
    return not (
        variable.is_pushed or variable.moved_in == now.trial or variable.free_from > now.turn
    )


@inlined
def tight_step(e: Evaluator, v: int, slope: float, excess: float, tolerance: float) -> float:
    """Return the step that just takes an excess away, or as much of it as the bounds allow."""
    variable = e.variables[v]
    room = (variable.lower if slope * excess > 0 else variable.upper) - e.x[v]
    if room == 0 or slope == 0:
        return 0.0
    needed = abs(excess / slope)
    if not variable.is_real:
        steps = np.ceil((abs(excess) - tolerance) / abs(slope * variable.step))
        needed = variable.step * max(steps, 1.0)
    return float(np.sign(room) * min(abs(room), needed))


@inlined
def _members(e: Evaluator, row: Any) -> tuple[int, int]:
    """Return how many members a row has, and a random one to begin with."""
    count = signed(row.last_member) - signed(row.first_member)
    return count, below(e, count)


@inlined
def _member(e: Evaluator, row: Any, count: int, place: int) -> Any:
    e.progress[0].work += 3
    return e.entries[e.members[row.first_member + (place if place < count else place - count)]]


@inlined
def score(e: Evaluator, added: float, penalty: float) -> float:
    """Return what a step adds to the search's total, in which no energy counts below the aim."""
    over = energy(e) - e.progress[0].aim
    return float(max(added + min(over, 0.0), -max(over, 0.0)) + e.progress[0].price * penalty)


@helper
def mending_step(
    e: Evaluator, number: int, to_beat: float, shuns: bool
) -> tuple[int, float, float]:
    """Choose a tight step for a row. Return its variable or NONE, the step and its score.

    Args:
        to_beat: A step that leaves nothing broken, at an energy below this, comes first.
        shuns: Whether those that lessen the penalty come next, as in a chain, which is short.
    """
    now, row = e.progress[0], e.rows[number]
    best, best_step, best_kind, best_key = NONE, 0.0, SHIFTS, np.inf
    excess, limit = residual_of(e, row), now.work + now.choice_work
    excess = np.sign(excess) * row.violation if row.violation else excess
    count, start = _members(e, row)
    for place in range(start, start + count):
        entry = _member(e, row, count, place)
        v = entry.variable
        step = tight_step(e, v, entry.slope if entry.slope else entry.curve, excess, row.tolerance)
        if step == 0 or not is_free(e, v):
            continue
        added, priced, penalty, broken = probe(e, v, step)
        if e.sums[0].num_broken + broken == 0 and energy(e) + added < to_beat:
            kind, key = FINISHES, added + now.price * penalty
        else:
            kind = EASES if shuns and penalty < -LEAST_RELIEF else SHIFTS
            key = score(e, added + priced, penalty)
        if kind < best_kind or (kind == best_kind and key < best_key):
            best, best_step, best_kind, best_key = v, step, kind, key
        if now.work > limit:
            break
    return best, best_step, best_key


@helper
def _gaining_step(e: Evaluator) -> tuple[int, float]:
    """Choose the best step that breaks nothing, in the rows where the move has made room."""
    now = e.progress[0]
    best, best_step, least, limit = NONE, 0.0, 0.0, now.work + now.choice_work
    for touched in range(now.num_touched):
        old = e.touches[touched]
        row = e.rows[old.row]
        if row.slack == NONE and (row.is_equality or row.residual >= old.residual):
            continue
        count, start = _members(e, row)
        for place in range(start, start + count):
            v = _member(e, row, count, place).variable
            variable = e.variables[v]
            for step in variable.step, -variable.step:
                may_gain = row.slack != NONE or step * (e.slope[v] + step * variable.curve) < least
                if may_gain and variable.lower <= e.x[v] + step <= variable.upper and is_free(e, v):
                    added, _, penalty, broken = probe(e, v, step)
                    if broken <= 0 and penalty <= 0 and added < least:
                        best, best_step, least = v, step, added
            if now.work > limit:
                return best, best_step
    return best, best_step


@inlined
def _worst_new_break(e: Evaluator) -> int:
    """Return the row that the move has harmed most, or NONE."""
    worst, most = NONE, LEAST_RELIEF
    for place in range(e.progress[0].num_touched):
        old = e.touches[place]
        harm = (e.rows[old.row].violation - old.violation) * e.rows[old.row].weight
        if e.rows[old.row].violation and not old.violation:
            harm = max(harm, 2 * LEAST_RELIEF)
        if harm > most:
            worst, most = old.row, harm
    e.progress[0].work += 2 * e.progress[0].num_touched
    return worst


@helper
def follow_chain(e: Evaluator, v: int, step: float, limit: float) -> bool:
    """Apply a step and what follows, until the total is below a limit. Return whether it is.

    From a feasible sample, the chain must also end at one.
    """
    for _ in range(LONGEST_CHAIN):
        apply(e, v, step)
        found = settled(e)
        if found < limit and (e.sums[1].num_broken or not e.sums[0].num_broken):
            return True
        if found == np.inf:
            break
        row = _worst_new_break(e)
        if row == NONE:
            v, step = _gaining_step(e)
        else:
            v, step, _ = mending_step(e, row, limit, True)
        if v == NONE:
            break
    return False
