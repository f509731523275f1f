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
MOST_MULTIPLIER = 1e3  # a multiplier, in objective scales for each row scale
CAPACITY = record("f8 multiplier", "u4 row")


def capacities_of(repertoire: Repertoire) -> Array:
    """Return the hard inequalities with many values, in which all variables are decisions."""
    problem, rows = repertoire.layout.problem, repertoire.layout.problem.rows
    is_plain = rows.residual.support @ (repertoire.is_follower | repertoire.is_held) == 0
    is_fine = spacing(rows.residual, problem.domains) < FINE * problem.row_scales
    found = np.flatnonzero(rows.is_hard & ~rows.is_equality & is_plain & is_fine)
    table = np.zeros(len(found), CAPACITY)
    table["row"] = found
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
        own.multiplier = min(max(own.multiplier, 0.0), MOST_MULTIPLIER * now.scale * row.hardness)
        row.z = -own.multiplier / row.rho
    now.work += 5 * count
