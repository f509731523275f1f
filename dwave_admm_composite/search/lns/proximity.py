"""Keeps an answer close to the sample that the user began from."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...model.initial import Initial
from ...model.problem import Problem, Rank
from ...model.ranges import spacing
from ..operator import Setting, Situation
from .neighbourhoods import spread
from .search import SOLVE_WORK
from .submip import solve_within

MOST_TRIES, NEIGHBOURS = 4, 600  # at one energy; the variables that a later try frees besides
LEAST_UNIT = 1e-3  # in sigma; what all changes together may cost, where energies have no steps


class Homing:
    """Two neighbourhoods of the initial sample."""

    def __init__(self, setting: Setting, initial: Initial) -> None:
        self._setting, self.initial = setting, initial
        self._rank: Rank | None = None
        self._nearest, self._tries = initial.x[0], 0  # at that rank

    def filled(self, situation: Situation) -> list[Array]:
        """Look for values that fit the given ones, where some were left out."""
        missing = ~self.initial.is_given & ~self._setting.problem.domains.follows
        if not (missing.any() and situation.rank.violation):
            return []
        sample = solve_within(self._setting, situation, missing, SOLVE_WORK).sample
        return [] if sample is None else [sample]

    def nearer(self, situation: Situation) -> list[Array]:
        """Undo the changes that gain nothing. Later tries also look for a shorter way round."""
        problem, domains = self._setting.problem, self._setting.problem.domains
        if situation.rank != self._rank:
            self._rank, self._nearest, self._tries = situation.rank, situation.anchor, 0
        home, is_given = self.initial.x[0], self.initial.is_given
        away = (self._nearest - home) * (is_given & ~domains.follows)
        if situation.rank.violation or self._tries >= MOST_TRIES or not away.any():
            return []
        free = (away != 0) | ~is_given
        if self._tries or not problem.objective.num_terms:
            weight = spread(problem, 1.0 * (away != 0)) * self._setting.rng.random(len(home))
            free[np.argsort(-weight * domains.is_two_valued)[:NEIGHBOURS]] = True
        self._tries += 1
        setting = self._setting._replace(problem=self._pulled(away))
        situation = situation._replace(anchor=self._nearest)
        if (sample := solve_within(setting, situation, free, SOLVE_WORK).sample) is None:
            return []
        if problem.best_of(problem.score(sample[np.newaxis]))[1] <= situation.rank:
            self._nearest = sample
        return [sample]

    def _pulled(self, away: Array) -> Problem:
        """Give each change a cost, so small that all together are worth less than any gain."""
        problem, domains, home = self._setting.problem, self._setting.problem.domains, self.initial
        unit = max(float(spacing(problem.objective, domains)[0]), LEAST_UNIT * problem.sigma)
        outwards = np.sign(np.where(domains.is_two_valued, domains.centre - home.x[0], away))
        pull = sparse.csr_array([outwards * home.is_given * unit / (2 * np.abs(away).sum())])
        objective = replace(problem.objective, linear=problem.objective.linear + pull)
        return replace(problem, objective=objective)
