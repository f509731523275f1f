"""Penalties so high that their rows were probably meant to hold."""

import numpy as np

from ...arrays import Array
from ..problem import Problem

HEAVY = 5  # times what a usual term of the objective can cost


def heavy_penalties(problem: Problem) -> tuple[Array, Array]:
    """Return such soft rows, and such variables that do nothing but ease one row."""
    domains, rows, costs = problem.domains, problem.rows, problem.objective.linear_of_one
    is_slack = (problem.row_counts == 1) & ~problem.in_products & (domains.span > 1)
    is_slack &= (costs > 0) & (domains.lower == 0)
    if rows.is_hard.all() and not is_slack.any():
        return ~rows.is_hard, is_slack
    usual = np.abs(np.append(costs[~is_slack & (costs != 0)], problem.objective.products.bias))
    limit = HEAVY * usual.mean() if len(usual) else np.inf
    is_heavy = ~rows.is_hard & (rows.weight * problem.row_scales ** (1 + rows.is_squared) > limit)
    return is_heavy, is_slack & (costs > limit)
