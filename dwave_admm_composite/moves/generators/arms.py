"""An arm is a kind of move, drawn around any variable or around one that is to blame."""

from typing import Any, NamedTuple

from ...arrays import NONE, Array
from ...jit import inlined
from ..chance import below, uniform
from ..evaluator.records import Evaluator, record
from .blame import culprit
from .matrix import Matrix, holder

FROM_HOLDER = 0.7  # the share of a group's moves that begin at its variable that is up
DRAW_WORK = 70
# What a driver learns of an arm, and the bounds of its foci.
ARM = record("f8 gain work share due", "i8 kind first last", "b1 is_blamed")


class Arms(NamedTuple):
    """Two for each of some kinds of move."""

    table: Array
    foci: Array  # by arm, the variables that have its kind
    kinds: Array  # by variable, a bit for each
    dear: Array  # the pushed variables that have a cost


@inlined
def focus(e: Evaluator, m: Matrix, a: Arms, arm: Any) -> int:
    """Draw the variable around which an arm moves next, or NONE."""
    e.progress[0].work += DRAW_WORK
    if arm.is_blamed:
        return culprit(e, a.dear, a.kinds, arm.kind)
    v = int(a.foci[arm.first + below(e, arm.last - arm.first)])
    tail = m.cells[v].tail
    if tail != NONE and holder(m, tail) != NONE and uniform(e) < FROM_HOLDER:
        v = holder(m, tail) if a.kinds[holder(m, tail)] >> arm.kind & 1 else v
    return v
