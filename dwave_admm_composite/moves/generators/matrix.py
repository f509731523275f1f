"""An assignment matrix laid out for the moves that keep it whole.

While a move is drawn, the matrix still tells how things stood before it.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array
from ...jit import helper, inlined
from ...model.problem import Problem
from ..assignment import Assignment
from ..chance import below, coin, uniform
from ..evaluator.records import Evaluator, record, signed
from ..evaluator.trial import apply

CELL = record("i4 tail head vehicle place")  # a variable; `place` is that in `by_cost`
MATRIX_LINE = record(
    "i8 load total",  # how many of its cells are up, and the sum of their numbers
    "i4 first last twin slot",  # the first two bound a tail's `by_cost` or a head's `by_head`
    "b1 is_single is_optional",  # it holds at most one; it may hold none
)
# The cells by tail and cost; by tail and `key`, which stands for head and vehicle; by head.
LISTING = record("i8 key", "i4 by_cost by_key by_head")
SLOT = record("i4 line first last kind")  # the bounds of its sequence, and the least of its heads


class Matrix(NamedTuple):
    """The cells, the lines that they stand in, and the tails that are places in sequences."""

    cells: Array
    lines: Array
    listings: Array
    slots: Array
    depot: int  # the line that stands for none
    num_vehicles: int
    has_costs: bool  # whether a tail's cheap cells are the likely ones


def matrix_of(problem: Problem, assignment: Assignment) -> Matrix:
    """Return the layout, with no cell up."""
    tail, head, depot, is_optional, vehicle, twin, slots, sequence = assignment
    own, costs = np.flatnonzero(tail != NONE), problem.objective.linear_of_one
    num_vehicles = int(vehicle.max(initial=0)) + 1
    key = head * num_vehicles + vehicle
    listings, cells = np.zeros(len(own), LISTING), np.zeros(len(tail), CELL)
    # Among equals, sizes in the rows tell which are alike, as the start times of a task.
    sizes = abs(problem.rows.residual.linear).max(axis=0).toarray() if len(problem.rows) else costs
    listings["by_cost"] = own[np.lexsort((sizes[own], costs[own], tail[own]))]
    listings["by_key"] = own[np.lexsort((costs[own], key[own], tail[own]))]
    listings["by_head"] = own[np.argsort(head[own], kind="stable")]
    listings["key"] = key[listings["by_key"]]
    cells["tail"], cells["head"], cells["vehicle"] = tail, head, vehicle
    cells["place"][listings["by_cost"]] = np.arange(len(own))
    lines, numbers = np.zeros(len(twin), MATRIX_LINE), np.arange(len(twin))
    for side in head, tail:  # the depot is both, and is listed as a tail
        lines["first"][depot] = lines["last"][depot] = 0
        used, first, count = np.unique(np.sort(side[own]), return_index=True, return_counts=True)
        lines["first"][used], lines["last"][used] = first, first + count
    lines["twin"], lines["slot"], lines["is_single"] = twin, NONE, numbers < depot
    lines["is_optional"], lines["slot"][slots] = True, np.arange(len(slots))
    lines["is_optional"][:depot] = is_optional
    places = np.zeros(len(slots), SLOT)
    places["line"], places["kind"] = slots, listings["key"][lines["first"][slots]]
    places["first"], places["last"] = (
        np.searchsorted(sequence, sequence, s) for s in ("left", "right")
    )
    has_costs = bool(np.count_nonzero(costs[own]) > len(own) / 2 and not len(slots))
    return Matrix(cells, lines, listings, places, int(depot), num_vehicles, has_costs)


def place_at(m: Matrix, is_up: Array) -> None:
    """Record which cells are up."""
    up = np.flatnonzero(is_up & (m.cells["tail"] != NONE))
    lines = np.append(m.cells["tail"][up], m.cells["head"][up])
    m.lines["load"] = np.bincount(lines, minlength=len(m.lines))
    m.lines["total"] = np.bincount(lines, np.append(up, up), len(m.lines))


@inlined
def note_move(e: Evaluator, m: Matrix) -> None:
    """Record the move on trial, which is about to be committed."""
    for place in range(e.progress[0].num_changes):
        v, sign = signed(e.changes[place].variable), int(np.sign(e.changes[place].step))
        if m.cells[v].tail != NONE:
            for number in m.cells[v].tail, m.cells[v].head:
                m.lines[number].load += sign
                m.lines[number].total += sign * v


@inlined
def is_up(e: Evaluator, v: int) -> bool:
    """Return whether a variable stands above its lower bound."""
    return bool(e.x[v] > e.variables[v].lower)


@inlined
def holder(m: Matrix, line: int) -> int:
    """Return the one cell of a line that is up, or NONE."""
    return int(m.lines[line].total) if m.lines[line].load == 1 else NONE


@helper
def into(e: Evaluator, m: Matrix, head: int) -> int:
    """Return any cell of a head that is up, or NONE."""
    line = m.lines[head]
    if line.load <= 1 or head == m.depot:
        return holder(m, head)
    count = line.last - line.first
    start = below(e, count)
    for turn in range(count):
        cell = m.listings[line.first + (start + turn) % count].by_head
        if is_up(e, cell):
            e.progress[0].work += 4 * turn
            return int(cell)
    return NONE


@inlined
def cell_at(m: Matrix, tail: int, head: int, vehicle: int) -> int:
    """Return the variable that joins two lines, or NONE."""
    low, high, key = m.lines[tail].first, m.lines[tail].last, head * m.num_vehicles + vehicle
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if m.listings[middle].key < key else (low, middle)
    is_found = low < m.lines[tail].last and m.listings[low].key == key
    return int(m.listings[low].by_key) if is_found else NONE


@helper
def option(e: Evaluator, m: Matrix, cell: int) -> int:
    """Draw another cell of the same tail: a cheap one, or one that is like this."""
    line = m.lines[m.cells[cell].tail]
    count, own, draw = line.last - line.first, m.cells[cell].place - line.first, uniform(e)
    if coin(e):
        distance = 1 + int(count * draw**4 / 2)
        place = (own + (distance if coin(e) else count - distance)) % count
    else:
        place = int((count - 1) * (draw**3 if m.has_costs else draw))
        place = min(place + (place >= own), count - 1)
    return int(m.listings[line.first + place].by_cost)


@inlined
def replace(e: Evaluator, dropped: int, added: int) -> None:
    """Put one cell down and another up. Either may be NONE."""
    if dropped != NONE:
        apply(e, dropped, -e.variables[dropped].step)
    if added != NONE:
        apply(e, added, e.variables[added].step)


@helper
def join(e: Evaluator, m: Matrix, dropped: int, tail: int, head: int) -> None:
    """Drop a cell for the one between two lines. A head of NONE leaves the tail empty."""
    vehicle = 0 if dropped == NONE else m.cells[dropped].vehicle
    added = NONE if head == NONE else cell_at(m, tail, head, vehicle)
    may_lack = m.lines[tail].is_optional and (head == NONE or m.lines[head].is_optional)
    if added == NONE and not may_lack:
        e.progress[0].is_void = True
    elif added != dropped:
        replace(e, dropped, added)
    e.progress[0].work += 30


@inlined
def head_of(m: Matrix, cell: int) -> int:
    """Return a cell's head, or NONE for no cell."""
    return NONE if cell == NONE else int(m.cells[cell].head)
