"""When to widen the ranges that were guessed for integers with no bound."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..completion.linear import ElasticLP
from ..model.parts import Domains
from ..model.presolve.open_ends import pressing, widened
from ..model.problem import Problem
from ..solvers.relaxation import nonlinear_variables

FACTOR = 16  # by which a range grows at first; each time after, that is multiplied by this again
SETTLED = 2  # iterations for which a sample must have pressed against an end
FIRST_DESPAIR = 8  # iterations with nothing feasible, after which all widen; doubled each time


class Widening:
    """Watches one start's incumbent.

    Args:
        given: The variables' own domains, which are open.
    """

    def __init__(self, given: Domains) -> None:
        self._given, self._factor, self._despair = given, float(FACTOR), FIRST_DESPAIR
        self._pressed_for = self._iterations = 0

    def at_first(self, problem: Problem, clock: Clock) -> Domains:
        """Return domains that hold the relaxation's optimum, with room to spare."""
        box, unboxed = problem.domains, replace(problem, domains=self._given)
        lp = ElasticLP(unboxed, ~nonlinear_variables(problem))
        x = lp.point(lp.solve(box.centre, clock)[0], box.centre)
        return self.holding(box, x[np.newaxis])

    def holding(self, box: Domains, x: Array) -> Domains:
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
        if self._pressed_for < SETTLED:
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
        self._factor, self._pressed_for = min(self._factor * FACTOR, FACTOR**4), 0
        return wider
