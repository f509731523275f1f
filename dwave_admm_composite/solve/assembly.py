"""Where the two sides meet: the loop is handed its completer and its polish."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..admm.lagrangian import AugmentedLagrangian
from ..admm.loop import Sampled, Updated, iterate
from ..admm.protocols import Polish
from ..arrays import Array
from ..children.calling import Caller
from ..clock import Clock
from ..completion.completer import make_completer
from ..model.problem import Problem, Rank
from ..model.structure.dependents import is_schedule
from ..search.operator import SearchContext, Stopwatch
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
        context, repair = self._context(job, rng), None
        is_large = problem.size >= job.tuning.search.weighted.large
        if x is None and is_large and completer and not is_schedule(problem):
            # The first LPs can take all the time, so a local search goes before them.
            zero = np.clip(problem.domains.step - 1, problem.domains.lower, problem.domains.upper)
            x = _first_sample(context, zero)
            x = None if x is None else x[np.newaxis]
        elif job.repairs:
            repair = partial(_first_sample, context)
        known = self.known = None if x is None else best_completed(problem, x, completer, clock)
        self.method = job.make_method(
            self._lagrangian, completer=completer, rng=rng, clock=clock, known=known, repair=repair
        )
        initial = job.initial
        if initial is not None and known is not None and x is initial.x:
            initial = initial._replace(x=known.x.astype(float))
        self._polish = _polish(context._replace(initial=initial), job) if job.polish else None

    def iterations(self, caller: Caller) -> Iterator[Sampled | Updated]:
        """Run the loop. After each `Updated`, everything here can be pickled."""
        parts = self._lagrangian, caller, self.method, self._completer, self._polish
        for half in iterate(*parts, self._clock):
            if self._completer and isinstance(half, Updated):
                self._completer.pause()
            yield half

    def _context(self, job: Job, rng: np.random.Generator) -> SearchContext:
        problem, limits = self.problem, job.limits
        return SearchContext(
            problem,
            self._completer,
            rng,
            self._clock,
            goal=Rank(0.0, max(limits.target_energy - problem.offset, limits.optimal_energy)),
            stopwatch=Stopwatch() if limits.max_iter == math.inf else None,
            root=job.root,
            tuning=job.tuning.search,
        )


def _first_sample(context: SearchContext, x: Array) -> Array | None:
    from ..search.local.weighted import first_sample  # which imports Numba

    return first_sample(context, x)


def _polish(context: SearchContext, job: Job) -> Polish:
    from ..search.portfolio import polisher_for  # likewise

    return polisher_for(context, job.child.work_per_call).polish
