"""Draws the moves from which the blocks of a call are chosen."""

import functools

import numpy as np
from scipy import sparse

from ...arrays import NONE, Array, Sparse
from ...model.problem import smallest_problem
from ...moves.generators.kinds import Kind
from ...moves.lattice import lattice_of
from ...moves.listing import drawn, priced
from ...moves.repertoire import Repertoire
from ..tuning import DrawingTuning
from .growing import grown
from .levels import Levels

MOVE_WORK = 100  # the least that a move takes
CALL_TERM_WORK = 3  # by term, what the rest of an iteration takes


class Drawer:
    """Shares the work among the kinds of move, by how much of each the child has chosen.

    Args:
        has_compounds: Whether pairs and chains are drawn. The child can combine steps itself.
    """

    def __init__(
        self,
        repertoire: Repertoire,
        has_compounds: bool,
        rng: np.random.Generator,
        tuning: DrawingTuning,
    ) -> None:
        self._repertoire, self._rng, self._tuning = repertoire, rng, tuning
        problem, kinds = repertoire.layout.problem, repertoire.kinds
        off = [Kind.CLUSTER] if has_compounds else [Kind.CLUSTER, Kind.PAIR, Kind.CHAIN]
        self._arms = repertoire.arms([kind for kind in kinds if kind not in off])
        self.levels = Levels(repertoire, rng) if Kind.CLUSTER in kinds else None
        self._salts = rng.integers(2**36, size=len(problem.domains)).astype(float)
        lattice = lattice_of(problem)
        self._null_moves = None if lattice is None else lattice.moves(len(problem.domains))
        self.work = max(tuning.work, CALL_TERM_WORK * problem.size)  # for each block

    def at(self, x: Array, weights: Array, blocks: int) -> tuple[Sparse, Array]:
        """Return distinct moves from the evaluator's sample, and their prices."""
        layout, structures = self._repertoire.layout, self._repertoire.structures
        work = max(self._tuning.work * blocks, self.work)
        most = 2 * len(x) + int(work / MOVE_WORK)
        if (clusters := self.levels.next(x) if self.levels else None) is None:
            self._share(work)
            moves, prices = drawn(layout, structures, self._arms, weights, most)
        else:
            arms = self._repertoire.cluster_arms(clusters)
            arms.table["due"] = np.inf, 0
            moves, prices = drawn(
                layout, structures._replace(clusters=clusters), arms, weights, most
            )
            prices["arm"] = NONE
        if self._null_moves is not None:
            moves = sparse.vstack([moves, self._null_moves])
            prices = np.append(prices, priced(layout, self._null_moves, weights))
        keys, first = np.unique(moves @ self._salts, return_index=True)
        kept = first[(keys != 0) & np.isfinite(prices["penalty"][first])]
        return moves[kept], prices[kept]

    def reward(self, arms: Array, gains: Array) -> None:
        """Learn from the moves that the child chose."""
        np.add.at(self._arms.table["gain"], arms[arms != NONE], gains[arms != NONE])

    def _share(self, work: float) -> None:
        table, tuning = self._arms.table, self._tuning
        rates = (table["gain"] + 1) / (table["work"] + work)
        shares = tuning.least_share + rates / rates.max()
        table["due"] = work * shares / shares.sum()
        table["gain"], table["work"] = table["gain"] * tuning.memory, table["work"] * tuning.memory
        if table[0]["kind"] == Kind.STEP:  # which goes through the variables in turn
            self._rng.shuffle(self._arms.foci[: table[0]["last"]])
            table["due"][0] += 2 * CALL_TERM_WORK * self._repertoire.layout.problem.size


@functools.cache
def warm_up() -> None:
    """Compile the blocks' kernels, or load them from Numba's cache."""
    rng, problem, one = np.random.default_rng(0), smallest_problem(), sparse.csr_array([[1.0]])
    repertoire = Repertoire(problem, rng)
    Drawer(repertoire, False, rng, DrawingTuning()).at(np.zeros(1), np.ones(1), 1)
    priced(repertoire.layout, one, np.ones(1))
    grown(1, one, one, 1, np.ones((1, 2)))
