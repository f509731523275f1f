"""The bounds of a neighbourhood."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...model.compile import without_fixed
from ...model.expressions import entry_rows
from ...model.parts import Domains
from ...model.problem import Problem
from ...model.ranges import greatest, least
from ...solvers.convex.singletons import singletons_of
from ...solvers.relaxation import Relaxation, nonlinear_variables
from ..operator import SearchContext

BLOCKING_ROUNDS = 2


def like_reals(context: SearchContext) -> Array:
    """Return the variables that every neighbourhood frees: dependents, and very wide integers."""
    domains, is_linear = context.problem.domains, ~nonlinear_variables(context.problem)
    is_like: Array = domains.is_dependent | (
        (domains.span >= context.tuning.submip.wide) & is_linear
    )
    return is_like


def neighbourhood_bounds(context: SearchContext, x: Array, free: Array) -> Domains:
    """Return the bounds of the neighbourhood, in which every product has a narrow side."""
    problem, domains, tuning = context.problem, context.problem.domains, context.tuning.submip
    lower, upper = domains.around(x, free | like_reals(context))
    is_wide, in_products = upper - lower > domains.step, np.zeros(len(x), dtype=bool)
    is_wide |= domains.is_real
    is_curved, has_real = in_products.copy(), in_products.copy()
    for _, u, v, _ in problem.objective.products, problem.rows.residual.products:
        is_mixed = ~(domains.is_real[u] & domains.is_real[v])  # the others become parabolas
        in_products[u[is_mixed]] = in_products[v[is_mixed]] = True
        both = is_wide[u] & is_wide[v]
        is_curved[u[both]] = is_curved[v[both]] = True
        has_real[u[both & domains.is_real[v]]] = has_real[v[both & domains.is_real[u]]] = True
    # Those may take one step, in a direction drawn at random. With a real, they go into bits.
    is_curved &= ~domains.is_dependent
    is_down = (x == upper) | ((x > lower) & (context.rng.random(len(x)) < 0.5))
    below, above = (np.where(has_real, tuning.window, side) for side in (is_down, ~is_down))
    lower = np.where(is_curved, np.maximum(lower, x - below), lower)
    upper = np.where(is_curved, np.minimum(upper, x + above), upper)
    if domains.is_dependent.any():
        origin = domains.centre
        reach = np.ceil(tuning.reach * np.abs(x - origin)[domains.is_dependent].max()) or np.inf
        if _has_huge_m(problem, tuning.huge * reach) or in_products[domains.is_dependent].any():
            lower = np.where(domains.is_dependent, np.maximum(lower, origin - reach), lower)
            upper = np.where(domains.is_dependent, np.minimum(upper, origin + reach), upper)
    return replace(domains, lower=lower, upper=upper)


def without_switched_off(problem: Problem, box: Domains) -> Domains:
    """Narrow each real to the rows that the fixed variables leave to it alone."""
    part = without_fixed(replace(problem, domains=box))
    is_plain = part.rows.is_hard & ~part.rows.residual.is_quadratic
    part = replace(part, rows=part.rows.take(np.flatnonzero(is_plain)))
    everything = np.ones(len(part.domains), dtype=bool)
    found = singletons_of(Relaxation(part, everything, part.rows.weight).base)
    lower, upper, is_real = box.lower.copy(), box.upper.copy(), part.domains.is_real
    reals = np.flatnonzero(box.span)[is_real]
    lower[reals] = np.maximum(lower[reals], found.lower[is_real])
    upper[reals] = np.minimum(upper[reals], found.upper[is_real])
    return replace(box, lower=lower, upper=upper)


def without_blocked(problem: Problem, box: Domains, x: Array) -> Domains:
    """Fix each two-valued variable that the fixed ones leave no room to change in some row.

    HiGHS's presolve would find the same, but takes far longer over it.
    """
    rows = problem.rows
    is_plain = rows.is_hard & ~rows.residual.is_quadratic
    rows = rows.take(np.flatnonzero(is_plain & (rows.residual.support @ box.is_two_valued > 0)))
    linear, row = rows.residual.linear, entry_rows(rows.residual.linear)
    for _ in range(BLOCKING_ROUNDS):
        change = linear.data * (box.lower + box.upper - 2 * x)[linear.indices]
        above = rows.tolerance - least(rows.residual, box, rounded_down=True)
        below = np.where(
            rows.is_equality, rows.tolerance + greatest(rows.residual, box, rounded_up=True), np.inf
        )
        is_blocked = np.abs(change) > np.where(change > 0, above[row], below[row])
        stays = box.is_two_valued & (np.bincount(linear.indices, is_blocked, len(x)) > 0)
        if not stays.any():
            break
        box = replace(box, lower=np.where(stays, x, box.lower), upper=np.where(stays, x, box.upper))
    return box


def _has_huge_m(problem: Problem, reach: float) -> bool:
    """Return whether a switch that HiGHS takes for 0 could let a dependent go a long way."""
    linear, is_dependent = problem.rows.residual.linear, problem.domains.is_dependent
    swing = (abs(linear) @ is_dependent)[entry_rows(linear)]
    is_switch = ~is_dependent[linear.indices] & (swing > 0)
    return bool((np.abs(linear.data[is_switch]) > reach * swing[is_switch]).any())
