"""A proven lower bound on the optimum, from Lagrangian duality and roof duality.

A row over reals is bounded as written, so a sample that uses its tolerance may be slightly lower;
the result then reports that sample's energy. Where long doubles are no longer than doubles, more
LPs with extreme numbers end without a proof.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import dimod
import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..model.block import Block
from ..model.dual import Dual, Minimiser, linear_relaxation
from ..model.encoding import Encoding
from ..model.lagrangian import Lagrangian
from ..model.precision import optimality_gap
from ..model.problem import Problem
from ..model.ranges import (
    EPSILON,
    EXACT_INTEGERS,
    SPARE_ROUNDINGS,
    least_if_any,
    rounding_error,
    spacing,
)
from ..solvers.highs.lp import solve_precisely
from ..solvers.program import Program
from .certificates import dual_bound, without_noise
from .convex import convex_bound
from .outer import bounding_program

MOST_ASCENTS = 3000
FEWEST_ASCENTS = 30
# The widest gap that rounding may excuse: as a share of the bound, and of the least coefficient.
CLOSED, UNNOTICED = 1e-9, 1e-6
CURVED_ROUNDING = 1e-11  # the same, as a share of a convex objective's terms, which may cancel
ROOF_DUALITY_TERMS = 3_000_000  # quadratic terms that the ascent may solve for, in all
LP_SHARE = 0.7  # of the bound's time; the rest is for the ascent, should the LP be cut short


class Bound(NamedTuple):
    """No feasible sample is below `value`, which is infinite if none is feasible at all.

    One whose energy without the offset is at most `attained` meets it, up to rounding.
    """

    value: float
    attained: float
    gap: float = 0.0  # the same above `value`, for a precise energy with the offset


NO_BOUND = Bound(-math.inf, -math.inf)


def lower_bound(problem: Problem, clock: Clock) -> Bound:
    """Bound the optimum, by an LP if the model is linear and that ends in time, or by an ascent."""
    if _needs_convex_relaxation(problem):
        return max(relaxed_bound(problem, clock)[0], _term_by_term(problem))
    if not problem.is_linear:
        terms = problem.objective.num_terms + problem.rows.residual.num_terms
        iterations = min(MOST_ASCENTS, max(FEWEST_ASCENTS, ROOF_DUALITY_TERMS // terms))
        return _by_ascent(problem, _roof_relaxation(problem), iterations, clock)
    lp_clock = clock.share(LP_SHARE)
    bound = _linear_bound(problem, lp_clock)[0]
    if bound == NO_BOUND or lp_clock.is_up or problem.rows.is_squared.any():
        return max(bound, _by_ascent(problem, linear_relaxation(problem), MOST_ASCENTS, clock))
    return bound


def relaxed_bound(problem: Problem, clock: Clock) -> tuple[Bound, Array | None, Array]:
    """Return the bound of the LP or the convex relaxation, with its point and multipliers."""
    if not _needs_convex_relaxation(problem):
        return _linear_bound(problem, clock)
    value, _, size, point, multipliers = convex_bound(problem, clock)
    if value == -math.inf:
        return NO_BOUND, point, multipliers
    gap = max(CLOSED * min(abs(value), abs(value - problem.offset)), CURVED_ROUNDING * size)
    gap = min(gap, UNNOTICED * _least_coefficient(problem), optimality_gap(value))
    return Bound(value, value - problem.offset + gap, gap), point, multipliers


def _needs_convex_relaxation(problem: Problem) -> bool:
    """The ascent's allowance for rounding would span an open range."""
    is_open = problem.domains.has_open_end.any()
    return problem.has_real_products or bool(is_open and not problem.is_linear)


def _term_by_term(problem: Problem) -> Bound:
    value = float(least_if_any(problem.objective, problem.domains)[0])
    return Bound(_with_offset(value, problem, 0.0), value)


def _linear_bound(problem: Problem, clock: Clock) -> tuple[Bound, Array | None, Array]:
    """Return the bound that we sum from HiGHS's multipliers, with its point and those."""
    rows, domains = problem.rows, problem.domains
    relaxation, program = bounding_program(problem)
    answer = solve_precisely(program, clock)
    multipliers = relaxation.multipliers(answer).astype(float)
    if answer.x is None:
        return NO_BOUND, None, multipliers
    point = relaxation.point(answer, domains.lower)
    value = max(dual_bound(program, y, answer.x) for y in without_noise(answer.multipliers))
    if value == -math.inf:
        return NO_BOUND, point, multipliers
    bound = _rounded_up(value, _around(problem, point))
    if domains.is_real.any() and not _unit(problem):
        excused = _rounding_of_reals(program, answer.x, answer.multipliers)
        excused += 2 * float(np.abs(multipliers) @ rows.rounding_error)
        excused = min(excused, UNNOTICED * _least_coefficient(problem))
        bound = bound._replace(attained=value + excused)
    return bound, point, multipliers


def _rounding_of_reals(program: Program, x: Array, multipliers: Array) -> float:
    """Return what it may cost to meet the rows in floats, as far as that is negligible."""
    costs, sizes = np.abs(program.costs), np.abs(x)
    terms = float(costs @ sizes)
    rounding = EPSILON * (terms + float(np.abs(multipliers) @ (abs(program.matrix) @ sizes)))
    # Where large terms cancel, as Unix times do, many roundings would no longer be negligible.
    allowed = max(rounding, min(SPARE_ROUNDINGS * rounding, CLOSED * abs(float(program.costs @ x))))
    if not costs.any():
        return allowed
    return float(min(allowed, CLOSED * max(terms, costs[costs > 0].min() * sizes.max())))


def _around(problem: Problem, x: Array) -> Problem:
    """Return the problem near a point, where the rounding is that of samples like it."""
    domains = problem.domains
    reach = np.where(domains.is_real, 2 * np.abs(x), 2 * np.ceil(np.abs(x)) + 1)
    lower, upper = np.maximum(domains.lower, -reach), np.minimum(domains.upper, reach)
    return replace(problem, domains=replace(domains, lower=lower, upper=upper))


def _by_ascent(problem: Problem, minimiser: Minimiser, iterations: int, clock: Clock) -> Bound:
    if problem.domains.has_open_end.any():  # rounding over such a range says nothing
        return _term_by_term(problem)
    dual = Dual(problem, minimiser)
    value = dual.ascend(iterations, clock).value
    return (
        Bound(math.inf, -math.inf) if value > dual.worst_energy() else _rounded_up(value, problem)
    )


def _roof_relaxation(problem: Problem) -> Minimiser:
    from dwave.preprocessing import roof_duality  # slow to import, and rarely needed

    # A dependent is best at one of its bounds, so a single bit stands for it.
    domains = problem.domains
    step = np.where(domains.is_dependent, domains.upper - domains.lower, domains.step)
    in_bits = replace(domains, step=step, is_dependent=np.zeros(len(domains), dtype=bool))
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


def _unit(problem: Problem) -> float:
    """Return the step between the possible energies, or 0 if they do not come in whole steps."""
    if not problem.rows.is_hard.all():
        return 0.0
    return float(spacing(problem.objective, problem.domains)[0])


def _rounded_up(value: float, problem: Problem) -> Bound:
    """Raise a bound to the next possible energy, where energies come in whole units."""
    objective, domains = problem.objective, problem.domains
    error = float(rounding_error(objective, domains)[0])
    unit, proven = float(spacing(objective, domains)[0]), value
    if _unit(problem):
        corner = float(objective.at(domains.lower)[0])
        value = corner + unit * math.ceil((value - corner - error) / unit)
        if not (unit.is_integer() and corner.is_integer() and error < 1):
            value = max(value - error, proven)
    # The error is the worst over all the domains, and may be too large to call a gap closed.
    allowance = min(2 * error, CLOSED * abs(value), UNNOTICED * _least_coefficient(problem))
    bound = _with_offset(value, problem, unit)
    return Bound(bound, value + min(allowance, unit / 2 or math.inf, optimality_gap(bound)))


def _least_coefficient(problem: Problem) -> float:
    """Return the least cost of a discrete step; a real has no least step."""
    objective, rows, is_real = problem.objective, problem.rows, problem.domains.is_real
    weights = rows.weight[rows.residual.support @ is_real == 0]
    _, u, v, bias = objective.products
    products = bias[~(is_real[u] & is_real[v])]
    biases = np.concatenate([objective.linear_of_one[~is_real], products, weights])
    return float(np.abs(biases[biases != 0]).min(initial=math.inf))


def _with_offset(value: float, problem: Problem, unit: float) -> float:
    """Add the offset, less what adding the terms to it one by one could lose."""
    offset = problem.offset
    value -= problem.offset_error
    is_whole = unit > 0 and all(float(part).is_integer() for part in (value, offset, unit))
    if is_whole and abs(value) + abs(offset) < EXACT_INTEGERS:
        return value + offset
    return value + offset - EPSILON * abs(offset) * (problem.objective.num_terms + 1)
