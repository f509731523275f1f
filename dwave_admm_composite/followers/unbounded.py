"""Refuses an objective that can fall without end."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..model.problem import Problem
from .verdict import Verdict

FALLS = 1e-7  # in sigma, per unit of a ray


def check_bounded(problem: Problem, labels: list[Hashable]) -> None:
    """Raise a ValueError that names a variable along which the objective falls for ever."""
    is_low, is_high = problem.domains.is_open
    if not (is_low | is_high).any():
        return
    ray = _lone_ray(problem)
    costs = problem.objective.linear_of_one
    if not ray.any() and ((is_low & (costs > 0)) | (is_high & (costs < 0))).any():
        ray = _linear_ray(problem)
    if ray.any():
        variable = int(np.argmax(np.abs(ray) * (1 + (ray * costs < 0))))
        way, side = ("rises", "upper") if ray[variable] > 0 else ("falls", "lower")
        raise ValueError(
            f"the objective is unbounded: it improves without end as variable {labels[variable]!r} "
            f"{way}; add a constraint that limits it, or call cqm.set_{side}_bound()"
        )


def _lone_ray(problem: Problem) -> Array:
    """Find variables in products of the objective that no row holds back."""
    rows, domains, objective = problem.rows, problem.domains, problem.objective
    squares = objective.products_of_one.diagonal()
    slope = objective.jacobian(np.clip(0, domains.lower, domains.upper)).toarray()[0]
    is_tied = (rows.is_equality | rows.residual.is_quadratic) @ rows.residual.support > 0
    ray = np.zeros(len(domains))
    is_curved = np.isin(np.arange(len(domains)), [objective.products.u, objective.products.v])
    for sign, is_open in zip((-1, 1), domains.is_open, strict=True):
        is_blocked = is_tied | (np.ones(len(rows)) @ (sign * rows.residual.linear > 0) > 0)
        falls = (squares < 0) | ((squares == 0) & (sign * slope < 0) & (len(rows) == 0))
        ray[is_open & is_curved & falls & ~is_blocked] = sign
    return ray


def _linear_ray(problem: Problem) -> Array:
    """Minimise over the directions that keep every row, if the relaxation has a solution."""
    from .lp import LinearProgram

    domains, rows, none = problem.domains, problem.rows, np.zeros(len(problem.domains))
    flat = replace(rows.residual.tangent(none), constant=np.zeros(len(rows)))
    linear = replace(
        problem, objective=problem.objective.tangent(none), rows=replace(rows, residual=flat)
    )
    is_held, program = LinearProgram(problem).is_held, LinearProgram(linear)
    is_low, is_high = (side & ~is_held for side in domains.is_open)
    if program.solve(-1.0 * is_low, 1.0 * is_high) is not Verdict.OPTIMAL:
        return none
    ray, change = program.solution()
    if change > -FALLS * problem.sigma:
        return none
    if not is_held.any():
        program = LinearProgram(problem)
        program.reprice(none)
        if program.solve(domains.lower, domains.upper) is Verdict.INFEASIBLE:
            return none
    return ray
