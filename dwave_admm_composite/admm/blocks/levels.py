"""Clusters as a block's moves, at one level for each call: from the largest to single variables."""

import numpy as np

from ...arrays import Array
from ...moves.generators.clusters import Clusters, clusters_of
from ...moves.repertoire import Repertoire

FINE_CALLS = 2  # with moves of the other kinds, at the end of a cycle


class Levels:
    """Goes down the levels again and again, each time with new clusters."""

    def __init__(self, repertoire: Repertoire, rng: np.random.Generator) -> None:
        self._ties = repertoire.ties
        self._domains = repertoire.layout.problem.domains
        self._rng = rng
        self._left: list[Clusters | None] = []

    def next(self, x: Array) -> Clusters | None:
        """Return the next call's clusters, each on one side in a sample; None for a fine call."""
        if not self._left:
            self._plan(x > self._domains.lower)
        return self._left.pop()

    def anew(self, x: Array) -> Array:
        """Begin a cycle whose clusters ignore a sample, and return one that agrees with them."""
        return self._plan(np.zeros(len(x), dtype=bool)).aligned(x, self._domains)

    def _plan(self, sides: Array) -> Clusters:
        clusters = clusters_of(self._ties, sides, self._rng)
        self._left = [*[None] * FINE_CALLS, *clusters.levels()]
        return clusters
