"""The relaxation that the dives round."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...clock import Clock
from ...highs.lp import WarmLP
from ...highs.program import Verdict
from ...highs.relaxation import Relaxation, nonlinear_variables
from ...model.problem import Problem


class Solution(NamedTuple):
    """An optimum, in the model's own units."""

    x: Array
    energy: float


class LinearProgram:
    """The relaxation within changing bounds.

    Attributes:
        is_held: The variables that stand in a product or a squared penalty, and so cannot move.
    """

    def __init__(self, problem: Problem, x: Array, clock: Clock) -> None:
        self._problem, self._clock, self.work = problem, clock, 0
        self.is_held = nonlinear_variables(problem)
        self._relaxation = Relaxation(problem, ~self.is_held, problem.rows.weight)
        self._lp, self._costs = WarmLP(self._relaxation.around(x)), self._relaxation.base.costs

    def pause(self) -> None:
        """Mark the end of an iteration."""
        self._lp.pause()

    def solve(self, lower: Array, upper: Array) -> Verdict:
        """Minimise within bounds, which must fix every held variable."""
        program, columns = self._relaxation.around(lower), self._relaxation.columns
        ends = []
        for own, asked in (program.lower, lower), (program.upper, upper):
            ends.append(own.copy())
            ends[-1][: len(columns)] = np.where(
                self._problem.domains.follows[columns], own[: len(columns)], asked[columns]
            )
        program = program._replace(costs=self._costs, lower=ends[0], upper=ends[1])
        self._answer, self._held = self._lp.solve(program, self._clock), lower
        self.work += int(self._answer.work)
        return self._answer.verdict

    def reprice(self, costs: Array | None) -> None:
        """Minimise other costs from now on, or the model's own again."""
        self._costs = self._relaxation.base.costs.copy()
        if costs is not None:
            self._costs[: len(self._relaxation.columns)] = costs[self._relaxation.columns]

    def solution(self) -> Solution:
        """Return the last optimum."""
        x = self._relaxation.point(self._answer, self._held)
        return Solution(x, float(self._problem.score(x[np.newaxis]).energy[0]))

    def reduced_costs(self) -> Array:
        """Return what a rise of each variable would add to the last optimum."""
        multipliers = self._relaxation.multipliers(self._answer).astype(float)
        problem = self._problem
        costs: Array = problem.objective.linear_of_one + problem.rows.residual.columns @ multipliers
        return costs
