"""Finds the squares in an objective, such as of each person's load, and makes soft rows of them.

A move then costs one row, and can see who is loaded. HiGHS follows a square by a few chords; as
products of pairs, its relaxation says nothing.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...arrays import Array
from ...model.expressions import Expressions
from ...model.problem import Problem
from ...solvers.expansion import with_equalities
from .rewritten import Rewritten

LEAST_SQUARED = 4  # variables; the products of fewer cost HiGHS little
ALIKE = 1e-9  # relative


def with_soft_squares(old: Rewritten) -> Rewritten:
    """Rewrite them. The new rows have no multipliers."""
    if (problem := with_squares(old.problem)) is old.problem:
        return old
    row_map = sparse.eye_array(len(problem.rows), len(old.problem.rows), format="csr")
    return replace(old, problem=problem, row_map=row_map @ old.row_map)


def with_squares(problem: Problem) -> Problem:
    """Return a problem with the same energies, and a further soft row for each square.

    A square is found if its variables are two-valued, and stand in no other product.
    """
    objective, domains, size = problem.objective, problem.domains, len(problem.domains)
    part, a = _roots(problem)
    if not (is_squared := a != 0).any():
        return problem
    row = np.unique(part[is_squared], return_inverse=True)[1]
    # What a square adds beside its products is linear, since (x - lower)(x - upper) is 0.
    linear = objective.linear_of_one - a**2 * (domains.lower + domains.upper)
    # Each is centred so that little of a linear term is left, as its writer will have had it.
    own = a[is_squared]
    centre = -np.bincount(row, own * linear[is_squared]) / (2 * np.bincount(row, own**2))
    linear[is_squared] += 2 * centre[row] * own
    constant = objective.constant + a**2 @ (domains.lower * domains.upper) - centre @ centre
    products = objective.products.where(~is_squared[objective.products.u])
    sums = sparse.csr_array((own, (row, np.flatnonzero(is_squared))), (len(centre), size))
    return replace(
        problem,
        objective=Expressions(constant, sparse.csr_array([linear]), products),
        rows=with_equalities(problem.rows, sums, centre, weight=1.0),
    )


def _roots(problem: Problem) -> tuple[Array, Array]:
    """Return each variable's part of the products' graph, and its coefficient in a square or 0."""
    _, u, v, bias = problem.objective.products
    count, part = connected_components(problem.objective.products_of_one, directed=False)
    sizes, size = np.bincount(part), len(part)
    is_clique = (np.bincount(part[u], minlength=count) == sizes * (sizes - 1) // 2) & (
        np.bincount(part, ~problem.domains.is_two_valued) == 0
    )
    is_clique &= sizes >= LEAST_SQUARED
    if not is_clique.any():
        return part, np.zeros(size)
    # The biases are 2 a[u] a[v]. So those with a part's first variable give a, but for a factor.
    first, a = np.unique(part, return_index=True)[1], np.zeros(size)
    is_first = u == first[part[u]]
    a[v[is_first]] = bias[is_first]
    rest, factor = np.flatnonzero(~is_first & is_clique[part[u]]), np.zeros(count)
    factor[part[u[rest]]] = bias[rest] / (2 * a[u[rest]] * a[v[rest]])
    root = np.sqrt(np.maximum(factor, 0))
    a *= root[part]
    a[first] = np.divide(0.5, root, out=np.zeros(count), where=root > 0)
    misfits = np.bincount(part[u], np.abs(2 * a[u] * a[v] - bias) > ALIKE * np.abs(bias), count)
    return part, a * (is_clique & (misfits == 0))[part]
