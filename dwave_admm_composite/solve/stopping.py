"""Why a run ends."""

import math
from dataclasses import dataclass

from ..admm.method import Method
from ..clock import Clock
from .record import Record

ENERGY_ROUNDING = 1e-12  # relative; a sum of the same terms in another order still hits a target
OFFSET_ULPS = 4  # the same, for terms that were added to a large constant

MESSAGES = {
    "interrupted": "Ctrl-C ended the run; any samples so far are returned",
    "optimal": "the best sample is proven optimal",
    "target": "a feasible sample reached target_energy",
    "stopped": "the callback stopped the run",
    "infeasible": "the constraints can never hold",
    "lp_failed": "HiGHS could not give an answer that we could prove; rescale the model's numbers",
    "child_failed": "the child failed; the samples so far are returned",
    "converged": "the best feasible read's residual fell below epsilon",
    "stalled": "the best feasible energy stopped improving",
    "max_iter": "the limit on iterations was reached",
    "time_limit": "the time limit was reached",
}
# With one of these, in this order, one start speaks for all.
DECISIVE = ("interrupted", "optimal", "target", "stopped", "child_failed")


@dataclass(frozen=True)
class Limits:
    """The stopping tests that both methods share; an infinite limit never fires."""

    max_iter: float
    max_iter_empty_handed: float  # while nothing is feasible
    patience: float
    target_energy: float
    max_calls: float  # retries included
    miss_patience: int  # iterations with no nearer miss, once nothing can be feasible
    optimal_energy: float = -math.inf  # without the offset

    def reached(self, record: Record, method: Method, clock: Clock) -> str:
        """Return the status to stop with, or an empty string."""
        best, done = record.feasible.best, len(record.history)
        if best is not None and best.rank <= self.optimal_energy:
            return "optimal"
        if best is not None and _least_reading(best.rank, record.offset) <= self.target_energy:
            return "target"
        if best is None and record.clash is not None:
            nearest = record.near_misses.best
            if nearest is None or done - nearest.iteration >= self.miss_patience:
                return "infeasible"
        if method.converged:
            return "converged"
        if best is not None and done - best.iteration >= self.patience:
            return "stalled"
        if done >= (self.max_iter_empty_handed if best is None else self.max_iter):
            return "max_iter"
        return "time_limit" if clock.seconds_left <= record.unavoidable_s else ""


def _least_reading(energy: float, offset: float) -> float:
    return energy - ENERGY_ROUNDING * abs(energy) + offset - OFFSET_ULPS * math.ulp(offset)
