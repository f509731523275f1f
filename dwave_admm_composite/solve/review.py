"""A last look at a result: what is in doubt about its best sample, or why it has none."""

from typing import NamedTuple

import dimod

from ..clock import Clock
from ..model.compile import Compiled
from ..model.problem import Problem
from ..proofs.conflict import Conflict, conflict_in
from ..proofs.rays import Ray
from ..status import Status
from .doubts import Doubt, doubt_about
from .summary import Outcome
from .unbounded import ray_of_the_reals, unbounded_error

SETUP_SECONDS = 4e-6  # of a search for a conflict, for each term


class Findings(NamedTuple):
    """What the warnings need to know."""

    is_found: bool  # whether any sample is feasible
    ray: Ray | None
    doubt: Doubt = Doubt()
    conflict: Conflict | None = None


def review(
    sampleset: dimod.SampleSet,
    outcome: Outcome,
    compiled: Compiled,
    ray: Ray | None,
    seconds: float,
    clock: Clock,
) -> Findings:
    """Look for a ray or a doubt at the best sample, or for a conflict if there is none.

    Args:
        seconds: The most for that conflict.

    Raises:
        ValueError: If a sample is feasible, and there is a ray from every such sample.
    """
    if not sampleset.record.is_feasible.any():
        return Findings(False, ray, conflict=_conflict(compiled.given, seconds, clock))
    if ray and ray.is_proven:
        raise unbounded_error(ray, compiled)
    if compiled.problem.has_real_products:
        best = sampleset.record.sample[0][compiled.original.domains.span > 0]
        ray = ray_of_the_reals(compiled.unboxed, best, clock) or ray
    is_proven = outcome.status == Status.OPTIMAL
    return Findings(True, ray, doubt_about(sampleset, compiled, None if is_proven else clock))


def _conflict(given: Problem, seconds: float, clock: Clock) -> Conflict | None:
    """Search briefly. With no time to set a MIP up, try only single rows."""
    seconds = min(seconds, clock.seconds_left)
    if seconds < SETUP_SECONDS * given.size:
        seconds = 0.0
    return conflict_in(given, clock.within(seconds))
