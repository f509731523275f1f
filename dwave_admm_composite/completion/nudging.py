"""A Numba kernel that moves reals by a few roundings, until dimod's own sums of the rows hold."""

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array
from ..jit import helper, kernel

MOST_TRIED = 8  # variables of a row, for one move
NEIGHBOURS = 5  # values tried around the one that would meet a row exactly
MOST_HARM = 20.0  # the most that a move's cost counts for, in rows broken
ULP = 2.0**-52


class Sums(NamedTuple):
    """The rows that should hold, as `OriginalRows` sums them, and the state of the walk."""

    start: Array  # by row, into the terms
    factor: Array
    bias: Array
    limit: Array
    is_equality: Array
    tolerance: Array  # infinite for a row that is given up
    narrow: Array  # by row, the largest miss that may be passed on to it
    column_start: Array  # by real variable, into `column_row`; empty for any other factor
    column_row: Array
    lower: Array
    upper: Array
    cost: Array  # in units of a negligible change of the energy
    value: Array  # by factor
    weight: Array  # by row, how often it was mended, so that a miss moves on and does not return
    waiting: Array  # the rows that may be broken
    is_waiting: Array


@helper
def _residual(s: Sums, row: int) -> float:
    total = 0.0
    for term in range(s.start[row], s.start[row + 1]):
        total += s.bias[term] * s.value[s.factor[term]]
    return float(total - s.limit[row])


@helper
def _miss(s: Sums, row: int) -> float:
    residual = _residual(s, row)
    excess = abs(residual) if s.is_equality[row] else residual
    return excess if excess > s.tolerance[row] else 0.0


@helper
def _harm(s: Sums, variable: int, value: float) -> float:
    """Return the weight of the rows that would be broken with a variable at a value."""
    before = s.value[variable]
    harm = min(max(s.cost[variable] * (value - before), 0.0), MOST_HARM)
    s.value[variable] = value
    for entry in range(s.column_start[variable], s.column_start[variable + 1]):
        row = s.column_row[entry]
        miss = _miss(s, row)
        if miss > s.narrow[row]:
            harm = np.inf
        elif miss > 0:
            harm += s.weight[row]
    s.value[variable] = before
    return float(harm)


@helper
def _best_move(s: Sums, row: int, turn: int) -> tuple[int, float]:
    """Choose the least harmful new value for one of a row's reals."""
    residual, first, length = _residual(s, row), s.start[row], s.start[row + 1] - s.start[row]
    best, best_value, least, tried = NONE, 0.0, np.inf, 0
    for place in range(length):
        term = first + (place + turn) % length
        variable = s.factor[term]
        if s.column_start[variable] == s.column_start[variable + 1]:
            continue
        step = -residual / s.bias[term]
        grain = max(ULP * abs(s.value[variable]), abs(step) / NEIGHBOURS) / 2
        has_room = False
        for k in range(NEIGHBOURS):
            # The offsets differ from turn to turn, so that a row which no value meets is shaken.
            offset = (k + 1) // 2 * (1 - 2 * (k % 2)) * (1 + turn % 3)
            value = s.value[variable] + step + offset * grain
            value = min(max(value, s.lower[variable]), s.upper[variable])
            if value != s.value[variable]:
                has_room = True
                harm = _harm(s, variable, value)
                if harm < least:
                    best, best_value, least = variable, value, harm
        tried += has_room
        if tried == MOST_TRIED:
            break
    return best, best_value


@kernel
def nudge(s: Sums, count: int, most_moves: int) -> bool:
    """Mend the first `count` waiting rows, and those that this breaks. Return success."""
    turn = 0
    while count and turn < most_moves:
        row = s.waiting[count - 1]
        if _miss(s, row) == 0:
            count, s.is_waiting[row] = count - 1, False
            continue
        turn += 1
        s.weight[row] += 1
        variable, value = _best_move(s, row, turn)
        if variable == NONE:
            continue
        s.value[variable] = value
        for entry in range(s.column_start[variable], s.column_start[variable + 1]):
            other = s.column_row[entry]
            if not s.is_waiting[other]:
                s.waiting[count], s.is_waiting[other] = other, True
                count += 1
    return count == 0


def warm_up() -> None:
    """Compile the kernel, or load it from Numba's cache."""
    kinds = dict.fromkeys(Sums._fields, "f8") | {"is_equality": "?", "is_waiting": "?"}
    kinds |= dict.fromkeys(["start", "factor", "column_start", "column_row", "waiting"], "i8")
    nudge(Sums(**{name: np.empty(0, kind) for name, kind in kinds.items()}), 0, 0)
