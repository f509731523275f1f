"""A problem as a mixed-integer linear program."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from ..model.expressions import Expressions
from ..model.problem import Problem
from ..model.ranges import spacing
from .program import Program

BENDS = np.array([0.0, 1, 2, 3, 4, 6, 8, 16])  # of a squared penalty


class Linearised(NamedTuple):
    """The columns are the variables, then their products, then the rows' violations."""

    program: Program
    start: Array  # the given sample in all those columns


def linearised(problem: Problem, x: Array, prices: Array) -> Linearised:
    """Write a problem whose products have bounds. It is exact where one side is two-valued.

    Args:
        prices: By row, the cost of a unit of violation, or of its square; infinite if it must hold.
    """
    rows, domains = problem.rows, problem.domains
    pairs, on_objective, on_rows = _products(problem)
    violations, costs, widths, broken = _violations(problem, x, prices)
    envelopes, limits = _envelopes(problem, pairs, on_objective, on_rows)
    matrix = sparse.hstack([rows.residual.linear, on_rows, violations], format="csr")
    envelopes.resize(len(limits), matrix.shape[1])
    is_low, is_high = domains.is_open
    unbounded, ceiling = np.full(pairs.shape[1], np.inf), -rows.residual.constant
    program = Program(
        costs=np.concatenate([problem.objective.linear_of_one, on_objective.toarray()[0], costs]),
        matrix=sparse.vstack([matrix, envelopes], format="csr"),
        floor=np.append(np.where(rows.is_equality, ceiling, -np.inf), [-np.inf] * len(limits)),
        ceiling=np.append(ceiling, limits),
        lower=np.concatenate([np.where(is_low, -np.inf, domains.lower), -unbounded, 0 * costs]),
        upper=np.concatenate([np.where(is_high, np.inf, domains.upper), unbounded, widths]),
    )
    return Linearised(program, np.concatenate([x, x[pairs[0]] * x[pairs[1]], broken]))


def _products(problem: Problem) -> tuple[Array, Sparse, Sparse]:
    """Return the distinct pairs, and their coefficients in the objective and in the rows."""
    size, sides = len(problem.domains), (problem.objective, problem.rows.residual)

    def keys(side: Expressions) -> Array:
        return np.asarray(side.products.u.astype(np.int64) * size + side.products.v)

    def coefficients(side: Expressions) -> Sparse:
        places = side.products.row, np.searchsorted(distinct, keys(side))
        return sparse.csr_array((side.products.bias, places), shape=(len(side), len(distinct)))

    distinct = np.union1d(*map(keys, sides))
    on_objective, on_rows = map(coefficients, sides)
    return np.stack(np.divmod(distinct, size)), on_objective, on_rows


def _envelopes(
    problem: Problem, pairs: Array, on_objective: Sparse, on_rows: Sparse
) -> tuple[Sparse, Array]:
    """Return McCormick's rows `matrix @ x <= limits`, on the sides where a product could cheat."""
    (u, v), domains, size = pairs, problem.domains, len(problem.domains)
    both = sparse.vstack(
        [on_objective, on_rows, -on_rows[np.flatnonzero(problem.rows.is_equality)]]
    )
    would_fall, would_rise = (
        np.bincount(both.indices, sign * both.data > 0, len(u)) > 0 for sign in (1, -1)
    )
    low, high = domains.lower, domains.upper
    # With a and b at such ends, (x[u] - a)(x[v] - b) has a known sign.
    corners = [
        (would_fall, 1.0, low[u], low[v]),
        (would_fall, 1.0, high[u], high[v]),
        (would_rise, -1.0, low[u], high[v]),
        (would_rise, -1.0, high[u], low[v]),
    ]
    values, columns, limits = [], [], []
    for is_needed, sign, a, b in corners:
        values.append(sign * np.stack([b, a, -np.ones(len(u))], axis=1)[is_needed])
        columns.append(np.stack([u, v, size + np.arange(len(u))], axis=1)[is_needed])
        limits.append((sign * a * b)[is_needed])
    limit = np.concatenate(limits)
    entries = (
        np.concatenate(values).ravel(),
        np.concatenate(columns).ravel(),
        3 * np.arange(len(limit) + 1),
    )
    matrix = sparse.csr_array(entries, shape=(len(limit), size + len(u)))
    matrix.sum_duplicates()  # a square names its variable twice
    matrix.eliminate_zeros()
    return matrix, limit


def _violations(problem: Problem, x: Array, prices: Array) -> tuple[Sparse, Array, Array, Array]:
    """Return columns that break the priced rows, with their costs, widths and values at x.

    A squared penalty gets several, which follow its parabola from bend to bend.
    """
    rows, is_priced = problem.rows, np.isfinite(prices)
    above, below = np.flatnonzero(is_priced), np.flatnonzero(is_priced & rows.is_equality)
    row, sign = np.append(above, below), np.repeat([1.0, -1.0], [len(above), len(below)])
    excess, is_squared = np.maximum(sign * rows.residual.at(x)[row], 0), rows.is_squared[row]
    begin, end, slope = np.zeros(len(row)), np.full(len(row), np.inf), prices[row]
    if is_squared.any():
        unit = spacing(rows.residual, problem.domains)[row]
        # A gain lies where the squares are about as large as now, so the bends are finest there.
        usual = np.sqrt(
            np.mean((prices[row] * excess**2)[is_squared]) / np.where(is_squared, prices[row], 1)
        )
        unit = np.maximum(unit, np.maximum(usual / 2, excess / BENDS[-2]))
        unit = np.where(unit > 0, unit, problem.row_scales[row] / 4)
        owner = np.repeat(np.arange(len(row)), np.where(is_squared, len(BENDS), 1))
        piece = np.arange(len(owner)) - np.searchsorted(owner, owner)
        row, sign, excess, is_squared, unit = (
            a[owner] for a in (row, sign, excess, is_squared, unit)
        )
        begin, end = unit * BENDS[piece], unit * np.append(BENDS[1:], 2 * BENDS[-1])[piece]
        slope = prices[row] * np.where(is_squared, begin + end, 1.0)
        end = np.where(is_squared & (piece < len(BENDS) - 1), end, np.inf)
    columns = sparse.csr_array((-sign, (row, np.arange(len(row)))), shape=(len(rows), len(row)))
    return columns, slope, end - begin, np.clip(excess - begin, 0, end - begin)
