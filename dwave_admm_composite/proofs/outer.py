"""An LP that every feasible sample meets."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..model.expressions import NO_PRODUCTS, Expressions
from ..model.problem import Problem
from ..model.ranges import EPSILON, least_if_any, spacing
from ..solvers.program import Program
from ..solvers.relaxation import Relaxation


def outer_program(problem: Problem, prices: Array, allowance: Array) -> tuple[Relaxation, Program]:
    """Relax integers to reals and products to their ranges.

    Args:
        prices: By row, the cost of a unit of violation; infinite where it must hold.
        allowance: By row, the violation that is free.
    """
    rows, domains = problem.rows, problem.domains
    relaxation = Relaxation(problem, np.ones(len(domains), dtype=bool), prices)
    residual, allowance = rows.residual, allowance + rows.rounding_error
    products = Expressions(np.zeros(len(rows)), 0 * residual.linear, residual.products)
    ceiling = allowance - least_if_any(products, domains) - residual.constant
    floor = -allowance + least_if_any(products, domains, -1.0) - residual.constant
    # Over integers with whole coefficients, a row takes only multiples of their divisor.
    unit = spacing(replace(residual, products=NO_PRODUCTS), domains)
    is_whole = (unit > 0) & (unit == np.round(unit)) & np.isinf(prices)
    is_whole &= residual.support @ (domains.step != 1) == 0
    unit = np.where(is_whole, unit, 1.0)
    ceiling = np.where(is_whole, unit * np.floor(_above(ceiling / unit)), ceiling)
    floor = np.where(is_whole, -unit * np.floor(_above(-floor / unit)), floor)
    floor = np.where(rows.is_equality, np.minimum(floor, ceiling), -np.inf)
    kept = relaxation.rows
    return relaxation, relaxation.base._replace(floor=floor[kept], ceiling=ceiling[kept])


def bounding_program(problem: Problem) -> tuple[Relaxation, Program]:
    """Return the LP whose optimum is no more than the problem's."""
    rows = problem.rows
    # A real could use up a row's tolerance, but the optimum is that of the row as it was written.
    allowance = rows.tolerance * (rows.residual.support @ problem.domains.is_real == 0)
    return outer_program(problem, np.where(rows.is_squared, 0.0, rows.weight), allowance)


def _above(values: Array) -> Array:
    """Undo what a division may have rounded away."""
    above: Array = values * (1 + EPSILON * np.sign(values))
    return above
