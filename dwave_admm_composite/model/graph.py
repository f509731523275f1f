"""Which variables interact in the augmented Lagrangian."""

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from .expressions import entry_rows
from .problem import Problem

MAX_INTERACTIONS = 50_000_000
BLOCK_CELLS = 5_000_000  # most pairs formed at once while the graph's size is unknown
DENSE_SHARE = 0.15  # above this share of nonzeros, a dense product is faster


class TooManyInteractions(Exception):
    """The BQM would pass `MAX_INTERACTIONS`."""


def gram(matrix: Sparse, weights: Array, first: int = 0, last: int | None = None) -> Sparse | Array:
    """Return rows `first:last` of `matrix.T @ diag(weights) @ matrix`, sparse or dense."""
    rows, columns = matrix.shape
    if matrix.nnz > DENSE_SHARE * rows * columns:
        dense = matrix.toarray()
        return (dense.T[first:last] * weights) @ dense
    weighted = matrix.copy()
    weighted.data *= weights[entry_rows(matrix)]
    product = matrix.T.tocsr()[first:last] @ weighted
    if product.nnz > DENSE_SHARE / 4 * product.shape[0] * columns:
        return product.toarray()
    product.sort_indices()  # makes looking up entries a binary search
    return product


def interacting_pairs(problem: Problem, num_bits: Array) -> tuple[Array, Array]:
    """Return, sorted, the pairs u < v that share a row or a term of the objective.

    Raises:
        TooManyInteractions: As soon as the pairs found so far pass the limit.
    """
    support, size = problem.rows.residual.support, len(num_bits)
    longest = (support @ num_bits).max(initial=0)
    if longest * (longest - 1) / 2 > MAX_INTERACTIONS:
        raise TooManyInteractions
    _, u, v, _ = problem.objective.products
    objective = sparse.csr_array((np.ones(len(u)), (u, v)), shape=(size, size))
    count = (num_bits * (num_bits - 1) // 2)[is_curved(problem)].sum()
    firsts, seconds = [np.empty(0, dtype=np.int32)], [np.empty(0, dtype=np.int32)]
    for first, last in _blocks(support):
        block = gram(support, np.ones(support.shape[0]), first, last) + objective[first:last]
        u, v = _sorted_nonzeros(block)
        above = u + first < v
        firsts.append((u[above] + first).astype(np.int32))
        seconds.append(v[above].astype(np.int32))
        count += num_bits[firsts[-1]] @ num_bits[seconds[-1]]
        if count > MAX_INTERACTIONS:
            raise TooManyInteractions
    return np.concatenate(firsts), np.concatenate(seconds)


def is_curved(problem: Problem) -> Array:
    """Return which variables are ever squared, so that their own bits interact."""
    curved = np.zeros(len(problem.domains), dtype=bool)
    curved[problem.rows.residual.support.indices] = True
    _, u, v, _ = problem.objective.products
    curved[u[u == v]] = True
    return curved


def _blocks(support: Sparse) -> list[tuple[int, int]]:
    """Split the variables into ranges that have about `BLOCK_CELLS` neighbours in all."""
    size = support.shape[1]
    neighbours = np.minimum(support.T @ np.diff(support.indptr), size)
    starts = np.flatnonzero(np.diff(np.cumsum(neighbours) // BLOCK_CELLS, prepend=-1)).tolist()
    return list(zip(starts, [*starts[1:], size], strict=False))


def _sorted_nonzeros(block: Sparse | Array) -> tuple[Array, Array]:
    if not isinstance(block, np.ndarray):
        block.sort_indices()
    u, v = block.nonzero()
    return u, v
