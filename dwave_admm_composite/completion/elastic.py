"""An LP over some of the variables, whose hard rows break at a price where they must."""

from functools import cached_property

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..model.problem import Problem
from ..solvers.highs.lp import WarmLP, solve_precisely
from ..solvers.program import Answer, Verdict
from ..solvers.relaxation import Relaxation

ELASTIC_COST = 30.0  # in objective scales per row scale


class ElasticLP:
    """Solves for the free variables, from the basis of its last answer."""

    def __init__(self, problem: Problem, free: Array) -> None:
        self._problem, self._free = problem, free
        self.relaxation = Relaxation(problem, free, problem.rows.weight)
        self._solvers: dict[Relaxation, WarmLP] = {}

    def solve(self, x: Array, clock: Clock) -> tuple[Answer, bool]:
        """Hold the other variables at a sample. Also return whether HiGHS met every hard row."""
        answer = self._solved(self.relaxation, x, clock)
        if answer.verdict is Verdict.INFEASIBLE:
            return self._solved(self._elastic, x, clock), False
        if answer.verdict in (Verdict.UNBOUNDED, Verdict.FAILED):  # any feasible point beats none
            program = self.relaxation.around(x)
            answer = solve_precisely(program._replace(costs=0 * program.costs), clock)
        return answer, answer.verdict is Verdict.OPTIMAL

    def point(self, answer: Answer, x: Array) -> Array:
        """Return a sample with the answer's values, or if it was cut short, the best at hand."""
        point = self.relaxation.point(answer, x)
        if answer.verdict is Verdict.OPTIMAL:
            return point
        domains = self._problem.domains
        scored = self._problem.score(
            np.stack([x, point, np.where(domains.is_dependent, domains.centre, x)])
        )
        best: Array = scored.x[self._problem.best_of(scored)[0]]
        return best

    def pause(self) -> None:
        """Mark the end of an iteration."""
        for solver in self._solvers.values():
            solver.pause()

    def _solved(self, relaxation: Relaxation, x: Array, clock: Clock) -> Answer:
        program = relaxation.around(x)
        if relaxation not in self._solvers:
            self._solvers[relaxation] = WarmLP(program)
        return self._solvers[relaxation].solve(program, clock)

    @cached_property
    def _elastic(self) -> Relaxation:
        problem = self._problem
        return Relaxation(problem, self._free, elastic_prices(problem, problem.rows.is_hard))


def elastic_prices(problem: Problem, may_break: Array) -> Array:
    """Return the rows' weights, with a finite one for some hard rows."""
    price = ELASTIC_COST * problem.objective_scale / problem.row_scales
    return np.where(may_break, price, problem.rows.weight)
