"""Binaries that say which of two tasks goes first, or which side of another a box lies on.

A move gives a task new times, and its binaries follow from how those compare with the others'
times. So the times are the order, and a move makes no cycle.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import NONE, Array
from ...jit import helper, inlined
from ..chance import below, coin, uniform
from ..disjunctions import Disjunctions
from ..evaluator.propagation import IN, OUT
from ..evaluator.records import Evaluator, record
from ..evaluator.trial import apply
from .matrix import Matrix
from .steps import draw_step

JUST = 1e-6  # before or after, as a share of a gap
MOST_CONTESTANTS = 12  # tasks, of which the nearest is the one to move beside
SIDE = record("f8 gap on off", "i4 variable source target")  # `on` is the value that enforces it
PAIR = record("i4 first last one other")  # its sides, and its two tasks
TASK = record("i4 first_pair last_pair first_time last_time")
PART = record("f8 key", "i4 task pair")  # what a variable belongs to; a time's place in the order


class Orders(NamedTuple):
    """`Disjunctions` laid out for the kernels."""

    sides: Array
    pairs: Array
    tasks: Array
    parts: Array  # by variable
    pairs_by_task: Array
    times_by_task: Array
    is_ordering: Array  # by row


def orders_of(found: Disjunctions, size: int) -> Orders:
    """Return the layout, for a number of variables."""
    sides, pairs = np.zeros(len(found.pair), SIDE), np.zeros(len(found.tasks), PAIR)
    for name in SIDE.names or ():
        sides[name] = getattr(found, name)
    starts = np.searchsorted(found.pair, np.arange(len(pairs) + 1))
    pairs["first"], pairs["last"] = starts[:-1], starts[1:]
    pairs["one"], pairs["other"] = found.tasks.T
    parts = np.zeros(size + 1, PART)
    parts["task"], parts["pair"] = np.append(found.task, NONE), NONE
    parts["pair"][found.variable] = found.pair
    tasks = np.zeros(found.task.max(initial=NONE) + 1, TASK)
    times = np.union1d(found.source, found.target)
    listed = []
    numbers = np.repeat(np.arange(len(pairs)), 2)
    for name, owner, item in (
        ("pair", found.tasks.ravel(), numbers),
        ("time", found.task[times], times),
    ):
        table = sparse.csr_array((np.ones(len(item)), (owner, item)), shape=(len(tasks), size + 1))
        tasks[f"first_{name}"], tasks[f"last_{name}"] = table.indptr[:-1], table.indptr[1:]
        listed.append(table.indices.astype(np.int32))
    return Orders(sides, pairs, tasks, parts, listed[0], listed[1], found.is_ordering)


@inlined
def _take_side(e: Evaluator, o: Orders, pair: Any, chosen: int) -> None:
    for number in range(pair.first, pair.last):
        side = o.sides[number]
        is_own = side.variable == o.sides[chosen].variable
        value = o.sides[chosen].on if is_own else side.off
        if e.x[side.variable] != value:
            apply(e, side.variable, value - e.x[side.variable])


@inlined
def _key(e: Evaluator, o: Orders, time: int, one: int, other: int) -> float:
    """Return a time's place in the order, given the tasks that move."""
    return float(o.parts[time].key if o.parts[time].task in (one, other) else e.x[time])


@helper
def _align(e: Evaluator, o: Orders, task: int, mate: int) -> None:
    """Let each pair of a task take the side that agrees with the keys, and has the most room."""
    for place in range(o.tasks[task].first_pair, o.tasks[task].last_pair):
        pair = o.pairs[o.pairs_by_task[place]]
        chosen, best = pair.first, (True, np.inf)
        for number in range(pair.first, pair.last):
            side = o.sides[number]
            lead = _key(e, o, side.source, task, mate) - _key(e, o, side.target, task, mate)
            if (lead >= 0, lead + side.gap) < best:
                chosen, best = number, (lead >= 0, lead + side.gap)
        _take_side(e, o, pair, chosen)
        e.progress[0].work += 8 * (pair.last - pair.first)


@inlined
def _always_orders(o: Orders, arc: Any) -> bool:
    """Return whether an arc keeps two tasks in one order, whatever the binaries say."""
    are_two = o.parts[arc.source].task != o.parts[arc.target].task
    return bool(arc.gap > 0 and not o.is_ordering[arc.row] and are_two)


@helper
def _set_key(e: Evaluator, o: Orders, time: int, key: float) -> None:
    """Place a time in the order, but not beyond those that it must always follow or precede."""
    node = e.nodes[time]
    for place in range(node.first, node.first + node.num_in):
        arc = e.arcs[e.adjacent[place, IN]]
        if _always_orders(o, arc):
            key = max(key, e.x[arc.source] + JUST * arc.gap)
    for place in range(node.first, node.first + node.num_out):
        arc = e.arcs[e.adjacent[place, OUT]]
        if _always_orders(o, arc):
            key = min(key, e.x[arc.target] - JUST * arc.gap)
    o.parts[time].key = key
    e.progress[0].work += 3 * (node.num_in + node.num_out)


@helper
def _place_beside(e: Evaluator, o: Orders, task: int, pair: Any, chosen: int) -> None:
    """Put a task where the pair's other one is, and then just to one side of it, unless NONE."""
    for number in range(pair.first, pair.last):
        side = o.sides[number]
        if o.parts[side.source].task == task:
            _set_key(e, o, side.source, e.x[side.target] - JUST * side.gap * (number == chosen))
    if chosen != NONE and o.parts[o.sides[chosen].target].task == task:
        side = o.sides[chosen]
        _set_key(e, o, side.target, e.x[side.source] + (1 - JUST) * side.gap)


@inlined
def _stay(e: Evaluator, o: Orders, task: int) -> None:
    for place in range(o.tasks[task].first_time, o.tasks[task].last_time):
        o.parts[o.times_by_task[place]].key = e.x[o.times_by_task[place]]


@inlined
def _task_of(e: Evaluator, o: Orders, v: int) -> int:
    if o.parts[v].pair == NONE:
        return int(o.parts[v].task)
    return int(o.pairs[o.parts[v].pair].one if coin(e) else o.pairs[o.parts[v].pair].other)


@helper
def _nearby_pair(e: Evaluator, o: Orders, task: int) -> Any:
    """Draw a few of a task's pairs, and return the one whose tasks are nearest."""
    first, count = o.tasks[task].first_pair, o.tasks[task].last_pair - o.tasks[task].first_pair
    nearest, least = o.pairs_by_task[first], np.inf
    for _ in range(1 + int(min(count / 2, MOST_CONTESTANTS) * uniform(e) ** 2)):
        number = o.pairs_by_task[first + below(e, count)]
        side = o.sides[o.pairs[number].first]
        distance = abs(e.x[side.source] - e.x[side.target])
        if distance < least:
            nearest, least = number, distance
    return o.pairs[nearest]


@helper
def _other_side(e: Evaluator, o: Orders, pair: Any) -> int:
    count = pair.last - pair.first
    place = below(e, count)
    side = o.sides[pair.first + place]
    if e.x[side.variable] == side.on:
        place = (place + 1 + below(e, count - 1)) % count
    return int(pair.first + place)


@helper
def draw_side(e: Evaluator, o: Orders, v: int) -> None:
    """Let one pair take another side. On a critical path, that makes no cycle either."""
    pair = o.pairs[o.parts[v].pair]
    _take_side(e, o, pair, _other_side(e, o, pair))


@helper
def draw_placement(e: Evaluator, o: Orders, m: Matrix, v: int) -> None:
    """Move a task beside another. If the variable is its machine or its turn, change that too."""
    task = _task_of(e, o, v)
    _stay(e, o, task)
    if o.parts[v].pair == NONE:
        draw_step(e, m, v)
    if o.parts[v].pair != NONE or coin(e):
        is_own = o.parts[v].pair != NONE and coin(e)
        pair = o.pairs[o.parts[v].pair] if is_own else _nearby_pair(e, o, task)
        _place_beside(e, o, task, pair, _other_side(e, o, pair))
    _align(e, o, task, task)


@helper
def draw_task_swap(e: Evaluator, o: Orders, v: int) -> None:
    """Let two tasks trade places."""
    pair = _nearby_pair(e, o, _task_of(e, o, v))
    for task in pair.one, pair.other:
        _stay(e, o, task)
        _place_beside(e, o, task, pair, NONE)
    _align(e, o, pair.one, pair.other)
    _align(e, o, pair.other, pair.one)
