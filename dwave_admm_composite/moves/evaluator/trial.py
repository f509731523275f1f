"""A move on trial: `apply` its steps, ask for its `cost`, then `commit` or `revert` it.

Work is put off until it is needed, since most moves are turned down on their objective alone.
"""

from typing import Any

import numpy as np

from ...arrays import NONE, Array
from ...jit import helper, inlined, kernel
from .ledger import ROW_WORK, judge, log, touch, verdict
from .propagation import propagate, residual_of, sow, switch
from .records import Evaluator, signed

STEP_WORK, LOOKUP_WORK = 12, 12


@inlined
def apply(e: Evaluator, v: int, step: float) -> None:
    """Add a step of one decision to the move. One that leaves the bounds voids the move."""
    now, variable, value = e.progress[0], e.variables[v], e.x[v] + step
    if variable.is_real:  # a step to a bound may miss it by a rounding
        value = min(max(value, variable.lower), variable.upper)
    has_room = now.num_changes + len(e.x) < len(e.changes)  # also for a propagation
    if variable.lower <= value <= variable.upper and has_room and not variable.is_pushed:
        log(e, v, value - e.x[v])
        e.x[v], variable.moved_in = value, now.trial
    else:
        now.is_void = True


@inlined
def energy(e: Evaluator) -> float:
    """Return the objective with the soft rows' penalties, as of the last `cost`."""
    sums = e.sums[0]
    return float(sums.objective + sums.lifted + sums.row_cost)


@inlined
def total(e: Evaluator) -> float:
    """Return that with the price of the weighted violations."""
    return energy(e) + (e.progress[0].price * e.sums[0].penalty if e.sums[0].num_broken else 0.0)


@inlined
def cost(e: Evaluator, limit: float) -> float:
    """Return the `total` after the move; infinity if it is void; perhaps less, if above a limit."""
    if e.progress[0].is_void:
        return np.inf
    _price(e)
    if e.sums[0].objective > limit:  # the other parts are never negative
        return float(e.sums[0].objective)
    _sum_rows(e)
    if len(e.arcs) or e.progress[0].num_seeds:
        _follow(e)
    return np.inf if e.progress[0].is_void else total(e)


@inlined
def commit(e: Evaluator) -> None:
    """Keep a move whose `cost` was finite."""
    spread(e)
    count = e.sums[1].num_broken
    for place in range(e.progress[0].num_touched):
        old = e.touches[place]
        row = e.rows[old.row]
        if row.violation and not old.violation:
            e.broken[count], row.place, count = old.row, count, count + 1
        elif old.violation and not row.violation:
            count -= 1
            e.broken[row.place], e.rows[e.broken[count]].place = e.broken[count], row.place
    if not count:
        e.sums[0].penalty = 0.0
    e.sums[1] = e.sums[0]
    _begin_trial(e)


@inlined
def revert(e: Evaluator) -> None:
    """Take the move back."""
    now = e.progress[0]
    for place in range(now.num_changes - 1, -1, -1):
        change = e.changes[place]
        v = change.variable
        e.x[v], e.pending[v] = change.before, 0.0
        if e.variables[v].is_pushed:
            e.nodes[v].cause, e.nodes[v].is_late = change.cause, change.was_late
            continue
        if place < now.num_spread:
            _shift_slopes(e, v, -change.step)
        if place < now.num_summed:
            _shift_entries(e, v, -change.step)
    for place in range(now.num_touched):
        old = e.touches[place]
        row = e.rows[old.row]
        row.residual, row.violation, row.cost = old.residual, old.violation, old.cost
        if row.arc != NONE:
            switch(e, row)
    now.work += 2 * (now.num_touched + now.num_changes)
    e.sums[0] = e.sums[1]
    _begin_trial(e)


@inlined
def spread(e: Evaluator) -> None:
    """Bring the objective's slopes up to date with the steps that are priced."""
    now = e.progress[0]
    for place in range(now.num_spread, now.num_priced):
        change = e.changes[place]
        _shift_slopes(e, change.variable, change.step)
        e.pending[change.variable] = 0.0
    now.num_spread = now.num_priced


@inlined
def probe(e: Evaluator, v: int, step: float) -> tuple[float, float, float, int]:
    """Tell what one more step would add, with the slopes spread and the pushed variables held.

    Returns:
        The change in the energy, in the multipliers' term, in the penalty and in broken rows.
    """
    variable = e.variables[v]
    added, priced, penalty, broken = step * (e.slope[v] + step * variable.curve), 0.0, 0.0, 0
    for place in range(variable.first_entry, variable.last_entry):
        entry = e.entries[place]
        row, change = e.rows[entry.row], step * (entry.slope + step * entry.curve)
        violation, row_cost = verdict(e, row, residual_of(e, row) + change)
        added += row_cost - row.cost
        priced += row.multiplier * change
        breaks = int(violation > 0) - int(row.violation > 0)
        penalty += row.weight * (violation - row.violation + row.jolt * breaks)
        broken += breaks
    e.progress[0].work += ROW_WORK * (1 + variable.last_entry - variable.first_entry)
    return added, priced, penalty, broken


@inlined
def reweigh(e: Evaluator, number: int, weight: float) -> None:
    """Give a row a new weight, between two trials."""
    row = e.rows[number]
    e.sums[0].penalty += (weight - row.weight) * (row.violation + row.jolt * (row.violation > 0))
    e.sums[1].penalty, row.weight = e.sums[0].penalty, weight


@helper
def settled(e: Evaluator) -> float:
    """Return the move's `cost` with the slopes spread, so that further steps can be probed."""
    found = cost(e, np.inf)
    spread(e)
    return found


@helper
def conclude(e: Evaluator, is_kept: bool) -> None:
    """Commit or revert, for the callers that can afford a call."""
    if is_kept:
        commit(e)
    else:
        revert(e)


@kernel
def go_to(e: Evaluator, target: Array, is_afresh: bool) -> None:
    """Move the decisions to a sample's values, as far as their bounds allow.

    Args:
        is_afresh: Whether to judge every row and set every node anew, as after a change of bounds.
    """
    now = e.progress[0]
    for v in range(len(target)):
        variable = e.variables[v]
        value = min(max(target[v], variable.lower), variable.upper)
        if value != e.x[v] and not variable.is_pushed:
            log(e, v, value - e.x[v])
            e.x[v] = value
            _price(e)
            spread(e)
        if is_afresh:
            sow(e, v)
    for number in range(len(e.rows) if is_afresh else 0):
        touch(e, number)
        row = e.rows[number]
        row.is_stale = row.arc != NONE
        judge(e, row, row.residual)
    is_strict, now.is_strict = now.is_strict, False
    settled(e)
    conclude(e, True)
    now.is_strict, now.work = is_strict, now.work + len(target)


@inlined
def _begin_trial(e: Evaluator) -> None:
    now = e.progress[0]
    now.num_changes = now.num_priced = now.num_spread = now.num_summed = now.num_touched = 0
    now.trial, now.is_void = now.trial + 1, False


@inlined
def _is_dense(e: Evaluator, variable: Any) -> bool:
    """Return whether it has a bias with every variable, in their order."""
    return bool(signed(variable.last_product) - signed(variable.first_product) == len(e.x) - 1)


@inlined
def _bias(e: Evaluator, u: int, v: int) -> float:
    """Return the objective's bias on two variables."""
    low, high = signed(e.variables[u].first_product), signed(e.variables[u].last_product)
    if _is_dense(e, e.variables[u]):
        return float(e.biases[np.uint64(low + v)])
    while low < high:
        middle = np.uint64(low + high) >> np.uint64(1)
        if e.partners[middle] == v:
            return float(e.biases[middle])
        low, high = (signed(middle) + 1, high) if e.partners[middle] < v else (low, signed(middle))
    return 0.0


@inlined
def _price(e: Evaluator) -> None:
    """Add the new steps to the objective, each with its products with those not yet spread."""
    now = e.progress[0]
    for place in range(now.num_priced, now.num_changes):
        v, step = e.changes[place].variable, e.changes[place].step
        variable, slope = e.variables[v], e.slope[v]
        degree = signed(variable.last_product) - signed(variable.first_product)
        lookups = (2 if _is_dense(e, variable) else LOOKUP_WORK) * (place - now.num_spread)
        if lookups < degree:
            for earlier in range(now.num_spread, place):
                slope += e.changes[earlier].step * _bias(e, v, e.changes[earlier].variable)
        else:
            for product in range(variable.first_product, variable.last_product):
                slope += e.biases[product] * e.pending[e.partners[product]]
        e.sums[0].objective += step * (slope + step * variable.curve)
        e.pending[v] += step
        now.work += STEP_WORK + min(lookups, degree)
    now.num_priced = now.num_changes


@inlined
def _sum_rows(e: Evaluator) -> None:
    """Add the new changes to the residuals, and judge the rows that push nothing."""
    now = e.progress[0]
    for place in range(now.num_summed, now.num_changes):
        v, step = e.changes[place].variable, e.changes[place].step
        variable = e.variables[v]
        if step == 0:
            continue
        for number in range(variable.first_entry, variable.last_entry):
            entry = e.entries[number]
            row = e.rows[entry.row]
            touch(e, entry.row)
            row.residual += step * (entry.slope + step * entry.curve)
            if row.arc == NONE:
                judge(e, row, row.residual)
            else:
                row.is_stale = True
        _shift_entries(e, v, step)
        now.work += ROW_WORK * (variable.last_entry - variable.first_entry)
    now.num_summed = now.num_changes


@helper
def _follow(e: Evaluator) -> None:
    propagate(e)
    _sum_rows(e)  # those that only count the pushed variables


@inlined
def _shift_slopes(e: Evaluator, v: int, step: float) -> None:
    variable = e.variables[v]
    if _is_dense(e, variable):  # a loop that the processor takes several steps at a time
        first, count = np.uint64(variable.first_product), len(e.x) - 1
        for u in range(np.uint64(count)):
            e.slope[u] += step * e.biases[first + u]
        e.progress[0].work += count // 4
        return
    for product in range(variable.first_product, variable.last_product):
        e.slope[e.partners[product]] += step * e.biases[product]
    e.progress[0].work += variable.last_product - variable.first_product


@inlined
def _shift_entries(e: Evaluator, v: int, step: float) -> None:
    variable = e.variables[v]
    for number in range(variable.first_link, variable.last_link):
        e.entries[e.links[number].entry].slope += step * e.links[number].bias
    e.progress[0].work += variable.last_link - variable.first_link
