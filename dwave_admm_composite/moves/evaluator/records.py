"""The evaluator's data. Records keep together what is read together, and the arguments few."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array

signed: Any = np.int64  # for sums of unsigned indices, which Numba would mix with others as floats


def record(*lines: str) -> np.dtype[Any]:
    """Return a record type. Each line has a NumPy type, and then the names of its fields."""
    fields = [(name, kind) for kind, *names in map(str.split, lines) for name in names]
    return np.dtype((np.record, np.dtype(fields, align=True)))


# Unsigned indices spare the kernels a test for negative ones. A signed one may be NONE.
VARIABLE_RECORD = record(
    "f8 lower upper step curve",  # the last is the objective's bias on its square
    "i8 moved_in free_from",  # the last trial that moved it; the turn until which it rests
    "u4 first_entry last_entry first_product last_product first_link last_link",
    "b1 is_real is_pushed",
)
ENTRY = record("f8 slope curve", "u4 row variable")  # one variable in one row
LINK = record("f8 bias", "u4 entry")  # how a variable's step changes an entry's slope
ROW = record(
    # A broken row adds `weight * (violation + jolt)` to the penalty. `hardness` is the problem's.
    "f8 residual violation cost tolerance weight jolt multiplier first_weight hardness",
    "f8 rho z",  # of a capacity, in an anneal
    "i8 touched_in",
    "u4 first_member last_member place",  # the last is its place among the broken rows
    "i4 arc slack",  # the first of its two arcs, and of its two slacks
    "b1 is_equality is_stale",  # the last says that its arcs are out of date
)
# What takes up a residual of one sign: up to `room`, in whole multiples of a `grain` if it has one.
SLACK_RECORD = record("f8 room grain price square_price", "u4 row")
NODE = record(  # a pushed variable, in the graph of what pushes what
    "f8 ceiling",  # its upper bound, or a horizon below that
    "i8 reached_in",
    "u4 first num_in num_out cursor",
    "i4 cause",  # the arc that holds it up
    "b1 is_late is_open is_frozen",  # a row of it is broken; being searched; on an endless loop
)
ARC = record(  # asks for `x[target] >= x[source] + gap` while it is on
    "f8 gap sign",  # the target's coefficient is `sign` times the slope of `entry`
    "u4 source target row entry in_place out_place",
    "b1 is_on has_decision",
)
CHANGE = record("f8 before step", "u4 variable", "i4 cause", "b1 was_late")
TOUCH = record("f8 residual violation cost", "u4 row")  # a row as it was before the trial
SUMS = record(
    "f8 objective lifted row_cost penalty",  # `lifted`: the pushed variables' cost above the least
    "i8 num_broken",
)
PROGRESS = record(
    "f8 price aim",  # of a unit of penalty; an energy that is low enough
    "f8 scale least_gain",  # the objective's; a smaller gain may be rounding
    "u8 seed",
    "i8 work choice_work",  # so far; after which the choice of a step takes the best so far
    "i8 turn trial visit num_changes num_priced num_spread num_summed num_touched num_seeds",
    "b1 is_void is_strict",  # the move left the bounds; an endless loop or the horizon voids it too
)


class Evaluator(NamedTuple):
    """A sample, all that follows from it, and the undo log of the move on trial.

    The arrays by variable have one more place, for a variable that is always 0.
    """

    x: Array
    slope: Array  # the objective's, without the changes that are not yet spread
    pending: Array  # by variable, those changes
    variables: Array
    partners: Array  # by variable, the other variables of the objective's products
    biases: Array
    entries: Array  # by variable
    links: Array  # by variable
    rows: Array
    members: Array  # by row, its entries
    slacks: Array
    broken: Array  # the violated hard rows, as of the last commit
    nodes: Array  # by variable
    arcs: Array
    adjacent: Array  # by node, the arcs that are on: into it in column 0, and out of it in column 1
    queue: Array  # the seeds of a propagation in column 0, its stack, and its order
    changes: Array  # the undo log of the variables
    touches: Array  # and of the rows
    sums: Array  # as they are, and as they were at the last commit
    progress: Array
