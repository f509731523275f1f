"""Penalties so high that their rows were probably meant to hold."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...model.expressions import NO_PRODUCTS, Expressions
from ...model.problem import Problem
from .rewritten import Rewritten, identity, substituting


def without_heavy_penalties(old: Rewritten, heavy: float) -> Rewritten:
    """Make such soft rows hard, and hold such slack variables at 0.

    Args:
        heavy: The multiple of a usual term of the objective from which a penalty is heavy.
    """
    rows, size = old.problem.rows, len(old.kept)
    is_heavy_row, is_heavy_slack = _heavy(old.problem, heavy)
    if not (is_heavy_row.any() or is_heavy_slack.any()):
        return old
    weight = np.where(is_heavy_row, np.inf, rows.weight)
    rows = replace(rows, weight=weight, is_squared=rows.is_squared & ~is_heavy_row)
    kept = np.flatnonzero(~is_heavy_slack)
    definitions = Expressions(np.zeros(size), identity(size)[:, kept], NO_PRODUCTS)
    return substituting(old, kept, definitions, rows, identity(len(rows)))


def _heavy(problem: Problem, heavy: float) -> tuple[Array, Array]:
    """Return those rows and variables. A slack has a cost, several values and just one row."""
    domains, rows, costs = problem.domains, problem.rows, problem.objective.linear_of_one
    is_slack = (problem.row_counts == 1) & ~problem.in_products & (costs > 0)
    is_slack &= (domains.lower == 0) & ~domains.is_two_valued
    if rows.is_hard.all() and not is_slack.any():
        return ~rows.is_hard, is_slack
    usual = np.abs(np.append(costs[~is_slack & (costs != 0)], problem.objective.products.bias))
    limit = heavy * usual.mean() if len(usual) else np.inf
    penalties = rows.weight * problem.row_scales ** (1 + rows.is_squared)
    return ~rows.is_hard & (penalties > limit), is_slack & (costs > limit)
