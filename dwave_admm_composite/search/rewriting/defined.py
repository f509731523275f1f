"""Takes out the variables that a row defines."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse
from ...model.expressions import Expressions, Products
from ...model.parts import Rows
from ...model.problem import Problem
from .pivots import Pivots, pivots_of
from .rewritten import Rewritten, identity, substituting


def without_defined(old: Rewritten) -> Rewritten:
    """Put their definitions in the place of some variables. Others may be left for a next round."""
    pivots = pivots_of(old.problem)
    if not len(pivots.row):
        return old
    kept = np.delete(np.arange(len(old.kept)), pivots.variable)
    definitions = _definitions(old.problem.rows.residual, pivots, kept)
    return substituting(old, kept, definitions, *_with_bounds(old.problem, pivots))


def _definitions(residual: Expressions, pivots: Pivots, kept: Array) -> Expressions:
    """Return every variable as a function of those that are kept."""
    size, solved = residual.linear.shape[1], residual.take(pivots.row)
    entries = -1 / pivots.bias, (pivots.variable, np.arange(len(solved)))
    solve = sparse.csr_array(entries, shape=(size, len(solved)))
    linear = solve @ solved.linear[:, kept] + identity(size)[:, kept]
    row, u, v, bias = solved.products
    u, v = np.searchsorted(kept, u), np.searchsorted(kept, v)
    products = Products(pivots.variable[row], u, v, -bias / pivots.bias[row])
    return Expressions(solve @ solved.constant, linear, products)


def _with_bounds(problem: Problem, pivots: Pivots) -> tuple[Rows, Sparse]:
    """Put the bounds of each variable in the place of its row. Also return the rows' row_map."""
    domains, rows, count = problem.domains, problem.rows, len(pivots.row)
    row, variable, bias = (np.tile(column, 2) for column in pivots)
    sign = np.repeat([-1.0, 1.0], count)
    limit = np.where(sign < 0, domains.lower[variable], domains.upper[variable])
    is_closed = ~np.concatenate([is_open[pivots.variable] for is_open in domains.is_open])
    row, variable, bias, sign, limit = (a[is_closed] for a in (row, variable, bias, sign, limit))
    others = np.delete(np.arange(len(rows)), pivots.row)
    rest, origin = rows.residual.take(others), np.append(others, row)
    bounds = sparse.csr_array((sign, (np.arange(len(row)), variable)), (len(row), len(domains)))
    linear = sparse.vstack([rest.linear, bounds], format="csr")
    factor = np.append(np.ones(len(others)), -sign * bias)
    new = replace(
        rows.take(origin),
        residual=Expressions(np.append(rest.constant, -sign * limit), linear, rest.products),
        is_equality=np.append(rows.is_equality[others], np.zeros(len(row), dtype=bool)),
        tolerance=rows.tolerance[origin] / np.abs(factor),
    )
    return new, sparse.csr_array((factor, (np.arange(len(new)), origin)), (len(new), len(rows)))
