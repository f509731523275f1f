"""The annealer prices rows of weights, such as capacities, as the loop does.

Under a price on violations alone, room that is left is wasted and room that is lacking is dear, so
only a close fit gains. The augmented Lagrangian gives room the same price on both sides of a limit.
"""

import numpy as np

from ...arrays import Array
from ...jit import inlined
from ...model.ranges import spacing
from ...moves.evaluator.records import Evaluator, record
from ...moves.repertoire import Repertoire
from ..tuning import MetropolisTuning

FINE = 0.3  # the most that a row's spacing may be, in its scales
DEAREST = 1e3  # a multiplier, in objective scales for each row scale
# `room` is the residual at which the row is full, which leaves out a switch that follows.
CAPACITY = record("f8 multiplier room", "u4 row")


def capacities_of(repertoire: Repertoire) -> Array:
    """Return the hard inequalities with many values, and no follower but for a switch."""
    problem, rows = repertoire.layout.problem, repertoire.layout.problem.rows
    domains, residual = problem.domains, rows.residual
    is_switch = repertoire.is_follower & domains.is_two_valued & (domains.lower == 0)
    is_other = (repertoire.is_follower & ~is_switch) | repertoire.is_held
    is_apt = rows.is_hard & ~rows.is_equality & (residual.support @ is_other == 0)
    is_apt &= spacing(residual, domains) < FINE * problem.row_scales
    switched = residual.linear @ (is_switch * domains.upper)
    is_apt &= ~repertoire.has_follower | ((residual.support @ is_switch == 1) & (switched < 0))
    table = np.zeros(np.count_nonzero(is_apt), CAPACITY)
    table["row"], table["room"] = np.flatnonzero(is_apt), -switched[is_apt]
    return table


@inlined
def added_strain(e: Evaluator) -> float:
    """Return what the move on trial adds to the sum of `rho / 2 * max(residual - z, 0)**2`."""
    added = 0.0
    for place in range(e.progress[0].num_touched):
        old = e.touches[place]
        row = e.rows[old.row]
        after, before = max(row.residual - row.z, 0.0), max(old.residual - row.z, 0.0)
        added += row.rho / 2 * (after - before) * (after + before)
    return added


@inlined
def adjust_multipliers(
    e: Evaluator, capacities: Array, temperature: float, tuning: MetropolisTuning
) -> None:
    """Raise those of the rows that are broken and lower the others, so that all often hold."""
    now, count = e.progress[0], len(capacities)
    for place in range(count):
        own = capacities[place]
        row = e.rows[own.row]
        row.rho = tuning.stiffness * temperature * row.hardness**2
        miss = (row.violation > 0) - tuning.misses / (count + 1)
        own.multiplier += tuning.rate * miss * (own.multiplier + row.rho / row.hardness)
        own.multiplier = min(max(own.multiplier, 0.0), DEAREST * now.scale * row.hardness)
        row.z = own.room - own.multiplier / row.rho
    now.work += 5 * count
