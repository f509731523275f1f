"""Tries many moves from one sample, each alone, and keeps none: that is for the child to do."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import NONE, Array, Sparse
from ..jit import helper, inlined, kernel
from .evaluator.layout import Layout
from .evaluator.records import Evaluator, record
from .evaluator.trial import apply, conclude, cost, total
from .generators.arms import Arms, focus
from .generators.kinds import Kind, Structures, draw

MEAN_LENGTH = 16  # the room for each move's variables
MOST_MARKS = 2_000_000  # of what the moves of a block touch; any more go unseen
# What a move adds: to the objective of the decisions, to the cost of what follows from them, and to
# the violations, under given weights and under the problem's own. A void one is infinite in all.
PRICE = record("f8 objective followed penalty violation", "i8 arm")


class Rows(NamedTuple):
    """A CSR matrix."""

    start: Array
    column: Array
    value: Array

    @classmethod
    def of(cls, matrix: Sparse) -> "Rows":
        """Return a SciPy matrix as the kernels take it."""
        start, column = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
        return cls(start, column, matrix.data.astype(float))

    @classmethod
    def empty(cls, count: int, entries: int) -> "Rows":
        """Return room for some rows."""
        return cls(np.zeros(count + 1, np.int64), np.empty(entries, np.int64), np.empty(entries))

    def first(self, count: int, width: int) -> Sparse:
        """Return some rows as a SciPy matrix."""
        end = self.start[count]
        entries = self.value[:end], self.column[:end], self.start[: count + 1]
        return sparse.csr_array(entries, shape=(count, width))


def drawn(
    layout: Layout, structures: Structures, arms: Arms, weights: Array, most: int
) -> tuple[Sparse, Array]:
    """Return up to so many moves and their prices. Each arm spends the work that is `due` to it."""
    size = len(layout.variables)
    moves, prices = Rows.empty(most, MEAN_LENGTH * most + 4 * size), np.empty(most, PRICE)
    count = _draw(layout.evaluator, structures, arms, weights, moves, prices)
    return moves.first(count, size), prices[:count]


def priced(
    layout: Layout, moves: Sparse, weights: Array, u: Array | None = None, v: Array | None = None
) -> Array:
    """Return the prices of given moves, or of the pairs (u, v) of them."""
    u = np.arange(moves.shape[0]) if u is None else u
    prices = np.empty(len(u), PRICE)
    pairs = np.stack([u, np.full_like(u, NONE) if v is None else v], axis=1).astype(np.int64)
    _price(layout.evaluator, Rows.of(moves), pairs, weights, prices, Rows.empty(len(u), 0))
    return prices


def meeting(layout: Layout, moves: Sparse, weights: Array) -> tuple[Array, Array, Array]:
    """Return the prices too, and the pairs of moves that meet in a variable or a weighted row."""
    e, count = layout.evaluator, moves.shape[0]
    width, prices = len(e.rows) + len(e.x), np.empty(count, PRICE)
    marks = Rows.empty(count, min(count * width, MOST_MARKS) + moves.nnz)
    alone = np.stack([np.arange(count), np.full(count, NONE)], axis=1)
    _price(e, Rows.of(moves), alone, weights, prices, marks)
    met = marks.first(count, width)
    u, v = (met @ met.T).nonzero()
    return prices, u[u < v], v[u < v]


@helper
def _note(e: Evaluator, weights: Array, price: Any) -> bool:
    """Price the move on trial, and return whether it can be made."""
    price.arm = NONE
    if cost(e, np.inf) == np.inf:
        price.objective = price.followed = price.penalty = price.violation = np.inf
        return False
    after, before = e.sums[0], e.sums[1]
    price.objective = after.objective - before.objective
    price.followed = after.lifted - before.lifted + after.row_cost - before.row_cost
    price.penalty = price.violation = 0.0
    for place in range(e.progress[0].num_touched):
        old = e.touches[place]
        row = e.rows[old.row]
        added = row.violation - old.violation
        breaks = int(row.violation > 0) - int(old.violation > 0)
        price.penalty += weights[old.row] * (added + row.jolt * breaks)
        price.violation += row.hardness * added
    return True


@inlined
def _store(e: Evaluator, moves: Rows, count: int) -> bool:
    """Write the decisions' steps as a row, if there is room."""
    end = moves.start[count]
    if end + e.progress[0].num_changes > len(moves.value):
        return False
    for place in range(e.progress[0].num_changes):
        change = e.changes[place]
        if not e.variables[change.variable].is_pushed:
            moves.column[end], moves.value[end], end = change.variable, change.step, end + 1
    moves.start[count + 1] = end
    return True


@kernel
def _draw(e: Evaluator, s: Structures, a: Arms, weights: Array, moves: Rows, prices: Array) -> int:
    now, count = e.progress[0], 0
    for number in range(len(a.table)):
        arm = a.table[number]
        began, turn, most = now.work, 0, count + (len(prices) - count) // 2
        # There are few enough steps and clusters to go through them all.
        in_turn = arm.kind in (Kind.STEP, Kind.CLUSTER) and not arm.is_blamed
        turns = arm.last - arm.first if in_turn else len(prices) // 3
        while now.work < began + arm.due and count < most and turn < turns:
            v, turn = a.foci[arm.first + turn] if in_turn else focus(e, s.matrix, a, arm), turn + 1
            if v != NONE:
                draw(e, s, arm.kind, v, total(e))
                if _note(e, weights, prices[count]) and _store(e, moves, count):
                    prices[count].arm, count = number, count + 1
                conclude(e, False)
        arm.work += now.work - began
    return count


@kernel
def _price(
    e: Evaluator, moves: Rows, pairs: Array, weights: Array, prices: Array, marks: Rows
) -> None:
    for number in range(len(prices)):
        for side in range(1 + (pairs[number, 1] != NONE)):
            move = pairs[number, side]
            for entry in range(moves.start[move], moves.start[move + 1]):
                apply(e, moves.column[entry], moves.value[entry])
        _note(e, weights, prices[number])
        _mark(e, weights, marks, number)
        conclude(e, False)


@inlined
def _mark(e: Evaluator, weights: Array, marks: Rows, move: int) -> None:
    """Write the rows that count and the variables that the move has reached, if there is room."""
    now, end = e.progress[0], marks.start[move]
    if end + now.num_touched + now.num_changes <= len(marks.value):
        for place in range(now.num_touched):
            number = e.touches[place].row
            if weights[number] > 0 or e.rows[number].slack != NONE:
                marks.column[end], marks.value[end], end = number, 1, end + 1
        for place in range(now.num_changes):
            marks.column[end], marks.value[end] = len(e.rows) + e.changes[place].variable, 1
            end += 1
    marks.start[move + 1] = end
