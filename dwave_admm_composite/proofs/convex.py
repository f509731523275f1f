"""A lower bound where reals stand in products: an LP on the tangent of a convex function.

Any point would give a true bound, and the relaxation's optimum gives the best. So nothing rests on
the QP solver's word. The sums are taken from that point, so that a square's terms do not cancel.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Array, Sparse
from ..clock import Clock
from ..model.curvature import first_bad_pivot
from ..model.precision import (
    EXPANSION_ERROR,
    coefficient_errors,
    energy_error,
    matrix_errors,
    optimality_gap,
    precise_objective,
    precise_product,
)
from ..model.problem import Problem
from ..model.ranges import EPSILON, SPARE_ROUNDINGS
from ..solvers.convex.active_set import Refined, refined
from ..solvers.convex.qp import solve_qp
from ..solvers.highs.lp import solve_precisely
from ..solvers.program import Program
from ..solvers.scaling import scaling_of
from .certificates import dual_bound, without_noise
from .outer import bounding_program

BISECTIONS, WIDEST_SHIFT = 10, 1e4  # of a shift's logarithm; in units of the largest curvature


class Certified(NamedTuple):
    """A bound with the offset, the sum of its terms' sizes, and where it was found."""

    value: float
    size: float
    point: Array | None
    multipliers: Array


def convex_bound(problem: Problem, clock: Clock) -> Certified:
    """Bound the optimum from below, by minus infinity if nothing is proven."""
    relaxation, program = bounding_program(problem)
    nothing = Certified(-math.inf, 0.0, None, np.zeros(len(problem.rows)))
    hessian = problem.hessian.copy()
    hessian.resize(len(program.costs), len(program.costs))
    if (shift := _shift(hessian, program, clock)) is None:
        return nothing
    # Within the bounds, shift * (x - lower) * (x - upper) / 2 is never positive.
    lower, upper = (np.where(shift > 0, end, 0.0) for end in (program.lower, program.upper))
    lowered = program._replace(costs=program.costs - shift * (lower + upper) / 2)
    hessian = sparse.csr_array(hessian + sparse.diags_array(shift))
    answer = solve_qp(lowered, hessian, scaling_of(lowered), clock)
    if answer.x is None:
        return nothing
    found = refined(lowered, hessian, answer.x, answer.multipliers, clock)
    point, broken = np.split(found.x, [len(problem.domains)])
    value = precise_objective(problem, point) + float(program.costs[len(point) :] @ broken)
    value += float(shift @ ((found.x - lower) * (found.x - upper))) / 2
    value += _on_the_tangent(lowered, hessian, found, clock)
    lowering = float(shift @ (np.abs(lower) + np.abs(upper)) ** 2)
    value -= energy_error(problem, point) + SPARE_ROUNDINGS * EPSILON * (abs(value) + lowering)
    # Rounding in the curvature itself could have moved the optimum anywhere.
    if np.abs(point) @ matrix_errors(problem.hessian) @ np.abs(point) > optimality_gap(value):
        value = -math.inf
    size = float(problem.objective.sizes(np.abs(point))[0]) + abs(problem.offset) + lowering
    multipliers = relaxation.multipliers(answer._replace(multipliers=found.multipliers))
    return Certified(value, size, point, multipliers.astype(float))


def _shift(hessian: Sparse, program: Program, clock: Clock) -> Array | None:
    """Return what to add to the diagonal of the bounded variables, to make the Hessian convex."""
    _, component = connected_components(hessian, directed=False)
    sizes, span = np.bincount(component), program.upper - program.lower
    weights = np.where(np.isfinite(span), 1 / np.where(span > 0, span, np.inf) ** 2, 0.0)
    shift = np.where(sizes[component] == 1, np.maximum(-hessian.diagonal(), 0), 0.0)
    if (shift[weights == 0] > 0).any():
        return None
    for number in np.flatnonzero(sizes > 1):
        members = np.flatnonzero(component == number)
        factor = _least_factor(hessian[members][:, members], weights[members], clock)
        if factor is None:
            return None
        shift[members] = factor * weights[members]
    return shift


def _least_factor(hessian: Sparse, weights: Array, clock: Clock) -> float | None:
    def is_enough(factor: float) -> bool:
        return not clock.is_up and _is_convex(hessian + sparse.diags_array(factor * weights))

    if is_enough(0.0):
        return 0.0
    if not weights.any():
        return None
    largest = float(abs(hessian).max())
    low, high = (
        EPSILON * largest / weights.max(),
        WIDEST_SHIFT * largest / weights[weights > 0].min(),
    )
    if not is_enough(high):
        return None
    for _ in range(BISECTIONS):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return float(high)


def _is_convex(hessian: Sparse) -> bool:
    """Return whether a Hessian is semidefinite to its last bits."""
    last_bits = max(2 * EPSILON * hessian.shape[0], EXPANSION_ERROR)
    return first_bad_pivot(hessian + sparse.diags_array(last_bits * hessian.diagonal())) < 0


def _on_the_tangent(program: Program, hessian: Sparse, found: Refined, clock: Clock) -> float:
    """Return how far the objective can fall from a point, by an LP that has it for its origin."""
    (costs, matrix, *limits), (x, remainder, multipliers) = program, found
    gradient = precise_product(hessian, x, costs) + hessian @ remainder
    # Towards a far end, a slope that is only rounding would leave no bound at all.
    slopes = gradient + multipliers @ matrix
    noise = coefficient_errors(costs) + matrix_errors(hessian) @ np.abs(x)
    gradient -= slopes * (np.abs(slopes) <= noise)
    sides = (_from_point(matrix, side, found) for side in limits[:2])
    is_level = (np.abs(slopes) <= noise + EPSILON * np.abs(gradient)) & (hessian.diagonal() > 0)
    ends = (
        np.where(is_level, side * np.inf, end - x - remainder)
        for side, end in zip((-1, 1), limits[2:], strict=True)
    )
    tangent, origin = Program(gradient, matrix, *sides, *ends), np.zeros(len(x))
    fall = dual_bound(tangent, multipliers, origin)
    if fall < -float(noise @ np.abs(x)):
        answer = solve_precisely(tangent._replace(costs=gradient.astype(float)), clock)
        fall = max(
            fall, *(dual_bound(tangent, y, origin) for y in without_noise(answer.multipliers))
        )
    return fall + float((gradient - hessian @ remainder / 2) @ remainder)


def _from_point(matrix: Sparse, sides: Array, found: Refined) -> Array:
    """Return the rows' sides less their values at a point."""
    is_finite = np.isfinite(sides)
    misses = precise_product(matrix, found.x, -np.where(is_finite, sides, 0.0))
    return np.where(is_finite, -(misses + matrix @ found.remainder), sides).astype(float)
