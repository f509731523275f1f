"""Variables that products draw together flip as one, at any of several sizes.

The clusters are made as a multilevel partitioner makes them (Hendrickson and Leland, 1995).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...arrays import NONE, Array, Sparse
from ...jit import helper
from ...model.expressions import entry_rows
from ...model.parts import Domains
from ..evaluator.records import Evaluator
from ..evaluator.trial import apply
from .matrix import Matrix, is_up, option
from .steps import step_in_group

FEWEST_CLUSTERS, MOST_LEVELS = 24, 14
JOINING = 0.6  # the share of the clusters that join their closest, at each level


class Clusters(NamedTuple):
    """Each array is by level, from the finest. In `members`, a cluster stands in one stretch."""

    members: Array
    first: Array  # by variable, where its cluster's stretch begins
    last: Array

    def levels(self) -> list["Clusters"]:
        """Return each level on its own."""
        return [Clusters(*(rows[n : n + 1] for rows in self)) for n in range(len(self.first))]

    def aligned(self, x: Array, domains: Domains) -> Array:
        """Return a sample in which each of the largest takes the side of its first member."""
        if not len(self.first):
            return x
        is_up = (x > domains.lower)[self.members[-1][self.first[-1]]]
        return np.where(domains.is_two_valued, np.where(is_up, domains.upper, domains.lower), x)


def clusters_of(ties: Sparse, sides: Array, rng: np.random.Generator) -> Clusters:
    """Join variables along their strongest ties, but only those on the same side."""
    ties, labels = ties.copy(), [np.arange(len(sides))]
    ties.data *= sides[entry_rows(ties)] == sides[ties.indices]
    ties.eliminate_zeros()
    while np.count_nonzero(np.diff(ties.indptr)) > FEWEST_CLUSTERS and len(labels) <= MOST_LEVELS:
        joined = _joined(ties, np.bincount(labels[-1]), rng)
        gather = sparse.csr_array((np.ones(len(joined)), (joined, np.arange(len(joined)))))
        ties = sparse.triu(gather @ ties @ gather.T, 1, format="csr")
        ties, labels = ties + ties.T, [*labels, joined[labels[-1]]]
    found = np.zeros((3, len(labels) - 1, len(sides)), dtype=np.int32)
    for level, label in enumerate(labels[1:]):
        sizes = np.bincount(label)
        ends = np.cumsum(sizes)[label]
        found[:, level] = np.argsort(label, kind="stable"), ends - sizes[label], ends
    return Clusters(*found)


def _joined(ties: Sparse, sizes: Array, rng: np.random.Generator) -> Array:
    """Return the next level's cluster for each of this one's. Small ones are preferred."""
    row, count = entry_rows(ties), len(sizes)
    closeness = ties.data / sizes[ties.indices] * rng.uniform(1, 1.5, ties.nnz)
    order = np.lexsort((-closeness, row))
    best = order[np.diff(row[order], prepend=NONE) != 0]
    best = best[rng.random(len(best)) < JOINING * sizes[row[best]].mean() / sizes[row[best]]]
    graph = sparse.csr_array((np.ones(len(best)), (row[best], ties.indices[best])), (count, count))
    return np.asarray(connected_components(graph)[1])


@helper
def draw_cluster(e: Evaluator, c: Clusters, m: Matrix, v: int, level: int) -> None:
    """Give a variable's whole cluster the value that the variable has not."""
    if m.cells[v].tail != NONE and is_up(e, v):
        v = option(e, m, v)
    was_up = is_up(e, v)
    for place in range(c.first[level, v], c.last[level, v]):
        u = c.members[level, place]
        if is_up(e, u) == was_up:
            step = -e.variables[u].step if was_up else e.variables[u].step
            if m.cells[u].tail == NONE:
                apply(e, u, step)
            else:
                step_in_group(e, m, u, step)
