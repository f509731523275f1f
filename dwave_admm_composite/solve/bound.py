"""A proven lower bound on the optimum, from Lagrangian duality and roof duality."""

import math
from typing import NamedTuple

import dimod
import numpy as np

from ..admm.dual import Dual, Relaxation, linear_relaxation
from ..admm.lagrangian import Lagrangian
from ..arrays import Array
from ..model.block import Block
from ..model.encoding import Encoding
from ..model.problem import Problem
from ..model.ranges import EPSILON, EXACT_INTEGERS, rounding_error, spacing

MOST_STEPS = 3000
FEWEST_STEPS = 30
# The widest gap that rounding may excuse: as a share of the bound, and of the least coefficient.
CLOSED, UNNOTICED = 1e-9, 1e-6
ROOF_DUALITY_TERMS = 3_000_000  # quadratic terms that the ascent may solve for, in all


class Bound(NamedTuple):
    """No feasible sample is below `value`.

    One whose energy without the offset is at most `attained` meets it, up to rounding.
    """

    value: float
    attained: float


def lower_bound(problem: Problem, encoding: Encoding, deadline: float) -> Bound:
    """Bound the optimum, with at least one step of ascent and no new one after the deadline."""
    if problem.is_linear:
        relaxation, steps = linear_relaxation(problem), MOST_STEPS
    else:
        terms = problem.objective.num_terms + problem.rows.residual.num_terms
        relaxation = _roof_relaxation(problem, encoding)
        steps = min(MOST_STEPS, max(FEWEST_STEPS, ROOF_DUALITY_TERMS // terms))
    return _rounded_up(Dual(problem, relaxation).ascend(steps, deadline).value, problem)


def _roof_relaxation(problem: Problem, encoding: Encoding) -> Relaxation:
    from dwave.preprocessing import roof_duality  # slow to import, and rarely needed

    # No square enters the plain Lagrangian, so its graph is the model's own, without cliques.
    lagrangian, block = Lagrangian(problem), Block(problem.domains.lower, encoding.moves, None)

    def minimum(multipliers: Array) -> tuple[float, Array]:
        linear, (u, v), quadratic, offset = lagrangian.relaxed(multipliers, block)
        # It truncates biases to 61-bit fractions of their largest sum, which the allowance for
        # rounding in `Dual` covers. It overflows on tiny biases, and divides by zero on none.
        size = np.abs(linear).sum() + np.abs(quadratic).sum()
        unit = np.ldexp(1.0, np.frexp(size)[1] - 1)
        edges = u, v, quadratic / unit
        bqm = dimod.BinaryQuadraticModel.from_numpy_vectors(linear / unit, edges, 0, dimod.BINARY)
        value, fixed = roof_duality(bqm) if size else (0.0, {})
        bits = np.full(len(linear), 0.5)  # what the relaxation makes of the undecided ones
        bits[list(fixed)] = list(fixed.values())
        return offset + unit * value, problem.rows.residual.values(block.points(bits[np.newaxis]))[
            0
        ]

    return minimum


def _rounded_up(value: float, problem: Problem) -> Bound:
    """Raise a bound to the next possible energy, where energies come in whole units."""
    objective, domains = problem.objective, problem.domains
    error = float(rounding_error(objective, domains)[0])
    unit = float(spacing(objective, domains)[0])
    if unit > 0 and problem.rows.is_hard.all():
        corner = float(objective.at(domains.lower)[0])
        value = corner + unit * math.ceil((value - corner - error) / unit)
        if not (unit.is_integer() and corner.is_integer() and error < 1):
            value -= error
    # The error is the worst over all the domains, and may be too large to call a gap closed.
    allowance = min(2 * error, CLOSED * abs(value), UNNOTICED * _least_coefficient(problem))
    return Bound(_with_offset(value, problem, unit), value + min(allowance, unit / 2 or math.inf))


def _least_coefficient(problem: Problem) -> float:
    objective = problem.objective
    biases = np.concatenate([objective.linear.data, objective.products.bias, problem.rows.weight])
    return float(np.abs(biases[biases != 0]).min(initial=math.inf))


def _with_offset(value: float, problem: Problem, unit: float) -> float:
    """Add the offset, less what adding the terms to it one by one could lose."""
    offset = problem.offset
    is_whole = unit > 0 and all(float(part).is_integer() for part in (value, offset, unit))
    if is_whole and abs(value) + abs(offset) < EXACT_INTEGERS:
        return value + offset
    return value + offset - EPSILON * abs(offset) * (problem.objective.num_terms + 1)
