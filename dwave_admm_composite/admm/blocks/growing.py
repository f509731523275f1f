"""The Numba kernel that grows a block from its best moves."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Sparse
from ...jit import helper, kernel
from ...model.expressions import entry_rows
from ...moves.listing import Rows

# The rows that a move may break itself: if it mends a row, and if it only uses room.
ANY, FEW = 2**62, 2
DEEPEST = 4  # moves in a line, each brought in by the one before
SURPLUS = 1.5  # how much more than a violation its menders should be able to undo


class Growth(NamedTuple):
    """A block as it grows. Moves are numbered best first."""

    moves: Rows  # by move, its change of each variable
    effects: Rows  # by move, its change of each row
    members: Rows  # by row, the moves that change it
    num_broken: Array  # by move, the rows that it would break
    room: Array  # by variable, how many more moves may change it
    slack: Array  # by row, how far it may fall and rise and still hold
    owed: Array  # by row, how much more the block should be able to lower and to raise it
    cursor: Array  # by row, the next member to consider for each of the two
    depth: Array  # by move, from 1 for a seed; 0 for one that is not in the block
    chosen: Array


@helper
def _admit(g: Growth, count: int, move: int, depth: int) -> int:
    """Add a move, unless too many others change one of its variables."""
    if g.depth[move]:
        return count
    for entry in range(g.moves.start[move], g.moves.start[move + 1]):
        if g.room[g.moves.column[entry]] <= 0:
            return count
    for entry in range(g.moves.start[move], g.moves.start[move + 1]):
        g.room[g.moves.column[entry]] -= 1
    for entry in range(g.effects.start[move], g.effects.start[move + 1]):
        change = g.effects.value[entry]
        g.owed[g.effects.column[entry], int(change > 0)] -= abs(change)
    g.depth[move], g.chosen[count] = depth, move
    return count + 1


@helper
def _settle(g: Growth, count: int, row: int, side: int, depth: int, most_broken: int) -> int:
    """Add the best moves that push a row to one side, until they do as much as is owed."""
    while g.owed[row, side] > 0 and count < len(g.chosen):
        member = g.members.start[row] + g.cursor[row, side]
        if member == g.members.start[row + 1]:
            break
        g.cursor[row, side] += 1
        move = g.members.column[member]
        if int(g.members.value[member] > 0) == side and g.num_broken[move] <= most_broken:
            count = _admit(g, count, move, depth)
    return count


@helper
def _answer(g: Growth, count: int, move: int) -> int:
    """Add the moves that mend the rows which a move breaks, or use the room that it makes."""
    for entry in range(g.effects.start[move], g.effects.start[move + 1]):
        row, change = int(g.effects.column[entry]), g.effects.value[entry]
        ahead, back = int(change > 0), int(change < 0)
        most_broken = ANY
        if abs(change) > g.slack[row, ahead]:
            g.owed[row, back] += SURPLUS * min(abs(change), abs(change) - g.slack[row, ahead])
        elif abs(change) > g.slack[row, back] >= 0:
            g.owed[row, back] += abs(change)
            most_broken = FEW
        count = _settle(g, count, row, back, g.depth[move] + 1, most_broken)
    return count


@kernel
def grow(g: Growth) -> int:
    """Fill `chosen` from the best moves, and return how many it holds."""
    count = answered = 0
    for seed in range(len(g.depth)):
        if count == len(g.chosen):
            break
        count = _admit(g, count, seed, 1)
        while answered < count:
            if g.depth[g.chosen[answered]] < DEEPEST:
                count = _answer(g, count, g.chosen[answered])
            answered += 1
    return count


def grown(size: int, moves: Sparse, effects: Sparse, rivals: int, slack: Array) -> Array:
    """Return the moves of a block, from some that are ranked best first.

    Args:
        rivals: How many of them may change one variable.
    """
    is_breaking = np.abs(effects.data) > slack[effects.indices, (effects.data > 0).astype(int)]
    growth = Growth(
        moves=Rows.of(moves),
        effects=Rows.of(effects),
        members=Rows.of(effects.tocsc()),
        num_broken=np.bincount(entry_rows(effects)[is_breaking], minlength=moves.shape[0]),
        room=np.full(moves.shape[1], rivals),
        slack=slack,
        owed=np.zeros(slack.shape),
        cursor=np.zeros(slack.shape, dtype=np.int64),
        depth=np.zeros(moves.shape[0], dtype=np.int64),
        chosen=np.zeros(size, dtype=np.int64),
    )
    return growth.chosen[: grow(growth)]
