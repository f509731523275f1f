"""Sums whose terms cancel, as an expanded square's do, and how far they can be trusted.

Each product is split into two floats that add up to it exactly (Dekker, Numer. Math. 18, 1971), and
those are added without error (Rump, Ogita and Oishi, SIAM J. Sci. Comput. 31, 2008).
"""

import numpy as np

from ..arrays import Array, Sparse
from .expressions import entry_rows
from .problem import Problem
from .ranges import EPSILON

# How far an energy may be from the optimum and be called optimal: a share of it, or of 1.
OPTIMALITY_GAP = 1e-6
DOUBTFUL = 100  # times that, from which rounding deserves a warning
EXPANSION_ERROR = 8 * EPSILON  # of a coefficient, from multiplying out many squares
EXACT_COEFFICIENTS = 2.0**45  # a larger one may be whole only because its fraction was lost
PRECISE_ERROR = 1e-24  # of a sum's terms, for one made here
SPLITTER = 2.0**27 + 1


def optimality_gap(energy: float) -> float:
    """Return how far above the optimum an energy may lie, and be called optimal."""
    return OPTIMALITY_GAP * max(abs(energy), 1.0)


def precise_product(matrix: Sparse, x: Array, added: Array) -> Array:
    """Return `matrix @ x + added` in long doubles, however its terms cancel."""
    row = entry_rows(matrix)
    terms = np.concatenate([*_split_product(matrix.data, x[matrix.indices]), added])
    return _precise_sums(terms, np.concatenate([row, row, np.arange(len(added))]), len(added))


def precise_objective(problem: Problem, x: Array) -> float:
    """Return the objective at a point, with the offset, however its terms cancel."""
    objective, x = problem.objective, x.astype(float)
    _, u, v, bias = objective.products
    coefficients = np.concatenate([objective.linear_of_one, bias, bias])
    factors = np.concatenate([x, *_split_product(x[u], x[v])])
    constants = objective.constant, [problem.offset]
    terms = np.concatenate([*_split_product(coefficients, factors), *constants])
    return float(_precise_sums(terms, np.zeros(len(terms), dtype=int), 1)[0])


def precise_energy(problem: Problem, x: Array) -> float:
    """Return the same with the soft rows' penalties."""
    penalties = problem.rows.penalties(problem.violations(x[np.newaxis]))
    return precise_objective(problem, x) + float(penalties[0])


def coefficient_errors(coefficients: Array) -> Array:
    """Return how far each coefficient may be from what the user meant. A whole one is exact."""
    sizes = np.abs(coefficients)
    is_rounded = (sizes % 1 != 0) | (sizes >= EXACT_COEFFICIENTS)
    errors: Array = sizes * np.where(is_rounded, EXPANSION_ERROR, PRECISE_ERROR)
    return errors


def matrix_errors(matrix: Sparse) -> Sparse:
    """Return the same for a matrix."""
    errors = matrix.copy()
    errors.data = coefficient_errors(errors.data)
    return errors


def energy_error(problem: Problem, x: Array) -> float:
    """Return how far the rounding of the objective's coefficients may move a sample's energy."""
    objective, sizes = problem.objective, np.abs(x.astype(float))
    _, u, v, bias = objective.products
    constants = coefficient_errors(np.append(objective.constant, problem.offset)).sum()
    linear = coefficient_errors(objective.linear_of_one) @ sizes
    products = coefficient_errors(bias) @ (sizes[u] * sizes[v])
    return float(constants + problem.offset_error + linear + products)


def _split_product(a: Array, b: Array) -> tuple[Array, Array]:
    """Return the rounded products, and what the rounding lost."""
    (a_high, a_low), (b_high, b_low), product = _halves(a), _halves(b), a * b
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


def _halves(values: Array) -> tuple[Array, Array]:
    scaled = SPLITTER * values
    high = scaled - (scaled - values)
    return high, values - high


def _precise_sums(terms: Array, group: Array, count: int) -> Array:
    """Twice round each group's terms to a grid on which they add up exactly, then add the rest."""
    total = np.zeros(count, dtype=np.longdouble)
    for _ in range(2):
        shift = np.ldexp(4.0, np.frexp(np.bincount(group, np.abs(terms), count))[1])[group]
        on_grid = (shift + terms) - shift
        total, terms = total + np.bincount(group, on_grid, count), terms - on_grid
    return total + np.bincount(group, terms, count)
