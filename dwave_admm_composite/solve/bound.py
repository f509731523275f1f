"""A proven lower bound on the optimum, from Lagrangian duality and roof duality."""

import math
from dataclasses import replace
from typing import NamedTuple

import dimod
import numpy as np

from ..admm.dual import Dual, Relaxation, linear_relaxation
from ..admm.lagrangian import Lagrangian
from ..arrays import Array
from ..followers.verdict import Verdict
from ..model.block import Block
from ..model.encoding import Encoding
from ..model.problem import Problem
from ..model.ranges import EPSILON, EXACT_INTEGERS, least, rounding_error, spacing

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


def lower_bound(problem: Problem, deadline: float) -> Bound:
    """Bound the optimum, with at least one step of ascent and no new one after the deadline."""
    value = _from_lp(problem, deadline) if problem.is_linear else None
    if value is None and problem.is_linear:
        value = Dual(problem, linear_relaxation(problem)).ascend(MOST_STEPS, deadline).value
    elif value is None:
        terms = problem.objective.num_terms + problem.rows.residual.num_terms
        steps = min(MOST_STEPS, max(FEWEST_STEPS, ROOF_DUALITY_TERMS // terms))
        value = Dual(problem, _roof_relaxation(problem)).ascend(steps, deadline).value
    if np.any(problem.domains.is_open):  # rounding over such a range says nothing
        floor = float(least(problem.objective, problem.domains)[0])
        value = max(value, floor - CLOSED * abs(floor))
        return Bound(_with_offset(value, problem, 0.0), value + CLOSED * abs(value))
    return _rounded_up(value, problem)


def _from_lp(problem: Problem, deadline: float) -> float | None:
    """Take the multipliers from HiGHS, and the bound from our own sum, which is rounded down."""
    from ..followers.lp import LinearProgram

    program, domains = LinearProgram(problem), problem.domains
    program.deadline = deadline
    if program.is_held.any() or program.solve(domains.lower, domains.upper) is not Verdict.OPTIMAL:
        return None
    # At these multipliers an open end has no gain, so any box around the optimum will do.
    reach, (is_low, is_high) = 2 * np.abs(program.solution().x) + 1, domains.is_open
    lower, upper = np.where(is_low, -reach, domains.lower), np.where(is_high, reach, domains.upper)
    boxed = replace(problem, domains=replace(domains, lower=lower, upper=upper))
    return Dual(boxed, linear_relaxation(boxed)).at(program.multipliers())


def _roof_relaxation(problem: Problem) -> Relaxation:
    from dwave.preprocessing import roof_duality  # slow to import, and rarely needed

    # A follower is best at one of its bounds, so a single bit stands for it.
    domains = problem.domains
    step = np.where(domains.follows, domains.upper - domains.lower, domains.step)
    in_bits = replace(domains, step=step, follows=np.zeros(len(domains), dtype=bool))
    # No square enters the plain Lagrangian, so its graph is the model's own, without cliques.
    block = Block(domains.lower, Encoding(replace(problem, domains=in_bits)).moves, None)
    lagrangian = Lagrangian(problem)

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
        (point,) = block.points(bits[np.newaxis])
        return offset + unit * value, problem.rows.residual.at(point)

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
