"""The moves that can be made from a sample."""

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from .expressions import entry_rows, pair_positions
from .problem import Problem

NONE = -1
LADDER = np.array([1.0, 0.5, 0.25])  # an integer's steps in one direction, as shares of the longest


class Moves:
    """Flips, steps of integers, and switches that keep one-hot groups whole.

    Attributes:
        groups: A matrix with 1 where a one-hot row holds a variable.
    """

    def __init__(self, problem: Problem) -> None:
        domains = self._domains = problem.domains
        self._narrow, self._wide = (
            np.flatnonzero(domains.is_two_valued),
            np.flatnonzero((domains.span > 1) & ~domains.follows),
        )
        self.groups = problem.rows.residual.support[np.flatnonzero(is_one_hot(problem))]
        self._first, self._second = _two_groups(self.groups)
        # A variable in two groups is found by that pair, as in an assignment matrix.
        paired = np.flatnonzero(self._second != NONE)
        self._paired = paired[np.lexsort((self._second[paired], self._first[paired]))]

    def at(self, x: Array, rng: np.random.Generator) -> tuple[Sparse, Array]:
        """Return the moves as the rows of a matrix, and the length of each in steps."""
        flips, steps = self._flips(x), self._steps(x, rng)
        lengths = np.abs(steps.data) / self._domains.step[steps.indices]
        moves = sparse.vstack([flips, steps], format="csr") if len(lengths) else flips
        return moves, np.concatenate([np.ones(flips.shape[0]), lengths])

    def _flips(self, x: Array) -> Sparse:
        """Flip each two-valued variable, and with it those that keep its groups whole."""
        is_up, own = x > self._domains.lower, self._narrow
        members = own[:, np.newaxis]
        if self.groups.shape[0]:
            holder = np.where(
                self.groups @ is_up == 1, self.groups @ (is_up * np.arange(len(x))), NONE
            )
            holder = np.append(holder.astype(np.int64), NONE)
            one, other = holder[self._first[own]], holder[self._second[own]]
            other = np.where(other == one, NONE, other)
            members = np.stack([own, one, other, self._closing(own, one, other)], axis=1)
            members[is_up[own], 1:] = NONE
            is_whole = (one != NONE) & (
                (holder[self._second[own]] != NONE) | (self._second[own] == NONE)
            )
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


def is_one_hot(problem: Problem) -> Array:
    """Return which rows hold just when one of their two-valued variables is up."""
    rows, domains = problem.rows, problem.domains
    linear, missing = rows.residual.linear, -rows.residual.at(domains.lower)
    row, variable = entry_rows(linear), linear.indices
    fills = (linear.data * domains.step[variable] == missing[row]) & domains.is_two_valued[variable]
    is_plain = rows.is_hard & rows.is_equality & ~rows.residual.is_quadratic
    result: Array = is_plain & (np.bincount(row, ~fills, len(rows)) == 0)
    return result


def _two_groups(groups: Sparse) -> tuple[Array, Array]:
    """Return each variable's first and second group."""
    columns = groups.tocsc()
    counts, padded = np.diff(columns.indptr), np.append(columns.indices, [NONE, NONE])
    first, second = (np.where(counts > k, padded[columns.indptr[:-1] + k], NONE) for k in (0, 1))
    return first, second
