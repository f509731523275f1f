"""Numba kernels that draw moves which keep an assignment matrix whole.

A move is a list of arcs that are dropped and added in turn. Drawing one changes nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import NONE, Array
from ..jit import helper, inlined

LONGEST_CYCLE, ONE_MORE = 6, 0.4  # arcs dropped, and the chance of dropping another
LONGEST_STRETCH = 3  # nodes that move together
TRIES = 8  # to find an arc into a head that holds several


class AssignmentMatrix(NamedTuple):
    """An `Assignment` laid out for the kernels, with the arcs that are up and the drawn move."""

    tail: Array
    head: Array
    vehicle: Array
    twin: Array
    slots: Array
    num_single: int
    num_vehicles: int
    has_routes: bool
    has_costs: bool  # whether a tail's cheap options are the likely ones
    start: Array  # by tail, into the three arrays that follow
    by_cost: Array  # its variables, cheapest first
    by_head: Array  # the same, in the order of `key`
    key: Array  # their head times the number of vehicles, plus their vehicle
    place: Array  # by variable, where it stands in `by_cost`
    holder: Array  # by single line, its arc that is up, or NONE
    load: Array  # by line, how many are
    move: Array  # the arcs to drop at even places and those to add at odd ones; NONE for no arc
    seed: Array  # the state of the random numbers


@inlined
def uniform(seed: Array) -> float:
    """Return a random number from 0 to below 1, by Marsaglia's xorshift."""
    state = seed[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    seed[0] = state
    return float(np.int64(state >> np.uint64(11)) * 2.0**-53)


@inlined
def below(seed: Array, count: int) -> int:
    """Return a random whole number from 0 to below a count."""
    return int(uniform(seed) * count)


@inlined
def note(m: AssignmentMatrix, arc: int, sign: int) -> None:
    """Record that an arc has gone up or down."""
    for line in m.tail[arc], m.head[arc]:
        m.load[line] += sign
        if sign > 0 or m.holder[line] == arc:
            m.holder[line] = arc if sign > 0 else NONE


@inlined
def _arc(m: AssignmentMatrix, tail: int, head: int, vehicle: int) -> int:
    """Return the variable that joins two lines, or NONE."""
    low, high, key = m.start[tail], m.start[tail + 1], head * m.num_vehicles + vehicle
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if m.key[middle] < key else (low, middle)
    return int(m.by_head[low]) if low < m.start[tail + 1] and m.key[low] == key else NONE


@inlined
def _option(m: AssignmentMatrix, arc: int) -> int:
    """Draw another arc from the same tail: a cheap one, or one that stands near this."""
    first = m.start[m.tail[arc]]
    count, draw = m.start[m.tail[arc] + 1] - first, uniform(m.seed)
    if uniform(m.seed) < 0.5:
        return int(m.by_cost[first + int(count * (draw * draw * draw if m.has_costs else draw))])
    distance = 1 + int(count * draw * draw * draw * draw / 2)
    distance = distance if uniform(m.seed) < 0.5 else count - distance
    return int(m.by_cost[first + (m.place[arc] - first + distance) % count])


@inlined
def _into(m: AssignmentMatrix, head: int) -> int:
    """Return an arc that is up in a head, or NONE if none is found."""
    if head < m.num_single:
        return int(m.holder[head])
    for _ in range(TRIES):
        arc = m.holder[below(m.seed, m.num_single)]
        if arc != NONE and m.head[arc] == head:
            return int(arc)
    return NONE


@inlined
def _after(m: AssignmentMatrix, arc: int) -> int:
    """Return the arc that follows one on its route, or NONE at the depot."""
    if arc == NONE or m.twin[m.head[arc]] == NONE:
        return NONE
    return int(m.holder[m.twin[m.head[arc]]])


@helper
def _join(m: AssignmentMatrix, length: int, dropped: int, tail: int, head: int) -> int:
    """Drop an arc for the one between two lines. Return the move's new length, or NONE.

    A length of NONE is passed on, so that one failure fails the whole move."""
    added = _arc(m, tail, head, 0 if dropped == NONE else m.vehicle[dropped])
    is_needed = tail < m.num_single or head < m.num_single
    if length < 0 or (added == NONE and is_needed) or length + 2 > len(m.move):
        return NONE
    m.move[length], m.move[length + 1] = dropped, added
    return length + 2


@inlined
def _redirect(m: AssignmentMatrix, length: int, arc: int, other: int) -> int:
    """Lead an arc to another's head."""
    return _join(m, length, arc, m.tail[arc], m.head[other])


@inlined
def _cycle(m: AssignmentMatrix, first: int, added: int) -> int:
    """Each tail takes the next one's head, and the last the first's. A free head ends it sooner."""
    arc, length = first, 0
    while True:
        m.move[length], m.move[length + 1] = arc, added
        length += 2
        head = m.head[added]
        if head == m.head[first]:
            return length
        arc = _into(m, head) if head < m.num_single or uniform(m.seed) < 0.5 else NONE
        if arc in (NONE, first):
            if m.head[first] >= m.num_single:
                return length
            return _join(m, length, NONE, m.num_single, m.head[first])
        if length == 2 * LONGEST_CYCLE or uniform(m.seed) > ONE_MORE:
            return _redirect(m, length, arc, first)
        added = _option(m, arc)


@inlined
def _stretch_end(m: AssignmentMatrix, arc: int) -> int:
    """Return the arc that leaves a short stretch of a route, given the one that enters it."""
    end = _after(m, arc)
    for _ in range(LONGEST_STRETCH - 1):
        if _after(m, end) != NONE and uniform(m.seed) < ONE_MORE:
            end = _after(m, end)
    return end


@inlined
def _relocation(m: AssignmentMatrix, first: int, trades: bool) -> int:
    """Move the stretch after an arc to another place, or trade it for the stretch there."""
    end = _stretch_end(m, first)
    there = NONE if end == NONE else _into(m, m.head[_option(m, end)])
    if there == NONE:
        return NONE
    if not trades:
        return _redirect(m, _redirect(m, _redirect(m, 0, end, there), there, first), first, end)
    other_end = _stretch_end(m, there)
    if other_end == NONE:
        return NONE
    length = _redirect(m, _redirect(m, 0, first, there), there, first)
    return _redirect(m, _redirect(m, length, end, other_end), other_end, end)


@inlined
def _reversal(m: AssignmentMatrix, first: int, added: int) -> int:
    """Turn round the stretch from one arc's head to another's."""
    length, arc = _join(m, 0, first, m.tail[first], m.head[added]), first
    while m.head[arc] != m.head[added]:
        arc = _after(m, arc)
        if arc == NONE or length < 0 or m.twin[m.head[arc]] == NONE:
            return NONE
        length = _join(m, length, arc, m.twin[m.head[arc]], m.twin[m.tail[arc]])
    end = _after(m, arc)
    return NONE if end == NONE else _join(m, length, end, m.twin[m.head[first]], m.head[end])


@inlined
def _reordering(m: AssignmentMatrix) -> int:
    """Reverse or rotate what stands in a stretch of slots."""
    count = len(m.slots)
    first, size = below(m.seed, count), 2 + int((count - 2) * uniform(m.seed) ** 2)
    turn = 0 if uniform(m.seed) < 0.5 else min(1 + below(m.seed, LONGEST_STRETCH), size - 1)
    turn, length = size - turn if turn and uniform(m.seed) < 0.5 else turn, 0
    for place in range(size):
        source = (place + turn) % size if turn else size - 1 - place
        arc = m.holder[m.slots[(first + place) % count]]
        other = m.holder[m.slots[(first + source) % count]]
        length = NONE if arc == NONE or other == NONE else _redirect(m, length, arc, other)
    return length


@inlined
def _with_vehicles(m: AssignmentMatrix, length: int) -> int:
    """Hand what follows each new arc to that arc's vehicle."""
    for place in range(1, length, 2):
        arc = m.move[place]
        for _ in range(m.num_single):
            if arc == NONE or length < 0 or m.twin[m.head[arc]] == NONE:
                break
            tail, vehicle, spot = m.twin[m.head[arc]], m.vehicle[arc], 1
            while spot < length and (m.move[spot] == NONE or m.tail[m.move[spot]] != tail):
                spot += 2
            old = m.move[spot] if spot < length else m.holder[tail]
            if old == NONE or m.vehicle[old] == vehicle:
                break
            arc = _arc(m, tail, m.head[old], vehicle)
            if arc == NONE or spot >= len(m.move):
                return NONE
            if spot > length:  # the move did not touch that tail yet
                m.move[length], length = old, length + 2
            m.move[spot] = arc
    return length


@helper
def draw_exchange(m: AssignmentMatrix, first: int, added: Any) -> int:
    """Write a move that drops an arc into `m.move`. Return its length, or NONE if none came.

    Args:
        added: The arc that is to take its place, or NONE for any.
    """
    kind = uniform(m.seed) if added == NONE else 1.0
    if len(m.slots) and kind < 0.7:
        return _reordering(m)
    added = _option(m, first) if added == NONE else added
    if m.has_routes and kind < 0.5:
        length = _relocation(m, first, kind < 0.2)
    elif m.has_routes and kind < 0.7:
        length = _reversal(m, first, added)
    else:
        length = _cycle(m, first, added)
    return _with_vehicles(m, length) if m.num_vehicles > 1 else length
