"""What HiGHS is asked, and what it answers."""

import enum
from typing import NamedTuple

from ..arrays import Array, Sparse


class Program(NamedTuple):
    """Minimise `costs @ x`, with `floor <= matrix @ x <= ceiling` and `lower <= x <= upper`.

    An open end is infinite.
    """

    costs: Array
    matrix: Sparse
    floor: Array
    ceiling: Array
    lower: Array
    upper: Array


class Verdict(enum.Enum):
    """How HiGHS says that a run ended."""

    OPTIMAL = enum.auto()
    INFEASIBLE = enum.auto()
    UNBOUNDED = enum.auto()
    STOPPED = enum.auto()  # by the clock, or by a limit on work
    FAILED = enum.auto()


class Answer(NamedTuple):
    """The end of a run. One that was stopped may have a point too, which need not be feasible."""

    verdict: Verdict
    x: Array | None
    multipliers: Array  # positive on a row's ceiling; the reduced costs are `costs + y @ matrix`
    work: float  # in the polish's units
