"""Draws many moves from one sample, and tries each alone, for the child to choose among."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import NONE, Array, Sparse
from ..jit import kernel
from .chance import below
from .evaluator.layout import Layout
from .evaluator.records import Evaluator
from .evaluator.trial import conclude, settled
from .generators.kinds import Kind, Structures, draw

MEAN_LENGTH = 12  # the room for each move's variables


class Listed(NamedTuple):
    """Moves, as the rows of a CSR matrix."""

    start: Array
    variable: Array
    step: Array
    violation: Array  # by move, what it adds to the penalty


def listed_moves(
    layout: Layout, structures: Structures, kinds: list[Kind], foci: Array, count: int
) -> tuple[Sparse, Array]:
    """Return up to so many moves around some variables, and what each adds to the violation."""
    room = MEAN_LENGTH * count + len(layout.evaluator.changes)
    out = Listed(
        np.zeros(count + 1, np.int64), np.zeros(room, np.int64), np.zeros(room), np.zeros(count)
    )
    count = _list(layout.evaluator, structures, np.array(kinds, dtype=np.int64), foci, out)
    entries = out.step[: out.start[count]], out.variable[: out.start[count]], out.start[: count + 1]
    moves = sparse.csr_array(entries, shape=(count, len(layout.variables)))
    moves.sum_duplicates()
    moves.eliminate_zeros()
    kept = np.flatnonzero(np.diff(moves.indptr))
    return moves[kept], out.violation[kept]


@kernel
def _list(e: Evaluator, s: Structures, kinds: Array, foci: Array, out: Listed) -> int:
    now, count = e.progress[0], 0
    for _ in range(len(out.violation) if len(foci) else 0):
        draw(e, s, kinds[below(e, len(kinds))], foci[below(e, len(foci))], float(NONE))
        first, length = out.start[count], now.num_changes
        if first + length <= len(out.step) and settled(e) < np.inf:
            for place in range(length):
                change = e.changes[place]
                out.variable[first + place], out.step[first + place] = change.variable, change.step
            out.violation[count] = e.sums[0].penalty - e.sums[1].penalty
            count += 1
            out.start[count] = first + length
        conclude(e, False)
    return count
