"""Which variables follow from the others, and so stay off the child."""

import numpy as np

from ...arrays import Array
from ..expressions import entry_rows
from ..problem import Problem

FEWEST_VALUES = 5  # of an integer that is worth following
OPPOSITE = 1e-12  # relative


def dependents(problem: Problem) -> Array:
    """Return the reals and, if they all form a schedule, the wide integers that belong to it."""
    domains, support = problem.domains, problem.rows.residual.support
    is_real = domains.is_real & (domains.span > 0)
    is_wide = ~domains.is_real & (domains.span + 1 >= FEWEST_VALUES)
    if not is_wide.any():
        return domains.is_real
    scheduled = _scheduled(problem, is_wide | is_real)
    if (is_real & ~scheduled).any():
        return domains.is_real
    # A bounded integer that orders no other does well enough as bits.
    is_ordered = (support @ scheduled.astype(float) == 2) @ support > 0
    is_dependent: Array = domains.is_real | (scheduled & (is_ordered | domains.is_open[1]))
    return is_dependent


def is_schedule(problem: Problem) -> bool:
    """Return whether there are dependents, and propagation completes them all."""
    is_dependent = problem.domains.is_dependent
    return bool(is_dependent.any() and (_scheduled(problem, is_dependent) == is_dependent).all())


def _scheduled(problem: Problem, candidates: Array) -> Array:
    """Keep the candidates that are best as low as their rows allow, whatever the others are.

    Their costs are not negative, and each of their rows is hard and holds one of them or the
    difference of two. Other variables may scale that difference.
    """
    rows, domains, objective = problem.rows, problem.domains, problem.objective
    kept: Array = candidates & (objective.linear_of_one >= 0) & ~domains.is_open[0]
    kept[objective.products.u] = kept[objective.products.v] = False
    _, u, v, _ = rows.residual.products
    is_pair = kept[u] & kept[v]
    kept[u[is_pair]] = kept[v[is_pair]] = False
    probe = np.random.default_rng(0).random(len(domains))
    slope, support = rows.residual.jacobian(probe), rows.residual.support
    while kept.any():
        own = slope.data * kept[slope.indices]
        total, size = (np.bincount(entry_rows(slope), a, len(rows)) for a in (own, np.abs(own)))
        count = support @ kept.astype(float)
        is_difference = (count == 2) & (np.abs(total) <= OPPOSITE * size)
        is_odd = (count > 0) & ~(rows.is_hard & ((count == 1) | is_difference))
        if not is_odd.any():
            break
        kept &= is_odd @ support == 0
    return kept
