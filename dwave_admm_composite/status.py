"""Why a run ended."""

import enum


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
