"""Where the two sides meet: the loop is handed its completer and its polish."""

import math
from collections.abc import Iterator

import numpy as np

from ..admm.lagrangian import AugmentedLagrangian
from ..admm.loop import Sampled, Updated, iterate
from ..admm.protocols import Polish
from ..arrays import Array
from ..children.calling import Caller
from ..clock import Clock
from ..completion.completer import make_completer
from ..model.initial import Initial
from ..model.problem import Problem, Rank
from ..model.structure.dependents import is_schedule
from .initial import best_completed
from .job import Job


class Assembly:
    """All the parts of a start that depend on the ranges searched.

    Args:
        x: Samples to go on from: the user's, or after ranges have widened, the incumbent.

    Attributes:
        known: The best of those, with their dependent variables completed.
    """

    def __init__(
        self, job: Job, problem: Problem, x: Array | None, rng: np.random.Generator, clock: Clock
    ) -> None:
        self.problem, self._clock = problem, clock
        self._lagrangian = AugmentedLagrangian(problem)
        completer = self._completer = make_completer(problem, clock, job.root)
        if x is None and job.polish and completer and not is_schedule(problem):
            x = self._first_sample(job, rng)
        known = self.known = None if x is None else best_completed(problem, x, completer, clock)
        self.method = job.make_method(
            self._lagrangian, completer=completer, rng=rng, clock=clock, known=known
        )
        initial = job.initial
        if initial is not None and known is not None and x is initial.x:
            initial = initial._replace(x=known.x.astype(float))
        self._polish = self._make_polish(job, initial, rng) if job.polish else None

    def iterations(self, caller: Caller) -> Iterator[Sampled | Updated]:
        """Run the loop. After each `Updated`, everything here can be pickled."""
        parts = self._lagrangian, caller, self.method, self._completer, self._polish
        for half in iterate(*parts, self._clock):
            if self._completer and isinstance(half, Updated):
                self._completer.pause()
            yield half

    def _first_sample(self, job: Job, rng: np.random.Generator) -> Array | None:
        """In a large model the first LPs can take all the time, so let a local search go first."""
        from ..search.local.weighted import first_sample
        from ..search.operator import SearchContext

        tuning = job.tuning.search
        if self.problem.size < tuning.weighted.large:
            return None
        clock = self._clock.share(tuning.weighted.first_share)
        x = first_sample(SearchContext(self.problem, None, rng, clock, Rank(0, 0), tuning=tuning))
        return None if x is None else x[np.newaxis]

    def _make_polish(self, job: Job, initial: Initial | None, rng: np.random.Generator) -> Polish:
        from ..search.operator import SearchContext, Stopwatch
        from ..search.portfolio import polisher_for  # which imports Numba

        problem, limits = self.problem, job.limits
        context = SearchContext(
            problem,
            self._completer,
            rng,
            self._clock,
            goal=Rank(0.0, max(limits.target_energy - problem.offset, limits.optimal_energy)),
            stopwatch=Stopwatch() if limits.max_iter == math.inf else None,
            initial=initial,
            root=job.root,
            tuning=job.tuning.search,
        )
        return polisher_for(context, job.child.work_per_call).polish
