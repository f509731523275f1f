"""What came of completing followers."""

import enum


class Verdict(enum.Enum):
    """What is proven."""

    OPTIMAL = enum.auto()
    INFEASIBLE = enum.auto()  # or no better than the cutoff
    FAILED = enum.auto()  # an error, a limit, or no answer
