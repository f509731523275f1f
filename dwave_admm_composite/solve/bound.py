"""A proven lower bound on the optimum, from Lagrangian duality and roof duality."""

import math
from typing import NamedTuple

import dimod
import numpy as np

from ..admm.dual import Dual, Relaxation, linear_relaxation
from ..admm.lagrangian import Lagrangian
from ..arrays import Array
from ..model.encoding import Encoding
from ..model.problem import Problem
from ..model.ranges import rounding_error, spacing

MOST_STEPS = 3000
FEWEST_STEPS = 30
CLOSED = 1e-9  # the widest relative gap that rounding may excuse
ROOF_DUALITY_TERMS = 3_000_000  # quadratic terms that the ascent may solve for, in all


class Bound(NamedTuple):
    """No feasible sample is below `value`; one at `attained` or less meets it, up to rounding."""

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

    lagrangian, (u, v) = Lagrangian(problem, encoding), encoding.edges

    def minimum(multipliers: Array) -> tuple[float, Array]:
        linear, quadratic, offset = lagrangian.relaxed(multipliers)
        used = np.flatnonzero(quadratic)
        edges = u[used], v[used], quadratic[used]
        bqm = dimod.BinaryQuadraticModel.from_numpy_vectors(linear, edges, offset, dimod.BINARY)
        # It truncates biases to 61-bit fractions of their largest sum, which the allowance for
        # rounding in `Dual` covers. With no bias at all it would divide by zero.
        value, fixed = roof_duality(bqm) if len(used) or linear.any() else (offset, {})
        bits = np.full(len(linear), 0.5)  # what the relaxation makes of the undecided ones
        bits[list(fixed)] = list(fixed.values())
        return value, problem.rows.residual.values(encoding.values(bits[np.newaxis]))[0]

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
    allowance = min(2 * error, CLOSED * abs(value), unit / 2 or math.inf)
    return Bound(value, value + allowance)
