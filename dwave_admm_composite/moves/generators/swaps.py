"""Groups trade their heads: two of them, a few in a ring, or several between two heads."""

from ...arrays import NONE
from ...jit import helper
from ..chance import below, uniform
from ..evaluator.records import Evaluator
from .matrix import Matrix, head_of, holder, into, is_up, join, option, replace

LONGEST_RING, ONE_MORE = 6, 0.3  # tails, and the chance of taking in another
MOST_DEALT = 4  # cells that a head gives


@helper
def draw_swap(e: Evaluator, m: Matrix, v: int) -> None:
    """Each tail takes the next one's head, and the last the first's. A free head ends it sooner."""
    first = v if is_up(e, v) else holder(m, m.cells[v].tail)
    dropped, added, vacant = first, option(e, m, v) if first == v else v, head_of(m, first)
    for length in range(2, LONGEST_RING + 1):
        replace(e, dropped, added)
        if head_of(m, added) == vacant:
            return
        dropped = into(e, m, head_of(m, added))
        if dropped in (NONE, first):
            if vacant != NONE and m.lines[vacant].is_single:
                join(e, m, NONE, m.depot, vacant)
            return
        if length == LONGEST_RING or uniform(e) > ONE_MORE:
            join(e, m, dropped, m.cells[dropped].tail, vacant)
            return
        added = option(e, m, dropped)


@helper
def draw_deal(e: Evaluator, m: Matrix, v: int) -> None:
    """Two heads trade a few cells each, as two people do duties. Such trades can fit closely."""
    first = v if is_up(e, v) else holder(m, m.cells[v].tail)
    one, other = head_of(m, first), head_of(m, option(e, m, v) if first == v else v)
    for _ in range(0 if one in (NONE, other) else 2):
        for _ in range(1 + below(e, MOST_DEALT)):
            cell = into(e, m, one)
            if cell != NONE and e.variables[cell].moved_in != e.progress[0].trial:
                join(e, m, cell, m.cells[cell].tail, other)
        one, other = other, one
