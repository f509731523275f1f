"""Which moves the child decides next."""

import functools
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse
from ...model.block import Block
from ...model.expressions import entry_rows
from ...model.lagrangian import Lagrangian
from ...moves.candidates import Moves
from ...moves.routes import LEAST_EASING, Routes
from ..tuning import ChooserTuning

TIE_BREAK = 1e-9  # in objective scales


class Choice(NamedTuple):
    """A block, and the range of each row over it."""

    block: Block
    lowest: Array
    highest: Array
    costs: Array  # by bit, what it does to the loads and times of routes


class CandidateMoves(NamedTuple):
    """The moves from one sample, which the blocks of a call are chosen from."""

    x: Array
    multipliers: Array
    residuals: Array
    room: Array  # by variable, how far it may fall and rise
    slack: Array  # by row, how far it may fall and rise and still hold
    moves: Sparse
    lengths: Array  # by move, in steps
    effects: Sparse  # by move, its change of each row
    added: Array  # by move, what it does to the loads and times of routes
    costs: Array  # by move, its reduced cost with that
    gains: Array | None  # by move, whether it lowers the objective; None in a linear model


class Chooser:
    """Takes the moves of least reduced cost, with those that mend them or use their room.

    Args:
        is_clique: Whether every block has all edges, for a child that embeds once.
    """

    def __init__(
        self,
        lagrangian: Lagrangian,
        size: int,
        is_clique: bool,
        rng: np.random.Generator,
        routes: Routes | None,
        tuning: ChooserTuning,
    ) -> None:
        self._lagrangian, self._size, self._rng = lagrangian, size, rng
        self._moves, self._routes, self._tuning = Moves(lagrangian.problem), routes, tuning
        self.sensitivity: Sparse = None  # of curved reals, to each variable
        self._edges = np.triu_indices(size, 1) if is_clique else None

    def choose(
        self, x: Array, multipliers: Array, count: int, locked: Array | None = None
    ) -> list[Choice]:
        """Return blocks around a sample. Each shuns the moves that those before it have.

        Args:
            locked: The variables that no move may change.
        """
        candidates, choices = self._candidates(x, multipliers), []
        if locked is not None:
            candidates.room[locked] = 0
        uses, rows = np.zeros(len(candidates.lengths)), self._lagrangian.problem.rows
        is_broken = (candidates.slack < 0).any(axis=1) & rows.is_hard
        for _ in range(count):
            order = self._ranked(candidates, uses)
            broken = self._rng.permutation(np.flatnonzero(is_broken))
            parts = (
                candidates.moves[order],
                candidates.effects[order],
                candidates.room.copy(),
                candidates.slack,
            )
            chosen = order[grown(self._size, *parts, broken)]
            choices.append(self._choice(candidates, chosen))
            uses[chosen] += 1
            is_left = is_broken & (choices[-1].lowest == choices[-1].highest)
            is_broken = (
                is_left if is_left.any() else (candidates.slack < 0).any(axis=1) & rows.is_hard
            )
        return choices

    def _candidates(self, x: Array, multipliers: Array) -> CandidateMoves:
        problem = self._lagrangian.problem
        rows, domains = problem.rows, problem.domains
        moves, lengths = self._moves.at(x, self._rng)
        residuals, slopes = rows.residual.at(x), rows.residual.jacobian(x)
        added = np.zeros(len(lengths))
        if self._routes:
            moves, lengths, added = self._with_exchanges(self._routes, x, moves, lengths)
            is_own = ~problem.has_dependent
            multipliers, slopes = multipliers * is_own, sparse.diags_array(1.0 * is_own) @ slopes
        below = np.where(rows.is_equality, rows.tolerance + residuals, np.inf)
        gains = None
        if not problem.is_linear:
            gains = self._reduced_costs(0 * multipliers, x, moves) < 0
        return CandidateMoves(
            x=x,
            multipliers=multipliers,
            residuals=residuals,
            room=np.stack([x - domains.lower, domains.upper - x], axis=1),
            slack=np.stack([below, rows.tolerance - residuals], axis=1),
            moves=moves,
            lengths=lengths,
            effects=moves @ slopes.T,
            added=added,
            costs=self._reduced_costs(multipliers, x, moves) + added,
            gains=gains,
        )

    def _reduced_costs(self, multipliers: Array, x: Array, moves: Sparse) -> Array:
        if self.sensitivity is None:
            return self._lagrangian.reduced_costs(multipliers, x, moves)
        moves = moves + moves @ self.sensitivity
        problem = self._lagrangian.problem
        triangle = sparse.triu(problem.objective.products_of_one, 1)
        within = (moves @ triangle * moves).sum(axis=1)
        return np.asarray(self._lagrangian.reduced_costs(multipliers, x, moves) + within)

    def _choice(self, candidates: CandidateMoves, chosen: Array) -> Choice:
        """Make a block of some moves. Idle bits fill it up, if they are too few."""
        moves, effects = candidates.moves[chosen], candidates.effects[chosen]
        moves.resize(self._size, len(candidates.x))
        lowest, highest = (
            candidates.residuals
            + np.bincount(effects.indices, part(effects.data, 0), effects.shape[1])
            for part in (np.minimum, np.maximum)
        )
        costs = np.pad(candidates.added[chosen], (0, self._size - len(chosen)))
        return Choice(Block(candidates.x, moves, self._edges), lowest, highest, costs)

    def _with_exchanges(
        self, routes: Routes, x: Array, moves: Sparse, lengths: Array
    ) -> tuple[Sparse, Array, Array]:
        """Put drawn exchanges in place of the swaps of arcs, which would cut a route in two."""
        exchanges, violation = routes.exchanges(x)
        is_swap = (abs(moves) @ routes.is_arc > 1) & (len(violation) > 0)
        kept, useful = np.flatnonzero(~is_swap), np.flatnonzero(violation <= LEAST_EASING)
        costs = (
            -self._tuning.easing_gain
            * self._lagrangian.problem.objective_scale
            * np.sqrt(np.abs(violation[useful]))
        )
        moves = sparse.vstack([moves[kept], exchanges[useful]], format="csr")
        return moves, np.append(lengths[kept], np.ones(len(useful))), np.pad(costs, (len(kept), 0))

    def _ranked(self, candidates: CandidateMoves, uses: Array) -> Array:
        """Order the moves. Products make some cheap only once the leading ones are made."""
        order = self._shuffled(candidates.costs / candidates.lengths, uses)
        if candidates.gains is None:
            return order
        leaders = order[candidates.gains[order]][
            : int(self._rng.uniform(*self._tuning.leaders) * self._size)
        ]
        ahead = candidates.x + candidates.moves[leaders].sum(axis=0)
        later = self._reduced_costs(candidates.multipliers, ahead, candidates.moves)
        order = self._shuffled(np.minimum(candidates.costs, later) / candidates.lengths, uses)
        return np.append(leaders, order[~np.isin(order, leaders)])

    def _shuffled(self, costs: Array, uses: Array) -> Array:
        """Order moves by rank times a random factor, so that even the worst gets its turn."""
        rng, count = self._rng, len(costs)
        order = np.argsort(
            costs + TIE_BREAK * self._lagrangian.problem.objective_scale * rng.random(count)
        )
        noise = rng.standard_exponential(count) ** rng.uniform(self._tuning.least_noise, 1)
        noise *= (1 + uses[order]) ** self._tuning.shunning
        return order[np.argsort((np.arange(count) + self._tuning.equal_share * self._size) * noise)]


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
