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
from ..credit import Polished
from ..model.problem import Problem, Rank
from ..model.structure.dependents import is_schedule
from ..search.enumeration import Enumeration, is_tiny
from ..search.operator import SearchContext, Stopwatch
from ..search.team import Team
from .initial import best_completed
from .job import Job
from .kernels import Kernels, load_kernels


class Assembly:
    """All the parts of a start that depend on the ranges searched.

    Args:
        x: Samples to go on from: the user's, or after ranges have widened, the incumbent.

    Attributes:
        known: The best of those, with their dependent variables completed.
        team: The polish, if it has several threads.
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
        self._polish = _polish_for(context._replace(initial=initial), job) if job.polish else None
        self.team = self._polish if isinstance(self._polish, Team) else None

    def iterations(self, caller: Caller) -> Iterator[Sampled | Updated]:
        """Run the loop. After an `Updated` and a `rest`, everything here can be pickled."""
        if self.team:
            self.team.begin(self.method.incumbent)
        parts = self._lagrangian, caller, self.method, self._completer, self._polish
        for half in iterate(*parts, self._clock):
            if self._completer and isinstance(half, Updated):
                self._completer.pause()
            yield half

    def rest(self) -> Polished | None:
        """Stop any threads of the polish, and return what they have not yet reported."""
        return self.team.rest() if self.team else None

    @property
    def is_exhausted(self) -> bool:
        """Whether every sample has been looked at."""
        return isinstance(self._polish, Enumeration) and self._polish.is_done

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


def _polish_for(context: SearchContext, job: Job) -> Polish:
    if is_tiny(context.problem, context.tuning.enumeration):
        return Enumeration(context)
    from ..search.portfolio import polish_for  # likewise

    context.clock.deadline += load_kernels(Kernels.POLISH)  # if the model was tiny until it widened
    make = partial(polish_for, childs_work=job.child.work_per_call)
    return Team(context, job.num_workers, make) if job.num_workers > 1 else make(context)
