"""When to widen the ranges that were guessed for integers with no bound."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..model.parts import Domains
from ..model.presolve.open_ends import pressing, widened
from ..model.problem import Problem
from .tuning import WideningTuning


class Widening:
    """Watches one start's incumbent.

    Args:
        given: The variables' own domains, which are open.
    """

    def __init__(self, given: Domains, tuning: WideningTuning) -> None:
        self._given, self._tuning = given, tuning
        self._factor, self._despair = float(tuning.factor), tuning.despair
        self._pressed_for = self._iterations = 0

    def at_first(self, problem: Problem, relaxed: Array, x: Array | None) -> Problem:
        """Return the problem in ranges that hold the root LP's optimum and some samples."""
        box = self._holding(problem.domains, relaxed[np.newaxis])
        return replace(problem, domains=box if x is None else self._holding(box, x))

    def _holding(self, box: Domains, x: Array) -> Domains:
        """Return domains that hold some samples."""
        outside = np.maximum(x - box.upper, box.lower - x).max(axis=0)
        return widened(box, self._given, np.ceil(2 * outside + box.span) * (outside > 0))

    def after_iteration(
        self, problem: Problem, incumbent: Array, is_feasible: bool
    ) -> Domains | None:
        """Return wider domains to search, or None to go on."""
        self._iterations += 1
        variables = pressing(problem, self._given, incumbent)
        self._pressed_for = self._pressed_for + 1 if variables.any() else 0
        if self._pressed_for < self._tuning.pressed_for:
            if is_feasible or self._iterations < self._despair:
                return None
            variables, self._despair = np.ones(len(incumbent), dtype=bool), 2 * self._iterations
        wider = widened(
            problem.domains,
            self._given,
            variables * (self._factor - 1) * (problem.domains.span + 1),
        )
        if np.array_equal(wider.span, problem.domains.span):
            return None
        factor = self._tuning.factor
        self._factor, self._pressed_for = min(self._factor * factor, factor**4), 0
        return wider
