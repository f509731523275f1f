"""Variables that stand for a function of two binaries, as in a linearised product."""

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...model.expressions import Expressions, Products, entry_rows
from ...model.problem import Problem
from .rewritten import Rewritten, identity, substituting

LEAST_SHARE = 0.5  # of the variables; a few would only make a linear model quadratic
CORNERS = (0, 0), (1, 0), (0, 1), (1, 1)


def with_products(old: Rewritten) -> Rewritten:
    """Put products in the place of the variables and the rows that linearise them."""
    if (found := _definitions(old.problem)) is None:
        return old
    (kept, definitions), rows = found, old.problem.rows
    is_gone = np.bincount(kept, minlength=len(old.kept)) == 0
    left = np.flatnonzero(rows.residual.support @ is_gone == 0)
    return substituting(old, kept, definitions, rows.take(left), identity(len(rows))[left])


def _definitions(problem: Problem) -> tuple[Array, Expressions] | None:
    """Return which variables are kept, and every variable as a function of those."""
    size = len(problem.domains)
    own, u, v = _with_two_neighbours(problem)
    if len(own) <= LEAST_SHARE * size:
        return None
    values = np.array([_best_values(problem, own, (u, v), corner) for corner in CORNERS])
    is_defined = np.isfinite(values).all(axis=0)
    if is_defined.sum() <= LEAST_SHARE * size:
        return None
    own, u, v = own[is_defined], u[is_defined], v[is_defined]
    neither, first, second, both = values[:, is_defined]
    kept = np.delete(np.arange(size), own)
    u, v = np.searchsorted(kept, u), np.searchsorted(kept, v)
    slopes = np.concatenate([first - neither, second - neither, np.ones(len(kept))])
    places = np.concatenate([own, own, kept]), np.concatenate([u, v, np.arange(len(kept))])
    linear = sparse.csr_array((slopes, places), shape=(size, len(kept)))
    products = Products(own, u, v, both - first - second + neither)
    constant = np.bincount(own, neither, size)
    return kept, Expressions(constant, linear, products.where(products.bias != 0))


def _with_two_neighbours(problem: Problem) -> tuple[Array, Array, Array]:
    """Return the variables whose rows hold just two binaries besides, and those two in order."""
    domains, rows, support = problem.domains, problem.rows, problem.rows.residual.support
    is_short = rows.is_hard & ~rows.residual.is_quadratic & (rows.residual.lengths <= 3)
    own = np.flatnonzero((~is_short @ support == 0) & ~problem.in_products)
    if not len(own):
        return own, own, own
    near = (support[:, own].T @ support).tocsr()
    near.sort_indices()
    has_two = np.diff(near.indptr) == 3
    own, members = own[has_two], near[has_two].indices.reshape(-1, 3)
    u, v = members[members != own[:, np.newaxis]].reshape(-1, 2).T
    is_input = domains.is_two_valued & (domains.lower == 0)
    is_input[own] = False
    is_fit = is_input[u] & is_input[v]
    return own[is_fit], u[is_fit], v[is_fit]


def _best_values(
    problem: Problem, own: Array, inputs: tuple[Array, Array], corner: tuple[int, int]
) -> Array:
    """Return each variable's cheapest value where its two inputs are at a corner, or NaN."""
    domains, rows, linear = problem.domains.take(own), problem.rows, problem.rows.residual.linear
    columns = linear[:, own].T.tocsr()
    owner, row, bias = entry_rows(columns), columns.indices, columns.data
    rest = rows.residual.constant[row]
    for variables, value in zip(inputs, corner, strict=True):
        rest = rest + value * linear[row, variables[owner]]
    lower = np.where(domains.is_open[0], -np.inf, domains.lower)
    upper = np.where(domains.is_open[1], np.inf, domains.upper)
    limit, is_equality = -rest / bias, rows.is_equality[row]
    room = rows.tolerance[row] / np.abs(bias) * ~domains.is_real[owner]
    np.maximum.at(lower, owner, np.where((bias < 0) | is_equality, limit - room, -np.inf))
    np.minimum.at(upper, owner, np.where((bias > 0) | is_equality, limit + room, np.inf))
    lower = np.where(domains.is_real, lower, np.ceil(lower))
    upper = np.where(domains.is_real, upper, np.floor(upper))
    cheapest = np.where(problem.objective.linear_of_one[own] < 0, upper, lower)
    best: Array = np.where((lower <= upper) & (domains.step == 1), cheapest, np.nan)
    return best
