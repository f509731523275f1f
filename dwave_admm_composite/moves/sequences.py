"""Which groups follow each other, as told by the rows, dependents and products that they share."""

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import DisjointSet

from ..arrays import NONE, Array, Sparse
from ..model.expressions import entry_rows
from ..model.problem import Problem

WIDEST_WINDOW = 12  # groups; what holds more says nothing of their order
SHORTEST_SEQUENCE = 4


def sequences_of(problem: Problem, lines: Sparse, is_side: Array) -> tuple[Array, Array]:
    """Return those of one side's lines that form sequences, in order, and the sequence of each."""
    own = np.flatnonzero(is_side)
    paths = _paths(_ties(problem, lines[own])) if len(own) >= SHORTEST_SEQUENCE else []
    paths = [path for path in paths if len(path) >= SHORTEST_SEQUENCE]
    slots = np.array([slot for path in paths for slot in path], dtype=np.int64)
    return own[slots], np.repeat(np.arange(len(paths)), [len(path) for path in paths])


def _ties(problem: Problem, groups: Sparse) -> Sparse:
    """Return how closely each two groups belong together. A narrow window counts for more."""
    support, count = problem.rows.residual.support, groups.shape[0]
    in_rows = _narrow(support @ groups.T, count)
    by_dependent = _narrow(
        support[:, np.flatnonzero(problem.domains.is_dependent)].T @ in_rows, count
    )
    windows = sparse.vstack([in_rows, by_dependent], format="csr")
    shares = sparse.diags_array(1 / np.maximum(np.diff(windows.indptr), 1) ** 2)
    ties = windows.T @ shares @ windows
    for _, u, v, _ in problem.objective.products, problem.rows.residual.products:
        group = np.full(groups.shape[1], NONE)
        group[groups.indices] = entry_rows(groups)
        is_tie = (group[u] != NONE) & (group[v] != NONE)
        products = sparse.csr_array(
            (1.0 * is_tie[is_tie], (group[u][is_tie], group[v][is_tie])), ties.shape
        )
        ties = ties + _narrow(products + products.T, count)
    return sparse.triu(ties, 1, format="coo")


def _narrow(windows: Sparse, count: int) -> Sparse:
    """Return 1 for each group in a window, unless that holds many, or all."""
    windows = sparse.csr_array(windows)
    is_narrow = np.diff(windows.indptr) <= min(WIDEST_WINDOW, count - 2)
    windows.data = 1.0 * is_narrow[entry_rows(windows)]
    windows.eliminate_zeros()
    return windows


def _paths(ties: Sparse) -> list[list[int]]:
    """Join the closest groups first, while each has two neighbours at most and no ring forms."""
    count, order = ties.shape[0], np.argsort(-ties.data, kind="stable")
    neighbours: list[list[int]] = [[] for _ in range(count)]
    joined = DisjointSet(range(count))
    for u, v in zip(ties.row[order].tolist(), ties.col[order].tolist(), strict=True):
        if len(neighbours[u]) < 2 and len(neighbours[v]) < 2 and joined.merge(u, v):
            neighbours[u].append(v)
            neighbours[v].append(u)
    paths = []
    for end in range(count):
        if len(neighbours[end]) == 1:
            paths.append(path := [end])
            while neighbours[path[-1]]:
                path.append(neighbours[path[-1]].pop())
                neighbours[path[-1]].remove(path[-2])
    return paths
