"""Keeps an answer close to the sample that the user began from."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...model.initial import Initial
from ...model.problem import Problem, Rank
from ...model.ranges import spacing
from ..operator import SearchContext, SearchState
from .neighbourhoods import spread
from .submip import solve_within


class ProximitySearch:
    """Two neighbourhoods of the initial sample."""

    def __init__(self, context: SearchContext, initial: Initial) -> None:
        self._context, self.initial = context, initial
        self._tuning, self._work = context.tuning.proximity, context.tuning.effort.first
        self._rank: Rank | None = None
        self._nearest, self._tries = initial.x[0], 0  # at that rank

    def filled(self, state: SearchState) -> list[Array]:
        """Look for values that fit the given ones, where some were left out."""
        missing = ~self.initial.is_given & ~self._context.problem.domains.is_dependent
        if not (missing.any() and state.rank.violation):
            return []
        sample = solve_within(self._context, state, missing, self._work).sample
        return [] if sample is None else [sample]

    def nearer(self, state: SearchState) -> list[Array]:
        """Undo the changes that gain nothing. Later tries also look for a shorter way round."""
        problem, domains = self._context.problem, self._context.problem.domains
        if state.rank != self._rank:
            self._rank, self._nearest, self._tries = state.rank, state.incumbent, 0
        home, is_given = self.initial.x[0], self.initial.is_given
        away = (self._nearest - home) * (is_given & ~domains.is_dependent)
        if state.rank.violation or self._tries >= self._tuning.tries or not away.any():
            return []
        free = (away != 0) | ~is_given
        if self._tries or not problem.objective.num_terms:
            weight = spread(problem, 1.0 * (away != 0)) * self._context.rng.random(len(home))
            free[np.argsort(-weight * domains.is_two_valued)[: self._tuning.neighbours]] = True
        self._tries += 1
        context = self._context._replace(problem=self._pulled(away))
        state = state._replace(incumbent=self._nearest)
        if (sample := solve_within(context, state, free, self._work).sample) is None:
            return []
        if problem.rank_of(sample) <= state.rank:
            self._nearest = sample
        return [sample]

    def _pulled(self, away: Array) -> Problem:
        """Give each change a cost, so small that all together are worth less than any gain."""
        problem, domains, home = self._context.problem, self._context.problem.domains, self.initial
        unit = max(
            float(spacing(problem.objective, domains)[0]),
            self._tuning.least_unit * problem.objective_scale,
        )
        outwards = np.sign(np.where(domains.is_two_valued, domains.centre - home.x[0], away))
        pull = sparse.csr_array([outwards * home.is_given * unit / (2 * np.abs(away).sum())])
        objective = replace(problem.objective, linear=problem.objective.linear + pull)
        return replace(problem, objective=objective)
