"""Keeps an answer close to the sample that the user began from."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...model.initial import Initial
from ...model.problem import Rank
from ...model.ranges import spacing
from ..operator import Setting, Situation
from .search import SOLVE_WORK
from .submip import solve_within

LEAST_UNIT = 1e-3  # in sigma; what all changes together may cost, where energies have no steps


class Homing:
    """Two neighbourhoods of the initial sample."""

    def __init__(self, setting: Setting, initial: Initial) -> None:
        self._setting, self._initial = setting, initial
        self._done_at: Rank | None = None

    def filled(self, situation: Situation) -> list[Array]:
        """Look for values that fit the given ones, where some were left out."""
        missing = ~self._initial.is_given & ~self._setting.problem.domains.follows
        if not (missing.any() and situation.rank.violation):
            return []
        sample = solve_within(self._setting, situation, missing, SOLVE_WORK).sample
        return [] if sample is None else [sample]

    def nearer(self, situation: Situation) -> list[Array]:
        """Undo the changes that gain nothing, once for each energy."""
        problem, domains = self._setting.problem, self._setting.problem.domains
        home, is_given = self._initial.x[0], self._initial.is_given
        away = (situation.anchor - home) * (is_given & ~domains.follows)
        if situation.rank.violation or situation.rank == self._done_at or not away.any():
            return []
        self._done_at = situation.rank
        unit = max(float(spacing(problem.objective, domains)[0]), LEAST_UNIT * problem.sigma)
        outwards = np.where(domains.is_two_valued, np.sign(domains.centre - home), np.sign(away))
        pull = sparse.csr_array([outwards * is_given * unit / (2 * np.abs(away).sum())])
        pulled = replace(problem.objective, linear=problem.objective.linear + pull)
        setting = self._setting._replace(problem=replace(problem, objective=pulled))
        sample = solve_within(setting, situation, (away != 0) | ~is_given, SOLVE_WORK).sample
        return [] if sample is None else [sample]
