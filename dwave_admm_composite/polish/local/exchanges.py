"""A Numba kernel for the moves that keep one-hot groups whole: switches, and swaps.

It prices a move from the slopes alone, and makes only those that gain. A chain would have to make
each one to find out.
"""

import numpy as np

from ...incremental.moves import NONE, move
from ...incremental.tables import State, Tables
from ...jit import helper, kernel
from .ejection import try_ejection_chain

PAIR_WORK = 25


@helper
def _pair_bias(t: Tables, u: int, v: int) -> float:
    """Return the objective's bias on two variables, times their steps."""
    low, high = np.int64(t.link_start[u]), np.int64(t.link_start[u + 1])
    while low < high:
        middle = (low + high) >> 1
        if t.link_entry[middle] == v:
            return float(t.link_bias[middle] * t.step[u] * t.step[v])
        low, high = (middle + 1, high) if t.link_entry[middle] < v else (low, middle)
    return 0.0


@helper
def _collect(t: Tables, s: State, v: int) -> int:
    """Write the move that raises v into the chain, and return its length; 0 if there is none."""
    first, second = t.first_group[v], t.second_group[v]
    one = s.holder[first]
    s.chain_variable[0], s.chain_variable[1] = v, one
    if second == NONE:
        return 2
    other = s.holder[second]
    left = t.first_group[one] + t.second_group[one] - first
    right = t.first_group[other] + t.second_group[other] - second
    if one == other or left == NONE or right == NONE:
        return 2 * int(one == other)
    for member in range(t.row_start[left], t.row_start[left + 1]):
        w = t.member_variable[member]
        if w > v and t.first_group[w] + t.second_group[w] - left == right:
            s.chain_variable[2], s.chain_variable[3] = w, other
            return 4
    return 0


@helper
def _change(t: Tables, s: State, length: int) -> float:
    """Return what the chain's move adds to the objective, or any loss if it cannot gain.

    Its variables rise and fall in turn.
    """
    change = 0.0
    for i in range(length):
        u = s.chain_variable[i]
        change += np.inf if s.locked[u] else (1 - 2 * (i % 2)) * t.step[u] * s.slope[u]
    s.totals[0].work += PAIR_WORK
    if change >= t.most_pair_gain:
        return change
    for i in range(length):
        for j in range(i):
            bias = _pair_bias(t, s.chain_variable[i], s.chain_variable[j])
            change += -bias if (i + j) % 2 else bias
            s.totals[0].work += PAIR_WORK
    return change


@helper
def _make(t: Tables, s: State, length: int, sign: np.int64) -> None:
    for i in range(length):
        u = s.chain_variable[i]
        move(t, s, u, sign * (1 - 2 * (i % 2)) * t.step[u])


@helper
def _note_holders(t: Tables, s: State) -> None:
    for v in t.grouped:
        if s.x[v] > t.lower[v]:
            s.holder[t.first_group[v]] = v
            if t.second_group[v] != NONE:
                s.holder[t.second_group[v]] = v
    s.totals[0].work += len(t.grouped)


@kernel
def exchange(t: Tables, s: State, start: int, work_limit: int) -> None:
    """From a feasible sample, make each switch or swap that gains, until none does."""
    now, count = s.totals[0], len(t.grouped)
    _note_holders(t, s)
    index, passed = start, 0
    while passed < count and now.num_broken == 0 and now.work < work_limit:
        index, passed = (index + 1) % count, passed + 1
        v = t.grouped[index]
        length = 0 if s.x[v] > t.lower[v] else _collect(t, s, v)
        if length == 0 or _change(t, s, length) > -t.least_gain:
            continue
        before = now.cost
        _make(t, s, length, np.int64(1))
        if now.num_broken or now.cost > before - t.least_gain:
            _make(t, s, length, np.int64(-1))
            now.cost, now.violation = before, 0.0
            if not try_ejection_chain(t, s, v, t.step[v]):  # other moves may make room for it
                continue
        _note_holders(t, s)
        passed = 0
