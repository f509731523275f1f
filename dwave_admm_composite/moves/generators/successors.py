"""Moves on routes, where a cell says which node follows which."""

from ...arrays import NONE
from ...jit import helper, inlined
from ..chance import coin, uniform
from ..evaluator.records import Evaluator, signed
from .matrix import Matrix, cell_at, holder, into, is_up, join, option, replace

LONGEST_STRETCH, ONE_FURTHER = 3, 0.4  # nodes that move together; the chance of taking another


@inlined
def _after(m: Matrix, arc: int) -> int:
    """Return the arc that follows one on its route, or NONE at the depot."""
    if arc == NONE or m.lines[m.cells[arc].head].twin == NONE:
        return NONE
    return holder(m, m.lines[m.cells[arc].head].twin)


@helper
def _stretch_end(e: Evaluator, m: Matrix, arc: int) -> int:
    """Return the arc that leaves a short stretch of a route, given the one that enters it."""
    end = _after(m, arc)
    for _ in range(LONGEST_STRETCH - 1):
        if _after(m, end) != NONE and uniform(e) < ONE_FURTHER:
            end = _after(m, end)
    return end


@inlined
def _redirect(e: Evaluator, m: Matrix, arc: int, other: int) -> None:
    """Lead an arc to another's head."""
    join(e, m, arc, m.cells[arc].tail, m.cells[other].head)


@helper
def draw_relocation(e: Evaluator, m: Matrix, v: int) -> None:
    """Move the stretch after an arc to another place, or trade it for the stretch there."""
    first = v if is_up(e, v) else holder(m, m.cells[v].tail)
    end = _stretch_end(e, m, first)
    there = NONE if end == NONE else into(e, m, m.cells[option(e, m, end)].head)
    if there == NONE:
        return
    other_end = _stretch_end(e, m, there) if coin(e) else NONE
    _redirect(e, m, there, first)
    if other_end == NONE:
        _redirect(e, m, end, there)
        _redirect(e, m, first, end)
    else:
        _redirect(e, m, first, there)
        _redirect(e, m, end, other_end)
        _redirect(e, m, other_end, end)


@helper
def draw_two_opt(e: Evaluator, m: Matrix, v: int) -> None:
    """Turn round the stretch from one arc's head to another's."""
    first = arc = v if is_up(e, v) else holder(m, m.cells[v].tail)
    if first == NONE:
        return
    goal = m.cells[option(e, m, v) if first == v else v].head
    while m.cells[arc].head != goal:  # only look, as most goals lie on another route
        arc = _after(m, arc)
        e.progress[0].work += 8
        if arc in (NONE, first) or m.lines[m.cells[arc].head].load != 1:
            return
    end = _after(m, arc)
    if end in (NONE, first):
        return
    join(e, m, first, m.cells[first].tail, goal)
    arc = _after(m, first)
    while arc != end:
        join(e, m, arc, m.lines[m.cells[arc].head].twin, m.lines[m.cells[arc].tail].twin)
        arc = _after(m, arc)
    join(e, m, end, m.lines[m.cells[first].head].twin, m.cells[end].head)


@inlined
def _leaving(e: Evaluator, m: Matrix, tail: int) -> int:
    """Return the arc that leaves a node once the move is made, or NONE."""
    for place in range(e.progress[0].num_changes - 1, -1, -1):
        if m.cells[e.changes[place].variable].tail == tail and is_up(e, e.changes[place].variable):
            return int(e.changes[place].variable)
    return holder(m, tail)


@helper
def hand_over(e: Evaluator, m: Matrix) -> None:
    """Give what follows each new arc to that arc's vehicle."""
    now = e.progress[0]
    for place in range(now.num_changes):
        arc = signed(e.changes[place].variable)
        while not now.is_void and m.cells[arc].tail != NONE and is_up(e, arc):
            tail, vehicle = m.lines[m.cells[arc].head].twin, m.cells[arc].vehicle
            old = NONE if tail == NONE else _leaving(e, m, tail)
            if old == NONE or m.cells[old].vehicle == vehicle:
                break
            arc = cell_at(m, tail, m.cells[old].head, vehicle)
            now.is_void |= arc == NONE
            replace(e, old, arc)
