"""Which variables follow from the others: those kept off the child, and those a search skips."""

import numpy as np

from ...arrays import Array
from ..expressions import entry_rows
from ..problem import Problem, remembered
from .slacks import Slacks, slacks_of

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


@remembered
def is_schedule(problem: Problem) -> bool:
    """Return whether there are dependents, and propagation completes them all."""
    is_dependent = problem.domains.is_dependent
    return bool(is_dependent.any() and (_scheduled(problem, is_dependent) == is_dependent).all())


@remembered
def followers(problem: Problem) -> tuple[Array, Slacks]:
    """Return all that a local search need not decide: the pushed variables, and the slacks.

    Besides times and loads, a flag is pushed, such as that a bin is used.
    """
    domains, rows, support = problem.domains, problem.rows, problem.rows.residual.support
    is_lone = problem.row_counts == 1
    slacks = slacks_of(problem, ~pushing_rows(problem, domains.is_dependent & ~is_lone))
    is_left = (domains.span > 0) & (domains.step == 1)
    is_left[slacks.variable] = False
    is_firm = rows.is_hard.copy()
    is_firm[slacks.row] = False
    is_flag = ~problem.in_products & ((rows.is_equality | problem.has_dependent) @ support == 0)
    is_flag &= problem.row_counts > 0
    candidates = is_left & (domains.is_dependent | is_flag)
    return _scheduled(problem, candidates, is_firm), slacks


def pushing_rows(problem: Problem, is_pushed: Array) -> Array:
    """Return which rows may push one of some variables up. The others only count them."""
    rows, linear = problem.rows, problem.rows.residual.linear
    pushes = np.bincount(
        entry_rows(linear), is_pushed[linear.indices] & (linear.data < 0), len(rows)
    )
    holds_one = rows.residual.support @ is_pushed > 0
    is_pushing: Array = (pushes > 0) | (holds_one & (rows.is_equality | rows.residual.is_quadratic))
    return is_pushing


def _scheduled(problem: Problem, candidates: Array, may_push: Array | None = None) -> Array:
    """Keep the candidates that are best as low as their rows allow, whatever the others are.

    Their costs are not negative, and each of their rows is hard and holds one of them or the
    difference of two. Other variables may scale that difference.

    Args:
        may_push: If given, only these rows may push, and any row may count the candidates.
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
        if may_push is not None:
            is_odd = (is_odd | ~may_push) & pushing_rows(problem, kept)
        if not is_odd.any():
            break
        kept &= is_odd @ support == 0
    return kept
