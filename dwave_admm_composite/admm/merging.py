"""Joins what the blocks of one call found."""

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..clock import Clock
from ..model.block import Block
from ..model.expressions import entry_rows
from ..model.lagrangian import Lagrangian
from ..model.problem import Problem, Scored

MOST_MERGED = 1000
NO_CHANGE = 1e-9  # in row scales, and in objective scales


def merged(lagrangian: Lagrangian, origin: Array, reads: Scored, clock: Clock) -> Array:
    """Take each read as one move from the origin, and make the best move while one gains.

    A move that changes neither the violation nor the energy is made too, to cross plateaus.
    """
    problem = lagrangian.problem
    moves = sparse.csr_array(reads.x[:MOST_MERGED] - origin)
    block = Block(origin, moves[np.flatnonzero(np.diff(moves.indptr))], None)
    moves, residual = block.moves, problem.rows.residual
    slopes, products = lagrangian.objective_in(block)
    effects = moves @ residual.jacobian(origin).T
    x, residuals, is_left = origin.copy(), residual.at(origin), np.ones(len(slopes), dtype=bool)
    while not clock.is_up:
        is_left &= _keeps_bounds(problem, x, moves)
        violation, penalty = _changes(problem, residuals, effects)
        violation[np.abs(violation) < NO_CHANGE] = 0
        energy = slopes + penalty
        gains = is_left & (
            (violation < 0) | ((violation == 0) & (energy <= NO_CHANGE * problem.objective_scale))
        )
        if not gains.any():
            break
        best = np.lexsort((energy, violation, ~gains))[0]
        x += moves[[best]].toarray()[0]
        residuals = residual.at(x)
        slopes, is_left[best] = slopes + products[best], False
    return x


def _keeps_bounds(problem: Problem, x: Array, moves: sparse.csr_array) -> Array:
    domains, variables = problem.domains, moves.indices
    after = x[variables] + moves.data
    is_outside = (after < domains.lower[variables]) | (after > domains.upper[variables])
    is_outside &= ~domains.is_dependent[variables]  # they are completed again
    keeps: Array = np.bincount(entry_rows(moves), is_outside, moves.shape[0]) == 0
    return keeps


def _changes(problem: Problem, residuals: Array, effects: sparse.csr_array) -> tuple[Array, Array]:
    """Return what each move adds to the hard rows' violation, and to the soft rows' penalties."""
    rows, row, move = problem.rows, effects.indices, entry_rows(effects)
    after = residuals[row] + effects.data
    after = np.where(rows.is_equality[row], np.abs(after), after)
    after, before = after * (after > rows.tolerance[row]), rows.violations(residuals)[row]
    weight, power = np.where(rows.is_hard, 0.0, rows.weight)[row], 1 + rows.is_squared[row]
    changes = (after - before) * problem.hardness[row], weight * (after**power - before**power)
    violation, penalty = (np.bincount(move, c, effects.shape[0]).astype(float) for c in changes)
    return violation, penalty
