"""A forced gain, for an objective that few moves show in: a makespan, or the number of bins.

What costs something is held at a cheaper choice, and the broken rows then guide the search. Left
free, a bin that was closed would soon open again.
"""

import numpy as np

from ...arrays import NONE, Array
from ...model.problem import Problem
from ...moves.repertoire import Repertoire

REAL_GAIN = 0.01  # as a share of a real's height above its bound, and 1 at most


class Forcing:
    """Knows what to hold, if the objective is a pushed variable, a group, or flags beside groups.

    Attributes:
        is_held: By variable; all false if the objective is of another kind.
    """

    def __init__(self, problem: Problem, repertoire: Repertoire) -> None:
        self._domains, self._costs = problem.domains, problem.objective.linear_of_one
        is_costly, matrix = self._costs != 0, repertoire.structures.matrix
        tail, is_free = matrix.cells["tail"], repertoire.layout.is_decision | repertoire.is_pushed
        is_flag = problem.domains.is_two_valued & (tail == NONE) & is_free & (matrix.depot > 0)
        is_alone = repertoire.is_pushed & (np.count_nonzero(is_costly) == 1)
        is_apt = problem.is_linear and problem.rows.is_hard.all()
        self.is_held = is_costly & (is_apt and (is_flag | is_alone)[is_costly].all())
        line, *others = np.unique(tail[is_costly]) if is_costly.any() else [NONE]
        # The depot, which is no group, is optional too.
        is_whole = line != NONE and not matrix.lines["is_optional"][line]
        self._is_group = is_apt and is_whole and not others
        if self._is_group:  # as when the end of a project is a choice among days
            self.is_held = tail == line

    def cheaper(self, x: Array, rng: np.random.Generator) -> Array:
        """Return a sample that costs a little less, whatever it breaks, or the same one."""
        domains, costs, x = self._domains, self._costs, x.astype(float)
        if self._is_group:
            return self._switched(x)
        step = np.where(
            domains.is_real, np.minimum(REAL_GAIN * (x - domains.lower), 1), domains.step
        )
        lowered = np.clip(x - np.sign(costs) * step, domains.lower, domains.upper)
        if len(options := np.flatnonzero(lowered != x)):
            chosen = rng.choice(options)
            x[chosen] = lowered[chosen]
        return x

    def _switched(self, x: Array) -> Array:
        """Switch the group to the dearest of its cheaper variables."""
        domains, own = self._domains, np.flatnonzero(self.is_held)
        costs = (self._costs * domains.step)[own]
        is_cheaper = costs < costs @ (x > domains.lower)[own]
        if is_cheaper.any():
            chosen = own[np.where(is_cheaper, costs, -np.inf).argmax()]
            x[own], x[chosen] = domains.lower[own], domains.upper[chosen]
        return x
