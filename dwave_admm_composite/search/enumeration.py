"""The polish of a tiny model: it looks at every sample, and so needs no kernel."""

import math
import time

import numpy as np

from ..arrays import Array
from ..credit import Polished, Source
from ..model.problem import Problem
from .operator import SearchContext
from .tuning import EnumerationTuning

MOST_KEPT = 100
CELLS = 500_000  # terms that are scored at once
COMPLETION_TERMS = 400_000  # that take as long to score as one completion does
SMALL_PROGRAM = 200  # terms of the LP that this holds for


def is_tiny(problem: Problem, tuning: EnumerationTuning) -> bool:
    """Return whether every sample can be looked at in a moment."""
    domains = problem.domains
    each = problem.size
    if domains.is_dependent.any():
        each = COMPLETION_TERMS * (1 + each // SMALL_PROGRAM)
    return bool(np.log(_counts(problem)).sum() <= math.log(max(tuning.most_terms / each, 0.5)))


def _counts(problem: Problem) -> Array:
    return np.where(problem.domains.is_dependent, 1, problem.domains.span + 1)


class Enumeration:
    """Goes on where it was, if the clock or a good enough sample stopped it."""

    def __init__(self, context: SearchContext) -> None:
        self._context, problem = context, context.problem
        self._counts = _counts(problem).astype(np.int64)
        self._next, self._end = 0, int(self._counts.prod())
        self._batch = 1 if context.completer else max(CELLS // problem.size, 1)

    @property
    def is_done(self) -> bool:
        """Whether nothing is left to search."""
        return self._next == self._end

    def __call__(self, x: Array, multipliers: Array, incumbent: Array | None) -> Polished:
        """Return the best of the samples that no earlier call has looked at, the very best last."""
        context, began = self._context, time.perf_counter()
        best = context.problem.score(x[:0])
        while not self.is_done:
            scored = context.problem.score(np.vstack([best.x, self._samples()]))
            ties = context.initial.distances(scored.x) if context.initial else 0 * scored.energy
            violation = scored.violations @ context.problem.hardness
            best = scored.take(np.lexsort((ties, scored.energy, violation))[:MOST_KEPT])
            if context.clock.is_up or context.problem.best_of(best)[1] <= context.goal:
                break
        order, seconds = np.arange(len(best.x))[::-1], time.perf_counter() - began
        return Polished(best.take(order), [Source.SEARCH] * len(order), {Source.SEARCH: seconds})

    def _samples(self) -> Array:
        domains, first = self._context.problem.domains, self._next
        self._next = min(first + self._batch, self._end)
        strides = np.cumprod(self._counts) // self._counts
        steps = np.arange(first, self._next)[:, np.newaxis] // strides % self._counts
        x = domains.lower + steps * domains.step
        if self._context.completer:
            x = np.array([self._context.completed(sample) for sample in x])
        samples: Array = x.astype(domains.dtype)
        return samples
