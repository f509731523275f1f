"""Why a run ends."""

import math
from dataclasses import dataclass

from ..admm.method import Method
from ..clock import Clock
from ..status import Status
from .record import Record

ENERGY_ROUNDING = 1e-12  # relative; a sum of the same terms in another order still hits a target
OFFSET_ULPS = 4  # the same, for terms that were added to a large constant

MESSAGES = {
    Status.INTERRUPTED: "Ctrl-C ended the run; any samples so far are returned",
    Status.OPTIMAL: "the best sample is proven optimal",
    Status.TARGET: "a feasible sample reached target_energy",
    Status.STOPPED: "the callback stopped the run",
    Status.INFEASIBLE: "the constraints can never hold",
    Status.LP_FAILED: "the LP or QP gave no answer that could be proven, within rounding",
    Status.CHILD_FAILED: "the child failed; the samples so far are returned",
    Status.CONVERGED: "the best feasible read's residual fell below epsilon",
    Status.STALLED: "the best feasible energy stopped improving",
    Status.MAX_ITER: "the limit on iterations was reached",
    Status.TIME_LIMIT: "the time limit was reached",
}
# With one of these, in this order, one start speaks for all.
DECISIVE = (Status.INTERRUPTED, Status.OPTIMAL, Status.TARGET, Status.STOPPED, Status.CHILD_FAILED)


@dataclass(frozen=True)
class Limits:
    """The stopping tests that both methods share; an infinite limit never fires."""

    max_iter: float
    max_iter_empty_handed: float  # while nothing is feasible
    patience: float
    target_energy: float
    max_calls: float  # retries included
    patience_when_done: float  # once every sample has been looked at
    miss_patience: int  # iterations with no nearer miss, once nothing can be feasible
    optimal_energy: float = -math.inf  # without the offset

    def reached(self, record: Record, method: Method, clock: Clock) -> Status | None:
        """Return the status to stop with, if any."""
        best, done = record.feasible.best, len(record.history)
        if best is not None and best.rank <= self.optimal_energy:
            return Status.OPTIMAL
        if best is not None and _least_reading(best.rank, record.offset) <= self.target_energy:
            return Status.TARGET
        if best is None and record.clash is not None:
            nearest = record.near_misses.best
            if nearest is None or done - nearest.iteration >= self.miss_patience:
                return Status.INFEASIBLE
        if method.converged:
            return Status.CONVERGED
        if best is not None and done - best.iteration >= self.patience:
            return Status.STALLED
        if done >= (self.max_iter_empty_handed if best is None else self.max_iter):
            return Status.MAX_ITER
        return Status.TIME_LIMIT if clock.seconds_left <= record.unavoidable_s else None


def _least_reading(energy: float, offset: float) -> float:
    return energy - ENERGY_ROUNDING * abs(energy) + offset - OFFSET_ULPS * math.ulp(offset)
