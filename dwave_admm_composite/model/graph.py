"""Which variables interact in the augmented Lagrangian."""

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from .expressions import compact, entry_rows
from .problem import Problem

MAX_INTERACTIONS = 50_000_000
SLICE_CELLS = 5_000_000  # most pairs formed at once while the graph's size is unknown


class TooManyInteractions(Exception):
    """The BQM would pass `MAX_INTERACTIONS`."""


def gram(matrix: Sparse, weights: Array, first: int = 0, last: int | None = None) -> Sparse | Array:
    """Return rows `first:last` of `matrix.T @ diag(weights) @ matrix`, sparse or dense."""
    if isinstance(dense := compact(matrix), np.ndarray):
        return (dense.T[first:last] * weights) @ dense
    weighted = matrix.copy()
    weighted.data *= weights[entry_rows(matrix)]
    product = matrix.T.tocsr()[first:last] @ weighted
    return compact(product)


def most_interactions(problem: Problem, num_bits: Array) -> float:
    """Count the edges of the whole BQM as if no two rows or terms shared one."""
    lengths, size = _ties(problem) @ num_bits, float(num_bits.sum())
    _, u, v, _ = problem.objective.products
    count = lengths @ (lengths - 1) / 2 + float(num_bits[u] @ num_bits[v])
    return float(min(count, size * (size - 1) / 2))


def interacting_bits(problem: Problem, num_bits: Array, owner: Array) -> tuple[Array, Array]:
    """Return, sorted, the bits u < v whose variables share a row or a term of the objective.

    Raises:
        TooManyInteractions: As soon as the pairs found so far pass the limit.
    """
    support, size = _ties(problem), len(num_bits)
    longest = (support @ num_bits).max(initial=0)
    if longest * (longest - 1) / 2 > MAX_INTERACTIONS:
        raise TooManyInteractions
    _, u, v, _ = problem.objective.products
    if num_bits[u] @ num_bits[v] > 2 * MAX_INTERACTIONS:
        raise TooManyInteractions
    if longest == len(owner):  # one row ties them all
        u, v = np.triu_indices(len(owner), 1)
        return u.astype(np.int32), v.astype(np.int32)
    objective = sparse.csr_array((np.ones(len(u)), (u, v)), shape=(size, size))
    if (num_bits != 1).any():
        support, objective = support[:, owner], objective[owner][:, owner]
    firsts, seconds = [np.empty(0, dtype=np.int32)], [np.empty(0, dtype=np.int32)]
    for first, last in _slices(support):
        part = gram(support, np.ones(support.shape[0]), first, last) + objective[first:last]
        u, v = sorted_nonzeros(part)
        above = u + first < v
        firsts.append((u[above] + first).astype(np.int32))
        seconds.append(v[above].astype(np.int32))
        if sum(map(len, firsts)) > MAX_INTERACTIONS:
            raise TooManyInteractions
    return np.concatenate(firsts), np.concatenate(seconds)


def _ties(problem: Problem) -> Sparse:
    """Return the rows' variables. Curved reals answer to some, which ties those as a row does."""
    support, is_real = problem.rows.residual.support, problem.domains.is_real
    if not problem.is_curved:
        return support
    touches = (support @ is_real > 0) @ support + abs(problem.hessian) @ is_real > 0
    return sparse.vstack([support, sparse.csr_array([1.0 * touches])], format="csr")


def _slices(support: Sparse) -> list[tuple[int, int]]:
    """Split the bits into ranges that have about `SLICE_CELLS` neighbours in all."""
    size = support.shape[1]
    neighbours = np.minimum(support.T @ np.diff(support.indptr), size)
    starts = np.flatnonzero(np.diff(np.cumsum(neighbours) // SLICE_CELLS, prepend=-1)).tolist()
    return list(zip(starts, [*starts[1:], size], strict=False))


def sorted_nonzeros(matrix: Sparse | Array) -> tuple[Array, Array]:
    """Return the rows and columns of a matrix's nonzero entries, in reading order."""
    if not isinstance(matrix, np.ndarray):
        matrix.sort_indices()
    u, v = matrix.nonzero()
    return u, v
