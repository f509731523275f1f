"""Which moves the child decides next."""

import functools
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse
from ...model.block import Block
from ...model.expressions import entry_rows
from ...model.structure.moves import Moves
from ..lagrangian import Lagrangian
from ..routes.routes import ROUNDING, Routes

HEAD_START = 0.25  # of a block: ranks that count as about equal
LEAST_NOISE = 0.2  # the power of the random factor on a rank is from this to 1
LEADERS = (0.15, 0.6)  # of a block: gaining moves, after which the others are priced again
VIOLATION_COST = 10.0  # in sigma, for an exchange that eases routes by one step of their rows
TIE_BREAK = 1e-9  # in sigma


class Choice(NamedTuple):
    """A block, and the range of each row over it."""

    block: Block
    lowest: Array
    highest: Array
    costs: Array  # by bit, what it does to the loads and times of routes


class Chooser:
    """Takes the moves of least reduced cost, with those that mend or follow from them.

    Args:
        is_clique: Whether every block has all edges, for a child that embeds once.
    """

    def __init__(
        self,
        lagrangian: Lagrangian,
        size: int,
        is_clique: bool,
        rng: np.random.Generator,
        routes: Routes | None = None,
    ) -> None:
        self._lagrangian, self._size, self._rng = lagrangian, size, rng
        self._moves, self._routes = Moves(lagrangian.problem), routes
        self._edges = np.triu_indices(size, 1) if is_clique else None

    def choose(self, x: Array, multipliers: Array) -> Choice:
        """Return a block around a sample. Idle bits fill it up, if there are too few moves."""
        problem = self._lagrangian.problem
        residual = problem.rows.residual
        moves, lengths = self._moves.at(x, self._rng)
        residuals, slopes, costs = residual.at(x), residual.jacobian(x), np.zeros(len(lengths))
        if self._routes:
            moves, lengths, costs = self._with_exchanges(self._routes, x, moves, lengths)
            is_own = problem.follower_counts == 0
            multipliers, slopes = multipliers * is_own, sparse.diags_array(1.0 * is_own) @ slopes
        effects = moves @ slopes.T
        order = self._ranked(x, multipliers, moves, lengths, costs)
        moves, effects = moves[order], effects[order]
        chosen = self._grown(x, residuals, moves, effects)
        costs = np.pad(costs[order][chosen], (0, self._size - len(chosen)))
        moves, effects = moves[chosen], effects[chosen]
        moves.resize(self._size, len(x))
        fall, rise = (
            np.bincount(effects.indices, part(effects.data, 0), len(residuals))
            for part in (np.minimum, np.maximum)
        )
        return Choice(Block(x, moves, self._edges), residuals + fall, residuals + rise, costs)

    def _with_exchanges(
        self, routes: Routes, x: Array, moves: Sparse, lengths: Array
    ) -> tuple[Sparse, Array, Array]:
        """Put drawn exchanges in place of the swaps of arcs, which would cut a route in two."""
        exchanges, violation = routes.exchanges(x)
        is_swap = (abs(moves) @ routes.is_arc > 1) & (len(violation) > 0)
        kept, useful = np.flatnonzero(~is_swap), np.flatnonzero(violation <= ROUNDING)
        costs = (
            -VIOLATION_COST * self._lagrangian.problem.sigma * np.sqrt(np.abs(violation[useful]))
        )
        moves = sparse.vstack([moves[kept], exchanges[useful]], format="csr")
        return moves, np.append(lengths[kept], np.ones(len(useful))), np.pad(costs, (len(kept), 0))

    def _ranked(
        self, x: Array, multipliers: Array, moves: Sparse, lengths: Array, added: Array
    ) -> Array:
        """Order the moves. Products make some cheap only once the leading ones are made."""
        costs = self._lagrangian.reduced_costs(multipliers, x, moves) + added
        order = self._shuffled(costs / lengths)
        if self._lagrangian.problem.is_linear:
            return order
        gains = self._lagrangian.reduced_costs(0 * multipliers, x, moves)[order] < 0
        leaders = order[gains][: int(self._rng.uniform(*LEADERS) * self._size)]
        later = self._lagrangian.reduced_costs(multipliers, x + moves[leaders].sum(axis=0), moves)
        order = self._shuffled(np.minimum(costs, later) / lengths)
        return np.append(leaders, order[~np.isin(order, leaders)])

    def _shuffled(self, costs: Array) -> Array:
        """Order moves by rank times a random factor, so that even the worst gets its turn."""
        rng, count = self._rng, len(costs)
        order = np.argsort(costs + TIE_BREAK * self._lagrangian.problem.sigma * rng.random(count))
        noise = rng.standard_exponential(count) ** rng.uniform(LEAST_NOISE, 1)
        return order[np.argsort((np.arange(count) + HEAD_START * self._size) * noise)]

    def _grown(self, x: Array, residuals: Array, moves: Sparse, effects: Sparse) -> Array:
        rows, domains = self._lagrangian.problem.rows, self._lagrangian.problem.domains
        below = np.where(rows.is_equality, rows.tolerance + residuals, np.inf)
        slack = np.stack([below, rows.tolerance - residuals], axis=1)
        room = np.stack([x - domains.lower, domains.upper - x], axis=1)
        broken = self._rng.permutation(np.flatnonzero((slack < 0).any(axis=1) & rows.is_hard))
        return grown(self._size, moves, effects, room, slack, broken)


def grown(
    size: int, moves: Sparse, effects: Sparse, room: Array, slack: Array, broken: Array
) -> Array:
    """Run the kernel, and return the moves that it chose."""
    from . import growing

    is_breaking = np.abs(effects.data) > slack[effects.indices, (effects.data > 0).astype(int)]
    num_broken = np.bincount(entry_rows(effects)[is_breaking], minlength=moves.shape[0])
    by_move, changes, by_row = (
        growing.Rows(m.indptr.astype(np.int64), m.indices.astype(np.int64), m.data.astype(float))
        for m in (moves, effects, effects.tocsc())
    )
    depth, chosen = np.zeros(moves.shape[0], dtype=np.int64), np.zeros(size, dtype=np.int64)
    owed, cursor = np.zeros(slack.shape), np.zeros(slack.shape, dtype=np.int64)
    growth = growing.Growth(
        by_move, changes, by_row, num_broken, room, slack, owed, cursor, depth, chosen
    )
    return chosen[: growing.grow(growth, broken)]


@functools.cache
def warm_up() -> None:
    """Compile the kernel, or load it from Numba's cache."""
    one, pair = sparse.csr_array(np.ones((1, 1))), np.ones((1, 2))
    grown(1, one, one, pair, pair, np.zeros(0, dtype=np.int64))
