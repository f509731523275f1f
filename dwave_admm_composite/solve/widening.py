"""When to widen the ranges that were guessed for integers with no bound."""

import numpy as np

from ..arrays import Array
from ..model.open_ends import pressing, widened
from ..model.parts import Domains
from ..model.problem import Problem

FACTOR = 16  # by which a range grows at first; each time after, that is multiplied by this again
SETTLED = 2  # iterations for which a sample must have pressed against an end
FIRST_DESPAIR = 8  # iterations with nothing feasible, after which all widen; doubled each time


class Widening:
    """Watches one start's anchor.

    Args:
        given: The variables' own domains, which are open.
    """

    def __init__(self, given: Domains) -> None:
        self._given, self._factor, self._despair = given, float(FACTOR), FIRST_DESPAIR
        self._pressed_for = self._iterations = 0

    def after_iteration(self, problem: Problem, anchor: Array, is_feasible: bool) -> Domains | None:
        """Return wider domains to search, or None to go on."""
        self._iterations += 1
        variables = pressing(problem, self._given, anchor)
        self._pressed_for = self._pressed_for + 1 if variables.any() else 0
        if self._pressed_for < SETTLED:
            if is_feasible or self._iterations < self._despair:
                return None
            variables, self._despair = np.ones(len(anchor), dtype=bool), 2 * self._iterations
        wider = widened(problem.domains, self._given, variables, self._factor)
        if np.array_equal(wider.span, problem.domains.span):
            return None
        self._factor, self._pressed_for = min(self._factor * FACTOR, FACTOR**4), 0
        return wider
