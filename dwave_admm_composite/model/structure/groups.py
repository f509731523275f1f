"""One-hot groups: rows that hold just when one of their variables is up."""

import numpy as np

from ...arrays import NONE, Array, Sparse
from ..expressions import entry_rows
from ..problem import Problem, remembered


@remembered
def is_one_hot(problem: Problem) -> Array:
    """Return which rows hold just when one of their two-valued variables is up."""
    rows = problem.rows
    if not rows.is_equality.any():
        return rows.is_equality.copy()
    result: Array = rows.is_equality & _is_filled_by_any_one(problem)
    return result


def _is_filled_by_any_one(problem: Problem) -> Array:
    rows, domains = problem.rows, problem.domains
    linear, missing = rows.residual.linear, -rows.residual.at(domains.lower)
    row, variable = entry_rows(linear), linear.indices
    fills = (linear.data * domains.step[variable] == missing[row]) & domains.is_two_valued[variable]
    is_plain = rows.is_hard & ~rows.residual.is_quadratic & (rows.residual.lengths > 0)
    result: Array = is_plain & (np.bincount(row, ~fills, len(rows)) == 0)
    return result


def at_most_one_groups(problem: Problem) -> Sparse:
    """Return a matrix with a row for each inequality that lets just one of its variables be up."""
    rows = problem.rows
    is_group = ~rows.is_equality & (rows.residual.lengths > 1) & _is_filled_by_any_one(problem)
    is_group &= rows.residual.at(problem.domains.lower) < 0  # or it would ask for at least one
    return rows.residual.support[np.flatnonzero(is_group)]


def one_hot_groups(problem: Problem) -> Sparse:
    """Return a matrix with a row for each group, and 1 for its variables."""
    return problem.rows.residual.support[np.flatnonzero(is_one_hot(problem))]


def balanced_centre(problem: Problem) -> Array:
    """Return the centre of the domains, with each group's one shared equally by its variables."""
    domains, groups = problem.domains, one_hot_groups(problem)
    point, members = domains.centre.copy(), groups.indices
    sizes = np.diff(groups.indptr)[entry_rows(groups)]
    point[members] = domains.lower[members] + domains.step[members] / sizes
    return point


def one_hot_rows(problem: Problem) -> tuple[Array, Array]:
    """Return the first and the second one-hot row of each variable, or NONE."""
    first, second = np.full((2, len(problem.domains)), NONE)
    if problem.rows.is_equality.any():
        support = problem.rows.residual.support
        is_member = is_one_hot(problem)[entry_rows(support)]
        row, variable = entry_rows(support)[is_member], support.indices[is_member]
        for found in first, second:
            members, place = np.unique(variable, return_index=True)
            found[members] = row[place]
            row, variable = np.delete(row, place), np.delete(variable, place)
    return first, second
