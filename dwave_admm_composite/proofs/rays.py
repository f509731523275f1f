"""Directions along which the objective falls without end, from any feasible sample."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from ..clock import Clock
from ..model.precision import matrix_errors
from ..model.problem import Problem
from ..solvers.highs.lp import solve_precisely
from ..solvers.program import Program
from ..solvers.relaxation import Relaxation, nonlinear_variables
from ..solvers.scaling import PASSES, equilibrated
from .certificates import LAST_BITS, is_ray

MOST_DENOMINATOR = 10**6


class Ray(NamedTuple):
    """The variable that gains most along a ray, and which way it goes."""

    variable: int
    rises: bool
    is_proven: bool  # if not, rounding may hide a curvature that ends it


def find_ray(problem: Problem, clock: Clock) -> Ray | None:
    """Return a checked ray, if one is found. The model may still be infeasible."""
    is_low, is_high = problem.domains.is_open
    if not (is_low | is_high).any():
        return None
    direction, costs, is_proven = _lone_ray(problem), problem.objective.linear_of_one, True
    if not direction.any() and ((is_low & (costs > 0)) | (is_high & (costs < 0))).any():
        direction = _linear_ray(problem, clock)
        is_proven = _is_straight(problem, direction)
    if not direction.any():
        return None
    variable = int(np.argmax(np.where(direction != 0, -direction * costs, -np.inf)))
    return Ray(variable, bool(direction[variable] > 0), is_proven)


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


def _linear_ray(problem: Problem, clock: Clock) -> Array:
    """Minimise over the short directions that keep every row."""
    is_flat = problem.domains.is_real & ~nonlinear_variables(problem.without_objective())
    is_free = problem.domains.has_open_end & (is_flat | ~nonlinear_variables(problem))
    direction = np.zeros(len(is_free))
    if not is_free.any():
        return direction
    relaxation = Relaxation(problem, is_free, problem.rows.weight)
    program = _along_the_flat(relaxation.base, problem.hessian[:, is_free])
    _, length = equilibrated(program.matrix, PASSES)
    cone = program._replace(
        floor=np.where(np.isinf(program.floor), -np.inf, 0.0),
        ceiling=np.zeros(len(program.ceiling)),
        lower=-length * np.isinf(program.lower),
        upper=length * np.isinf(program.upper),
    )
    answer = solve_precisely(cone, clock)
    if answer.x is not None and is_ray(program, answer.x):
        direction[is_free] = answer.x[: len(relaxation.columns)]
    return direction


def _is_straight(problem: Problem, direction: Array) -> bool:
    """Return whether the objective has exactly no curvature along a direction, and truly falls."""
    curved = np.flatnonzero((direction != 0) & problem.in_products)
    if not len(curved):
        return True
    # Floats cannot hold a third, so the direction is read as the simple ratios that it is near.
    ratios = direction[curved] / np.abs(direction[curved]).min()
    exact = [Fraction(ratio).limit_denominator(MOST_DENOMINATOR) for ratio in ratios]
    if not np.allclose(np.array(exact, dtype=float), ratios, rtol=LAST_BITS, atol=0):
        return False
    bends: dict[int, Fraction] = defaultdict(Fraction)
    entries = problem.hessian[:, curved].tocoo()
    for row, column, bias in zip(entries.row, entries.col, entries.data, strict=True):
        bends[row] += Fraction(bias) * exact[column]
    # A sum of squares is this steep at most, if its curvature was lost in rounding.
    lost = np.abs(direction) @ matrix_errors(problem.hessian) @ np.abs(direction)
    slope = problem.objective.linear_of_one @ direction
    return not any(bends.values()) and bool(slope**2 > 2 * lost * abs(problem.offset))


def _along_the_flat(program: Program, hessian: Sparse) -> Program:
    """Add rows that keep a direction from changing any slope of the objective."""
    rows = hessian[np.flatnonzero(np.diff(hessian.indptr))]
    rows.resize(rows.shape[0], len(program.costs))
    return program._replace(
        matrix=sparse.vstack([program.matrix, rows], format="csr"),
        floor=np.pad(program.floor, (0, rows.shape[0])),
        ceiling=np.pad(program.ceiling, (0, rows.shape[0])),
    )
