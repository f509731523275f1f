"""Moves on groups that follow each other, as the places of a sequence or the days of a roster."""

from ...arrays import NONE
from ...jit import helper, inlined
from ..chance import below, coin, uniform
from ..evaluator.records import Evaluator, signed
from .matrix import Matrix, head_of, holder, into, is_up, join, option

LONGEST_INSERT, LONGEST_TRADE = 3, 8  # slots


@helper
def _copy(e: Evaluator, m: Matrix, source: int, slot: int) -> None:
    """Give a slot the head that another had."""
    tail, head = m.slots[slot].line, head_of(m, holder(m, m.slots[source].line))
    if not e.progress[0].is_void and head != head_of(m, holder(m, tail)):
        join(e, m, holder(m, tail), tail, head)


@helper
def _stretch(e: Evaluator, m: Matrix, v: int) -> tuple[int, int]:
    """Return the first slot and the length of a stretch that begins or ends with a cell."""
    own = m.lines[m.cells[v].tail].slot
    before, after = own - m.slots[own].first, m.slots[own].last - 1 - own
    if below(e, before + after) < before:
        length = 1 + int(before * uniform(e) ** 2)
        return own - length, length + 1
    return own, 2 + int(after * uniform(e) ** 2)


@helper
def draw_insert(e: Evaluator, m: Matrix, v: int) -> None:
    """Carry what stands at one end of a stretch to its other end."""
    first, length = _stretch(e, m, v)
    turn = min(1 + int(LONGEST_INSERT * uniform(e) ** 3), length - 1)
    turn = turn if coin(e) else length - turn
    for place in range(length):
        _copy(e, m, first + (place + turn) % length, first + place)


@helper
def draw_reversal(e: Evaluator, m: Matrix, v: int) -> None:
    """Turn a stretch round."""
    first, length = _stretch(e, m, v)
    for place in range(length):
        _copy(e, m, first + length - 1 - place, first + place)


@inlined
def _has(m: Matrix, slot: int, other: int) -> bool:
    """Return whether a slot's sequence has another."""
    return bool(m.slots[slot].first <= other < m.slots[slot].last)


@helper
def draw_trade(e: Evaluator, m: Matrix, v: int) -> None:
    """Swap two stretches, of one sequence or of two."""
    head = m.cells[option(e, m, v) if is_up(e, v) else v].head
    if head == m.depot:
        return
    line = m.lines[head]
    mate = signed(m.listings[line.first + below(e, line.last - line.first)].by_head)
    mate = into(e, m, head) if coin(e) else mate
    one = signed(m.lines[m.cells[v].tail].slot)
    other = NONE if mate == NONE else m.lines[m.cells[mate].tail].slot
    if other in (NONE, one):
        return
    way = 1 if coin(e) else -1
    is_abreast = _has(m, one, one + way) and _has(m, other, other + way)
    other_way = way if is_abreast and m.slots[one + way].kind == m.slots[other + way].kind else -way
    for _ in range(1 + below(e, LONGEST_TRADE)):
        _copy(e, m, one, other)
        _copy(e, m, other, one)
        if not (_has(m, one, one + way) and _has(m, other, other + other_way)):
            break
        one, other = one + way, other + other_way
