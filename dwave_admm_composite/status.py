"""Why a run ended, and the warning that goes with a poor end."""

import enum

# Parts of warnings that the command knows them by.
NOTHING_FOUND = "no feasible sample was found"
LEFT_OPEN = "the model may still be infeasible"
POINTER = ". find_conflict(cqm) looks for a few constraints that contradict each other"


class ADMMWarning(UserWarning):
    """The result is not all that was asked for, or a keyword may be misspelt."""


class Status(enum.StrEnum):
    """The values are those of `info["admm"]["status"]`."""

    INTERRUPTED = "interrupted"
    OPTIMAL = "optimal"
    TARGET = "target"
    STOPPED = "stopped"
    INFEASIBLE = "infeasible"
    LP_FAILED = "lp_failed"
    CHILD_FAILED = "child_failed"
    CONVERGED = "converged"
    STALLED = "stalled"
    MAX_ITER = "max_iter"
    TIME_LIMIT = "time_limit"
