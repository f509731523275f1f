"""A lower bound where reals stand in products: an LP on the tangent of a convex function.

Any point would give a true bound, and the relaxation's optimum gives the best. So nothing rests on
the QP solver's word.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Array, Sparse
from ..clock import Clock
from ..convex.qp import solve_qp
from ..highs.lp import solve_precisely
from ..highs.program import Program
from ..highs.scaling import scaling_of
from ..model.curvature import first_bad_pivot
from ..model.parts import OPEN_INTEGER
from ..model.problem import Problem
from ..model.ranges import EPSILON, LONG_EPSILON, SPARE_ROUNDINGS
from .certificates import dual_bound, without_noise
from .outer import bounding_program

BISECTIONS, WIDEST_SHIFT = 10, 1e4  # of a shift's logarithm; in units of the largest curvature
FIRM = (1e-2, 1e-5, 1e-8)  # shares of its diagonal that a Hessian may have to spare


class Certified(NamedTuple):
    """A bound without the offset, the sum of its terms' sizes, and where it was found."""

    value: float
    size: float
    point: Array | None
    multipliers: Array


def convex_bound(problem: Problem, clock: Clock) -> Certified:
    """Bound the optimum from below, by minus infinity if nothing is proven."""
    rows, count = problem.rows, len(problem.domains)
    relaxation, program = bounding_program(problem)
    nothing = Certified(-math.inf, 0.0, None, np.zeros(len(rows)))
    program = _without_open_rows(program)
    hessian = problem.hessian.copy()
    hessian.resize(len(program.costs), len(program.costs))
    if (shift := _shift(hessian, program, clock)) is None:
        return nothing
    # Within the bounds, shift * (x - lower) * (x - upper) / 2 is never positive.
    lower, upper = (np.where(shift > 0, end, 0.0) for end in (program.lower, program.upper))
    program = program._replace(costs=program.costs - shift * (lower + upper) / 2)
    hessian = sparse.csr_array(hessian + sparse.diags_array(shift))
    answer = solve_qp(program, hessian, scaling_of(program), clock, is_precise=True)
    if answer.x is None:
        return nothing
    value, size = _on_the_tangent(program, hessian, answer.x, clock)
    size += float(shift @ (np.abs(lower) + np.abs(upper)) ** 2)
    value += float(shift @ (lower * upper)) / 2 - EPSILON * (count + SPARE_ROUNDINGS) * size
    point, multipliers = relaxation.point(answer, np.zeros(count)), relaxation.multipliers(answer)
    return Certified(value, size, point, multipliers.astype(float))


def _without_open_rows(program: Program) -> Program:
    """Open the sides that took in the range of a product with an open end."""
    return program._replace(
        floor=np.where(program.floor < -OPEN_INTEGER, -np.inf, program.floor),
        ceiling=np.where(program.ceiling > OPEN_INTEGER, np.inf, program.ceiling),
    )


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
        return not clock.is_up and _is_convex(hessian + sparse.diags_array(factor * weights), 0.0)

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


def _is_convex(hessian: Sparse, spare: float) -> bool:
    """Return whether a Hessian is semidefinite to its last bits, less a share of its diagonal."""
    last_bits = 2 * EPSILON * hessian.shape[0]
    return (
        first_bad_pivot(hessian + sparse.diags_array((last_bits - spare) * hessian.diagonal())) < 0
    )


def _on_the_tangent(
    program: Program, hessian: Sparse, x: Array, clock: Clock
) -> tuple[float, float]:
    """Return the LP's bound on the tangent at a point, and the sum of its terms' sizes."""
    costs, lower, upper = program.costs, program.lower, program.upper
    bend = hessian.astype(np.longdouble) @ x.astype(np.longdouble)
    terms, gradient = np.abs(costs) + abs(hessian) @ np.abs(x), costs + bend
    # An open end would turn the gradient's rounding into no bound at all. A variable with
    # curvature to spare can be boxed, and for any other that rounding counts as none.
    is_open = np.isinf(lower) | np.isinf(upper)
    firmness = _firmness(hessian, clock) if is_open.any() else np.zeros(len(x))
    is_boxed = is_open & (firmness > 0)
    gradient[is_open & ~is_boxed & (np.abs(gradient) < SPARE_ROUNDINGS * EPSILON * terms)] = 0.0
    size = float(terms @ np.abs(x))
    reach = np.where(is_boxed, np.sqrt((size or 1.0) / np.where(is_boxed, firmness, 1.0)), np.inf)
    tangent = program._replace(
        costs=gradient.astype(float),
        lower=np.maximum(lower, x - reach),
        upper=np.minimum(upper, x + reach),
    )
    value = -math.inf
    for y in without_noise(solve_precisely(tangent, clock).multipliers):
        y = y * np.isfinite(np.where(y > 0, program.ceiling, program.floor))
        # Outside its box, the spare curvature outweighs a reduced cost this small.
        outwards = gradient + y.astype(float) @ program.matrix
        is_cut = np.where(outwards > 0, tangent.lower > lower, tangent.upper < upper)
        if (np.abs(outwards[is_cut]) <= firmness[is_cut] * reach[is_cut] / 4).all():
            value = max(value, dual_bound(tangent._replace(costs=gradient), y, x))
    farthest = np.nan_to_num(np.maximum(tangent.upper - x, x - tangent.lower), posinf=0.0)
    # The gradient's own rounding counts over the whole range.
    size += LONG_EPSILON / EPSILON * float(terms @ farthest)
    return value - float(x @ bend) / 2, size


def _firmness(hessian: Sparse, clock: Clock) -> Array:
    """Return a diagonal that can be taken from a Hessian which stays convex."""
    diagonal = hessian.diagonal()
    curved = np.flatnonzero(diagonal > 0)
    part = hessian[curved][:, curved]
    shares = (share for share in FIRM if not clock.is_up and _is_convex(part, 2 * share))
    return np.asarray(next(shares, 0) * diagonal)
