"""The weighted search's kernels. It makes rows just tight, and weighs up those that stay broken.

After Feasibility Jump (Luteberget and Sartor, 2023), Local-MIP (Lin, Zou and Cai, 2024) and
ViolationLS (Davies, Didier and Perron, 2024).
"""

import numpy as np

from ...arrays import NONE, Array
from ...jit import helper, inlined, kernel
from ...moves.chance import below, uniform
from ...moves.evaluator.records import Evaluator
from ...moves.evaluator.trial import apply, conclude, energy, probe, reweigh, settled, total
from ...moves.generators.blame import paying_row
from ...moves.generators.chains import follow_chain, is_free, mending_step, score, tight_step
from ..tuning import WeightingTuning
from .best import Best, keep_if_best

TURN_WORK = 200


@inlined
def _cheapening_step(e: Evaluator, costly: Array, count: int) -> tuple[int, float, float]:
    """Choose among some tight steps for the objective, as if it were a row that ends at the aim."""
    now, best, best_step, least = e.progress[0], NONE, 0.0, np.inf
    start = below(e, len(costly))
    for place in range(start, start + len(costly)):
        v = costly[place if place < len(costly) else place - len(costly)]
        slope, curve = e.slope[v], e.variables[v].curve
        excess = min(energy(e) - now.aim, slope**2 / (2 * curve) if curve > 0 else np.inf)
        now.work += 3
        step = tight_step(e, v, slope, excess, 0.0)
        if step and is_free(e, v):
            added, _, penalty, _ = probe(e, v, step)
            if added < 0 and score(e, added, penalty) < least:
                best, best_step, least = v, step, score(e, added, penalty)
            count -= 1
            if not count:
                break
    return best, best_step, least


@inlined
def _weigh_up(e: Evaluator, tuning: WeightingTuning) -> None:
    """Make the broken rows count for more or, if there are none, the objective."""
    now, count = e.progress[0], e.sums[0].num_broken
    for place in range(count):
        row = e.rows[e.broken[place]]
        reweigh(e, e.broken[place], row.weight + tuning.row_step * row.first_weight)
    if (
        np.isfinite(now.aim)
        and energy(e) > now.aim
        and (not count or uniform(e) < tuning.objective_share)
    ):
        now.price = 1 / (1 / now.price + 1 / now.scale)
    now.work += 5 * count


@helper
def _turn(e: Evaluator, costly: Array, tuning: WeightingTuning) -> None:
    """Make the best step of a few rows. If it gains nothing, try it in a chain, then weigh up."""
    now, count = e.progress[0], e.sums[0].num_broken
    v, step, least = NONE, 0.0, np.inf
    if np.isfinite(now.aim) and energy(e) > now.aim:
        v, step, least = _cheapening_step(e, costly, tuning.candidates)
        row = paying_row(e)
        if row != NONE:
            found = mending_step(e, row, now.aim, False)
            v, step, least = found if found[2] < least else (v, step, least)
    start = below(e, count)
    for place in range(min(count, tuning.rows)):
        found = mending_step(e, e.broken[(start + place) % count], now.aim, False)
        if found[2] < least:
            v, step, least = found
    if least > -now.least_gain:
        if v != NONE and uniform(e) < tuning.chain_share:
            has_gained = follow_chain(e, v, step, total(e) - now.least_gain)
            conclude(e, has_gained)
            v = NONE if has_gained else v
        if v != NONE or least == np.inf:
            _weigh_up(e, tuning)
    if v != NONE:
        apply(e, v, step)
        conclude(e, settled(e) < np.inf)
        e.variables[v].free_from = now.turn + 1 + below(e, tuning.rest)
    now.turn, now.work = now.turn + 1, now.work + TURN_WORK


@kernel
def search(
    e: Evaluator,
    costly: Array,
    best: Best,
    tuning: WeightingTuning,
    gain: float,
    limit: int,
    last_turn: int,
) -> None:
    """Search until the work or the turns run out.

    Args:
        costly: The decisions in the objective.
        gain: By how much each feasible sample is to be beaten; 0 to stop at the first.
    """
    now = e.progress[0]
    while now.work < limit and now.turn < last_turn and (gain or e.sums[0].num_broken):
        _turn(e, costly, tuning)
        if gain:
            keep_if_best(e, best)
            if best.record[0].violation == 0:
                now.aim = best.record[0].energy - gain


@kernel
def price_steps(e: Evaluator, prices: Array) -> None:
    """Write each variable's reduced cost for a step up, then for a step down."""
    for index in range(len(prices)):
        v, variable = index // 2, e.variables[index // 2]
        step, prices[index] = variable.step * (1 - 2 * (index % 2)), np.inf
        if variable.lower <= e.x[v] + step <= variable.upper:
            added, priced, _, _ = probe(e, v, step)
            prices[index] = added + priced


@kernel
def descend(e: Evaluator, steps: Array, patience: int, limit: int) -> None:
    """Try a chain from each step in turn, until all, or `patience` in a row, have failed."""
    now, index, passed, failures = e.progress[0], 0, 0, 0
    while passed < len(steps) and failures < patience and now.work < limit:
        v, variable = steps[index] // 2, e.variables[steps[index] // 2]
        step = variable.step * (1 - 2 * (steps[index] % 2))
        index, passed = (index + 1) % len(steps), passed + 1
        while variable.lower <= e.x[v] + step <= variable.upper:
            has_gained = follow_chain(e, v, step, total(e) - now.least_gain)
            conclude(e, has_gained)
            if not has_gained:
                failures += 1
                break
            passed, failures, step = 0, 0, 2 * step  # a wide integer gets far in few moves
