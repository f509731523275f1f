"""The moves that can be made from a sample."""

import numpy as np
from scipy import sparse

from ..arrays import NONE, Array, Sparse
from ..model.expressions import pair_positions
from ..model.problem import Problem
from ..model.structure.groups import one_hot_rows
from .lattice import lattice_of

LADDER = np.array([1.0, 0.5, 0.25])  # an integer's steps in one direction, as shares of the longest


class Moves:
    """Flips, steps of integers, and the switches, swaps and vectors that keep equalities whole."""

    def __init__(self, problem: Problem) -> None:
        domains = self._domains = problem.domains
        self._narrow = np.flatnonzero(domains.is_two_valued)
        self._wide = np.flatnonzero((domains.span > 1) & ~domains.is_dependent)
        self._support, lattice = problem.rows.residual.support, lattice_of(problem)
        self._null_moves = None if lattice is None else lattice.moves(len(domains))
        self._first, self._second = one_hot_rows(problem)
        # A variable in two groups is found by that pair, as in an assignment matrix.
        paired = np.flatnonzero(self._second != NONE)
        self._paired = paired[np.lexsort((self._second[paired], self._first[paired]))]

    def at(self, x: Array, rng: np.random.Generator) -> tuple[Sparse, Array]:
        """Return the moves as the rows of a matrix, and the length of each in steps."""
        moves = self._flips(x)
        lengths = np.ones(moves.shape[0])
        if len(self._wide):
            steps = self._steps(x, rng)
            moves, lengths = sparse.vstack([moves, steps]), np.append(lengths, np.abs(steps.data))
        if self._null_moves is not None:
            moves = sparse.vstack([moves, self._null_moves])
            lengths = np.append(lengths, abs(self._null_moves).max(axis=1).toarray())
        return moves, lengths

    def _flips(self, x: Array) -> Sparse:
        """Flip each two-valued variable, and with it those that keep its groups whole."""
        is_up, own = x > self._domains.lower, self._narrow
        members = own[:, np.newaxis]
        if (self._first != NONE).any():
            holder = np.where(
                self._support @ is_up == 1, self._support @ (is_up * np.arange(len(x))), NONE
            )
            holder = np.append(holder.astype(np.int64), NONE)
            one, other = holder[self._first[own]], holder[self._second[own]]
            other = np.where(other == one, NONE, other)
            members = np.stack([own, one, other, self._closing(own, one, other)], axis=1)
            members[is_up[own], 1:] = NONE
            second = self._second[own]
            is_whole = (one != NONE) & ((holder[second] != NONE) | (second == NONE))
            members = members[~(is_up[own] & is_whole)]
        is_used = members != NONE
        variables, starts = members[is_used], np.append(0, np.cumsum(is_used.sum(axis=1)))
        changes = np.where(is_up, -self._domains.step, self._domains.step)[variables]
        return sparse.csr_array((changes, variables, starts), shape=(len(members), len(x)))

    def _closing(self, own: Array, one: Array, other: Array) -> Array:
        """Return the variable that refills the two groups which a switch empties: a swap."""
        if not len(self._paired):
            return np.full(len(own), NONE)
        first, second = self._first, self._second
        left = first[one] + second[one] - first[own], first[other] + second[other] - second[own]
        low, high = np.minimum(*left), np.maximum(*left)
        place = pair_positions((first[self._paired], second[self._paired]), low, high)
        found = self._paired[np.minimum(place, len(self._paired) - 1)]
        is_there = (first[found] == low) & (second[found] == high) & (one != NONE) & (other != NONE)
        return np.where(is_there & (found != own) & (found != one) & (found != other), found, NONE)

    def _steps(self, x: Array, rng: np.random.Generator) -> Sparse:
        """Step each wide integer up and down, all on one random scale so that they can offset."""
        domains, wide = self._domains, self._wide
        longest = 2 ** np.ceil(rng.random() * np.log2(domains.span[wide].max(initial=1)))
        room = np.stack([domains.upper - x, domains.lower - x])[:, wide] / domains.step[wide]
        reach = np.minimum(np.abs(room) / LADDER.sum(), longest)
        steps = np.sign(room) * np.maximum(np.floor(np.multiply.outer(LADDER, reach)), 1)
        is_used = steps != 0
        variables = np.broadcast_to(wide, steps.shape)[is_used]
        entries = steps[is_used] * domains.step[variables], variables, np.arange(len(variables) + 1)
        return sparse.csr_array(entries, shape=(len(variables), len(x)))
