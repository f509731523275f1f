"""Carries a sample onto weighted equalities, and descends without leaving them."""

import numpy as np

from ...arrays import Array
from ...clock import Clock
from ...model.problem import Problem
from ...moves.evaluator.layout import LEAST_GAIN, Layout
from ...moves.lattice import Lattice
from ...moves.listing import priced

MOST_MOVES = 1500
COMBINATIONS = 5  # of adding one more of the basis's moves to each
MOST_DESCENTS = 40
DESCENT_WORK = 100_000  # in the polish's units


class OnLattice:
    """A descent over the shortest combinations of a lattice's moves."""

    def __init__(self, problem: Problem, lattice: Lattice, clock: Clock) -> None:
        self._problem, self._lattice = problem, lattice
        self._domains = problem.domains.take(lattice.variables)
        self._moves = _shortest(lattice)
        # Nothing follows in it, since a slack is one of the lattice's variables.
        self._layout = Layout(problem, np.zeros(len(problem.domains), dtype=bool))
        with clock.stopped():  # for the kernel to load
            self._cheapest(self._moves[:1])

    def descend(self, sample: Array) -> tuple[Array | None, int]:
        """Return a solution within the bounds, or None, and the work."""
        values = self._lattice.nearest(sample[self._lattice.variables])
        rank: tuple[float, ...] = (np.inf,)
        moves, steps = self._moves, 0
        while steps < MOST_DESCENTS:
            steps += 1
            candidates = values + moves
            best, new_rank = self._best(sample, candidates)
            if new_rank >= rank:
                break
            # A move that gained is offered again at greater lengths, for wide integers.
            longer = np.outer(2.0 ** np.arange(1, np.log2(self._domains.span.max())), moves[best])
            values, rank, moves = candidates[best], new_rank, np.concatenate([self._moves, longer])
        solution = None if rank[0] else self._placed(sample, values)
        return solution, DESCENT_WORK * steps

    def _best(self, sample: Array, candidates: Array) -> tuple[int, tuple[float, ...]]:
        """Rank by distance from the bounds, then by violation, then by energy."""
        clipped = np.clip(candidates, self._domains.lower, self._domains.upper)
        outside = ((candidates - clipped) ** 2) @ self._lattice.metric**2
        inside = np.flatnonzero(outside == 0)
        if not len(inside):
            return int(outside.argmin()), (float(outside.min()), 0.0, 0.0)
        origin = candidates[inside[0]]
        self._layout.begin(self._placed(sample, origin))
        best = int(inside[self._cheapest(candidates[inside] - origin)])
        return best, (0.0, *self._problem.rank_of(self._placed(sample, candidates[best])))

    def _cheapest(self, steps: Array) -> int:
        """Return the cheapest of the least violating moves from the evaluator's sample."""
        moves = self._lattice.over_all(steps, len(self._problem.domains))
        prices = priced(self._layout, moves, self._problem.hardness)
        is_least = prices["violation"] <= prices["violation"].min() + LEAST_GAIN
        return int(np.where(is_least, prices["objective"] + prices["followed"], np.inf).argmin())

    def _placed(self, sample: Array, values: Array) -> Array:
        x = sample.copy()
        x[self._lattice.variables] = values
        return x


def _shortest(lattice: Lattice) -> Array:
    moves = np.zeros((1, len(lattice.variables)))
    steps = np.concatenate([moves, lattice.basis, -lattice.basis])
    probe = np.random.default_rng(0).random(len(lattice.variables))
    for _ in range(COMBINATIONS):
        moves = (moves[:, np.newaxis] + steps).reshape(-1, len(probe))
        moves = moves[np.unique(np.round(moves @ probe, 6), return_index=True)[1]]
        moves = moves[np.argsort(moves**2 @ lattice.metric**2, kind="stable")[:MOST_MOVES]]
    return moves
