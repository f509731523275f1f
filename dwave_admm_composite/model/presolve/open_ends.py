"""A range to search, for the integers that no bound or row limits."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ..expressions import entry_rows
from ..parts import Domains
from ..problem import Problem

LEAST_REACH, MOST_REACH = 16, 2.0**50
WIDENING_ROUNDS = 4  # in which one open integer's range may widen another's
OUTER = 0.2  # the share of a range that is near its end


def boxed(problem: Problem) -> Domains:
    """Close each open end at twice the largest value at which a row or the objective turns."""
    domains = problem.domains
    is_low, is_high = (side & ~domains.is_real for side in domains.is_open)
    if not (is_low | is_high).any():
        return domains
    ends = np.where(domains.is_open, 0.0, np.abs([domains.lower, domains.upper]))
    known, is_open = ends.max(axis=0), domains.has_open_end
    size = np.where(is_open, np.maximum(known, _vertices(problem, known)), known)
    for _ in range(WIDENING_ROUNDS):
        size = np.where(is_open, np.maximum(size, _turning_points(problem, size, is_open)), size)
    reach = np.minimum(2 ** np.ceil(np.log2(np.maximum(2 * size, LEAST_REACH))), MOST_REACH) - 1
    return replace(
        domains,
        lower=np.where(is_low, np.minimum(-reach, domains.upper - 1), domains.lower),
        upper=np.where(is_high, np.maximum(reach, domains.lower + 1), domains.upper),
    )


def pressing(searched: Problem, given: Domains, x: Array) -> Array:
    """Return which variables are near a guessed end, and would make a sample worse further in."""
    box = searched.domains
    is_high = (box.upper < given.upper) & (x >= box.upper - OUTER * box.span)
    is_low = (box.lower > given.lower) & (x <= box.lower + OUTER * box.span)
    is_pressing = is_high | is_low
    if is_pressing.any():
        middle = np.round(box.centre)
        both = np.stack([np.where(is_pressing, middle, x), x])
        is_pressing &= searched.best_of(searched.score(both))[0] == 1
    return np.asarray(is_pressing)


def widened(box: Domains, given: Domains, growth: Array) -> Domains:
    """Move each variable's guessed ends out by a whole number."""
    lower = np.maximum(box.lower - growth, np.minimum(box.lower, -MOST_REACH))
    upper = np.minimum(box.upper + growth, np.maximum(box.upper, MOST_REACH))
    return replace(box, lower=np.maximum(lower, given.lower), upper=np.minimum(upper, given.upper))


def _turning_points(problem: Problem, size: Array, is_open: Array) -> Array:
    """Return, by variable, the most that it takes to outweigh the rest of a row alone."""
    residual = problem.rows.residual
    slope = residual.jacobian(np.ones(len(size)))
    row, variable = entry_rows(slope), slope.indices
    is_moving, is_equality = slope.data != 0, problem.rows.is_equality[row]
    # Another open variable counts against it only if it pushes the other way, as in a cover.
    terms = np.abs(slope.data) * np.maximum(size, 1)[variable]
    always_counts = ~is_open[variable] | problem.domains.is_open[0][variable]
    sums = [
        np.bincount(row, terms * part, len(residual))[row]
        for part in (
            always_counts,
            ~always_counts & (slope.data > 0),
            ~always_counts & (slope.data < 0),
        )
    ]
    against = np.where(slope.data > 0, sums[2], sums[1]) * (is_equality | (slope.data < 0))
    rest = np.abs(residual.constant[row]) + sums[0] - terms * always_counts + against
    points = np.zeros(len(size))
    np.maximum.at(points, variable[is_moving], rest[is_moving] / np.abs(slope.data[is_moving]))
    return points


def _vertices(problem: Problem, known: Array) -> Array:
    """Return about how far out a convex objective has its least value."""
    objective = problem.objective
    triangle = objective.products_of_one
    squares, crosses = triangle.diagonal(), abs(triangle) + abs(triangle.T)
    size, costs = known, np.abs(objective.linear_of_one)
    for _ in range(WIDENING_ROUNDS):
        pull = costs + crosses @ size - 2 * np.abs(squares) * size
        size = np.maximum(size, pull / np.where(squares > 0, 2 * squares, np.inf))
    return size
