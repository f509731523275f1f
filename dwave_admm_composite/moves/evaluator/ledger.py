"""What a row costs, and the entries of the undo log."""

from typing import Any

import numpy as np

from ...arrays import NONE
from ...jit import inlined
from .records import Evaluator

ROW_WORK = 5  # looking at a row costs about this many updates of a slope


@inlined
def verdict(e: Evaluator, row: Any, residual: float) -> tuple[float, float]:
    """Return a row's violation at a residual, and what its slack or its soft penalty costs."""
    excess = abs(residual) if row.is_equality else residual
    if excess <= row.tolerance:
        return 0.0, 0.0
    if row.slack == NONE:
        return excess, 0.0
    slack = e.slacks[row.slack + (residual < 0)]
    taken = slack.grain * np.ceil((excess - row.tolerance) / slack.grain) if slack.grain else excess
    taken = min(taken, slack.room)
    violation = excess - taken if excess - taken > row.tolerance else 0.0
    return violation, taken * (slack.price + slack.square_price * taken)


@inlined
def touch(e: Evaluator, number: int) -> None:
    """Note how a row stands, before the trial first changes it."""
    now, row = e.progress[0], e.rows[number]
    if row.touched_in != now.trial:
        old, row.touched_in = e.touches[now.num_touched], now.trial
        old.row, old.residual = number, row.residual
        old.violation, old.cost = row.violation, row.cost
        now.num_touched += 1


@inlined
def judge(e: Evaluator, row: Any, residual: float) -> None:
    """Bring a touched row's violation and cost up to date, and the sums with them."""
    violation, cost = verdict(e, row, residual)
    if violation == row.violation and cost == row.cost:
        return
    sums = e.sums[0]
    breaks = int(violation > 0) - int(row.violation > 0)
    sums.num_broken += breaks
    sums.penalty += row.weight * (violation - row.violation + row.jolt * breaks)
    sums.row_cost += cost - row.cost
    row.violation, row.cost = violation, cost


@inlined
def log(e: Evaluator, v: int, step: float) -> Any:
    """Note how a variable stands, before it changes."""
    now = e.progress[0]
    change = e.changes[now.num_changes]
    change.variable, change.before, change.step = v, e.x[v], step
    now.num_changes += 1
    return change
