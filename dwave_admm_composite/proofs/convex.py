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
    DOUBTFUL,
    EXPANSION_ERROR,
    PRECISE_ERROR,
    energy_error,
    matrix_errors,
    optimality_gap,
    precise_objective,
)
from ..model.presolve.tightening import tightened
from ..model.problem import Problem
from ..model.ranges import EPSILON, SPARE_ROUNDINGS
from ..solvers.convex.active_set import Refined, refined, slope_noise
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
    as_stored: float  # the same, if no coefficient was rounded
    size: float
    point: Array | None
    multipliers: Array


def convex_bound(problem: Problem, clock: Clock) -> Certified:
    """Bound the optimum from below, by minus infinity if nothing is proven."""
    relaxation, program = bounding_program(problem)
    nothing = Certified(-math.inf, -math.inf, 0.0, None, np.zeros(len(problem.rows)))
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
    fall, way = _on_the_tangent(problem, lowered, hessian, found, clock)
    value, reach = value + fall, np.abs(point)
    if -fall > optimality_gap(value):  # the optimum is elsewhere, as is the rounding that counts
        reach = np.maximum(reach, np.abs(point + way[: len(point)]))
    lowering = float(shift @ (np.abs(lower) + np.abs(upper)) ** 2)
    as_stored = value - SPARE_ROUNDINGS * EPSILON * (abs(value) + lowering)
    value = as_stored - energy_error(problem, reach)
    # Rounding in the curvature itself could have moved the optimum anywhere.
    roughness = reach @ matrix_errors(problem.hessian) @ reach
    if roughness > DOUBTFUL * optimality_gap(value):
        value = -math.inf
    size = float(problem.objective.sizes(np.abs(point))[0]) + abs(problem.offset) + lowering
    multipliers = relaxation.multipliers(answer._replace(multipliers=found.multipliers))
    return Certified(value, as_stored, size, point, multipliers.astype(float))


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
        # Strictly, or a curvature that rounding lent would stand in for a part of the shift.
        return not clock.is_up and _is_convex(hessian + sparse.diags_array(factor * weights), -1)

    if not clock.is_up and _is_convex(hessian, 1):
        return 0.0
    if not weights.any():
        return None
    largest = float(abs(hessian).max())
    low = EPSILON * largest / weights.max()
    high = WIDEST_SHIFT * largest / weights[weights > 0].min()
    if not is_enough(high):
        return None
    for _ in range(BISECTIONS):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return float(high)


def _is_convex(hessian: Sparse, sign: int) -> bool:
    """Return whether a Hessian is definite, with its diagonal's last bits raised or lowered."""
    last_bits = sign * max(2 * EPSILON * hessian.shape[0], EXPANSION_ERROR)
    return first_bad_pivot(hessian + sparse.diags_array(last_bits * hessian.diagonal())) < 0


def _on_the_tangent(
    problem: Problem, program: Program, hessian: Sparse, found: Refined, clock: Clock
) -> tuple[float, Array]:
    """Return how far the objective can fall from a point, and along what way, by an LP."""
    tangent, (x, remainder, multipliers) = found.as_origin(program, hessian), found
    gradient = tangent.costs
    slopes = gradient + multipliers @ program.matrix
    # Where our own sums see no slope, curvature holds a variable better than a far bound would.
    terms = np.abs(program.costs) + abs(hessian) @ np.abs(x)
    is_level = np.abs(slopes) <= PRECISE_ERROR * terms + EPSILON * np.abs(gradient)
    is_level &= hessian.diagonal() > 0
    tangent = tangent._replace(
        costs=gradient - slopes * is_level,
        lower=np.where(is_level, -np.inf, tangent.lower),
        upper=np.where(is_level, np.inf, tangent.upper),
    )
    noise = slope_noise(program.costs, hessian, x)
    fall, way = _least(tangent, multipliers, float(noise @ np.abs(x)), clock)
    if fall == -math.inf:  # a singular Hessian's rounding leaves slopes that never end
        forgiven = slopes * (is_level | (np.abs(slopes) <= noise))
        tangent = tangent._replace(costs=gradient - forgiven)
        fall, way = _least(tangent, multipliers, float(noise @ np.abs(x)), clock)
        fall -= float(np.abs(forgiven).sum()) * _farthest_end(problem, x, forgiven * ~is_level)
    return fall + float((gradient - hessian @ remainder / 2) @ remainder), way


def _farthest_end(problem: Problem, x: Array, slopes: Array) -> float:
    """Return the longest way that a variable can go down its slope, of those that have an end."""
    domains = tightened(problem.rows, problem.domains, problem.domains.has_open_end)
    x, slopes = x[: len(domains)], slopes[: len(domains)]
    ways = np.where(slopes > 0, x - domains.lower, domains.upper - x)
    return float(ways[(slopes != 0) & ~np.where(slopes > 0, *domains.is_open)].max(initial=0))


def _least(
    tangent: Program, multipliers: Array, negligible: float, clock: Clock
) -> tuple[float, Array]:
    """Bound an LP by the given multipliers, and if that leaves a gap, by its own. Add its point."""
    origin = np.zeros(len(tangent.costs))
    if (value := dual_bound(tangent, multipliers, origin)) >= -negligible:
        return value, origin
    answer = solve_precisely(tangent._replace(costs=tangent.costs.astype(float)), clock)
    value = max(value, *(dual_bound(tangent, y, origin) for y in without_noise(answer.multipliers)))
    return value, origin if answer.x is None else answer.x
