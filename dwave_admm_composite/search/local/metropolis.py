"""The annealer's kernel. It may cross infeasible ground, at a price that it adapts.

The arms share the work by what they have lately gained for it. One's turn is `due` once the others
have had as much work for their shares.
"""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import NONE, Array
from ...jit import inlined, kernel
from ...moves.chance import below, uniform
from ...moves.evaluator.records import Evaluator, record
from ...moves.evaluator.trial import commit, cost, energy, revert, reweigh, total
from ...moves.generators.arms import Arms, focus
from ...moves.generators.kinds import Kind, Structures, draw
from ...moves.generators.matrix import note_move
from ...moves.repertoire import FIRM, Repertoire
from ..tuning import MetropolisTuning
from .best import Best, keep_if_best
from .capacities import added_strain, adjust_multipliers, capacities_of

BURST_WORK = 2_000  # of one arm's moves in a row
PERIOD, PERIOD_WORK = 300, 900_000  # the moves between two adjustments, and the work at most
LATEST_END = 2.5  # of an anneal, in planned lengths
PRICES = (1e-4, 1e6)  # of a unit of penalty, in objective scales
RUN = record(
    "f8 heat rise",  # their product is the temperature; the second is a usual uphill move's
    "f8 progress cooling",  # from 0 to 1; the factor by which the heat falls over that
    "f8 end",  # 1, or later while the energy still falls
    "f8 per_move per_work last_work",
    "f8 lowest",  # the least feasible energy since it was half way
    "i8 num_moves",
    "b1 stops_at_gain by_energy",  # the second says that a rise leaves the penalty out
)


class Anneal(NamedTuple):
    """One anneal, which goes on from call to call."""

    arms: Arms
    run: Array
    capacities: Array
    best: Best
    tuning: MetropolisTuning

    @classmethod
    def of(cls, repertoire: Repertoire, kinds: list[Kind], tuning: MetropolisTuning) -> "Anneal":
        """Return one over some kinds of move, which has yet to be started."""
        layout, run = repertoire.layout, np.zeros(1, RUN)
        run["rise"] = layout.problem.objective_scale
        arms, capacities = repertoire.arms(kinds), capacities_of(repertoire)
        return cls(arms, run, capacities, Best.of(layout.evaluator), tuning)

    def restart(
        self, work: int, heat: float, cooling: float, moves: float, most_work: float
    ) -> None:
        """Begin at a heat, which falls by a factor over so many moves, or so much work."""
        (run,) = self.run
        run["progress"], run["last_work"], run["heat"], run["cooling"] = 0, work, heat, cooling
        run["end"], run["lowest"] = 1, np.inf
        run["per_move"], run["per_work"] = 1 / moves, 1 / most_work


@inlined
def _try(e: Evaluator, s: Structures, a: Anneal, arm: Any) -> None:
    """Draw one move, and keep it by Metropolis's rule."""
    now, run, before, energy_before = e.progress[0], a.run[0], total(e), energy(e)
    v = focus(e, s.matrix, a.arms, arm)
    if v == NONE:
        return
    temperature = run.heat * run.rise
    limit = before - temperature * np.log(1 - uniform(e))
    draw(e, s, arm.kind, v, limit)
    run.num_moves += 1
    if run.by_energy and len(a.capacities):  # which may gain by a move that costs energy
        after = cost(e, np.inf) + added_strain(e)
    else:
        after = cost(e, limit)
    if e.sums[0].penalty > e.sums[1].penalty + FIRM / 2:
        after = np.inf
    rise = energy(e) - energy_before if run.by_energy else after - before
    if rise > now.least_gain and after < np.inf:
        run.rise *= 1 + a.tuning.response * arm.share**2 * (a.tuning.quantile - (rise <= run.rise))
    if not after <= limit:
        revert(e)
        return
    note_move(e, s.matrix)
    commit(e)
    arm.gain += min(abs(after - before) / temperature, a.tuning.greatest_gain)
    if run.progress > 0.5 and not e.sums[0].num_broken and energy(e) < run.lowest - now.least_gain:
        run.lowest = energy(e)
        run.end = min(max(run.end, run.progress + a.tuning.wait), LATEST_END)
    keep_if_best(e, a.best)


@inlined
def _adjust_weights(e: Evaluator, a: Anneal) -> None:
    """Raise the price of what is broken, and lower the rest."""
    now, count, tuning = e.progress[0], e.sums[0].num_broken, a.tuning
    now.price *= tuning.dearer if count else 1 / tuning.dearer
    now.price = min(max(now.price, PRICES[0] * now.scale), PRICES[1] * now.scale)
    for place in range(count):
        number = below(e, len(e.rows))
        row = e.rows[number]
        reweigh(e, number, row.first_weight + tuning.row_decay * (row.weight - row.first_weight))
        row = e.rows[e.broken[place]]
        reweigh(e, e.broken[place], row.weight + tuning.row_step * row.first_weight)
    now.work += 20 * count


@inlined
def _cool(e: Evaluator, a: Anneal) -> None:
    """Go on by the moves made or the work spent, whichever is further."""
    now, run = e.progress[0], a.run[0]
    step = max(run.per_move * run.num_moves, run.per_work * (now.work - run.last_work))
    run.progress, run.heat = run.progress + step, run.heat * run.cooling**-step
    run.num_moves, run.last_work = 0, now.work


@inlined
def _share_work(a: Anneal) -> None:
    greatest, table = 1e-300, a.arms.table
    for number in range(len(table)):
        arm = table[number]
        arm.gain, arm.work = arm.gain * a.tuning.memory, arm.work * a.tuning.memory
        greatest = max(greatest, arm.gain / (arm.work + BURST_WORK))
    for number in range(len(table)):
        arm = table[number]
        arm.share = a.tuning.least_share + arm.gain / (arm.work + BURST_WORK) / greatest


@kernel
def anneal(e: Evaluator, s: Structures, a: Anneal, limit: int) -> None:
    """Go on until the anneal or the work is at its end."""
    now, run, best = e.progress[0], a.run[0], a.best.record[0]
    keep_if_best(e, a.best)
    while (
        run.progress < run.end
        and now.work < limit
        and not (run.stops_at_gain and best.has_improved)
    ):
        arm, began = a.arms.table[0], now.work
        for number in range(1, len(a.arms.table)):
            arm = a.arms.table[number] if a.arms.table[number].due < arm.due else arm
        while now.work < began + BURST_WORK:
            _try(e, s, a, arm)
        arm.work += now.work - began
        arm.due += (now.work - began) / arm.share
        if run.num_moves >= PERIOD or now.work - run.last_work > PERIOD_WORK:
            _adjust_weights(e, a)
            _cool(e, a)
            if run.by_energy:
                adjust_multipliers(e, a.capacities, run.heat * run.rise, a.tuning)
            _share_work(a)
