"""A convex QP in exact arithmetic, by Lemke's method on a tableau of whole numbers."""

import math
from fractions import Fraction

import numpy as np


def minimiser(bounds, rows, terms):
    """Return the best point of a convex QP, or None if it is infeasible or unbounded.

    Args:
        bounds: The lower and upper bound of each label, or None for an open end.
        rows: Linear `Row`s.
        terms: The objective, which maps tuples of labels to coefficients.
    """
    labels = list(bounds)
    costs, hessian = _gradient(terms, labels), _hessian(terms, labels)
    sides = [(_gradient({(v,): 1}, labels), 0, *bounds[v]) for v in labels]
    sides += [(_gradient(row.terms, labels), row.terms.get((), 0), *row[1:3]) for row in rows]
    # Each is `slopes @ x + constant >= 0`, and x is the difference of two parts that are >= 0.
    limits = [
        [*(sign * slopes), sign * (constant - end)]
        for slopes, constant, *ends in sides
        for sign, end in zip((1, -1), ends, strict=True)
        if end is not None
    ]
    limits = np.array(limits, dtype=object).reshape(-1, len(labels) + 1)
    matrix = np.hstack([limits[:, :-1], -limits[:, :-1]])
    curvature = np.block([[hessian, -hessian], [-hessian, hessian]])
    system = np.block([[curvature, -matrix.T], [matrix, np.zeros((len(matrix),) * 2, object)]])
    z = _complementary(system, np.concatenate([costs, -costs, limits[:, -1]]))
    return None if z is None else {v: z[j] - z[len(labels) + j] for j, v in enumerate(labels)}


def _gradient(terms, labels):
    return np.array([terms.get((v,), 0) for v in labels], dtype=object)


def _hessian(terms, labels):
    triangle = np.array([terms.get((u, v), 0) for u in labels for v in labels], dtype=object)
    triangle = triangle.reshape(len(labels), len(labels))
    return triangle + triangle.T


def _complementary(matrix, constants):
    """Return z >= 0 for which `w = matrix @ z + constants >= 0` and `w @ z == 0`, if any."""
    size = len(constants)
    if all(constant >= 0 for constant in constants):
        return [Fraction(0)] * size
    given = np.column_stack([constants, -matrix])
    scale = math.lcm(*(Fraction(entry).denominator for entry in given.flat))
    given = np.vectorize(int, otypes=[object])(given * scale)
    # The columns are the constants, w, z and the artificial variable.
    table = np.hstack([given[:, :1], np.eye(size, dtype=object), given[:, 1:], [[-1]] * size])
    basis, artificial = list(range(1, size + 1)), 2 * size + 1
    entering, divisor = artificial, 1
    row = min(range(size), key=lambda i: table[i, : size + 1].tolist())
    while True:
        table, divisor = _pivoted(table, row, entering, divisor)
        leaving, basis[row] = basis[row], entering
        if leaving == artificial:
            values = dict(zip(basis, table[:, 0], strict=True))
            return [Fraction(values.get(size + 1 + j, 0), divisor) for j in range(size)]
        entering = leaving + size if leaving <= size else leaving - size
        if (row := _blocking_row(table, entering)) is None:
            return None


def _pivoted(table, row, column, divisor):
    """Pivot as Bareiss does, so that every entry stays whole. Return the new divisor too."""
    pivot = table[row, column]
    new = (pivot * table - np.outer(table[:, column], table[row])) // divisor
    new[row] = table[row]
    return (new, pivot) if pivot > 0 else (-new, -pivot)


def _blocking_row(table, column):
    """Break ties in the ratio test by the later columns, which prevents cycling."""
    rows = [i for i in range(len(table)) if table[i, column] > 0]
    for tie_breaker in range(len(table) + 1):
        if len(rows) <= 1:
            break
        ratios = [Fraction(table[i, tie_breaker], table[i, column]) for i in rows]
        least = min(ratios)
        rows = [i for i, ratio in zip(rows, ratios, strict=True) if ratio == least]
    return rows[0] if rows else None
