"""Reals that stand in products, completed by a convex QP."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from ..clock import Clock
from ..model.problem import Problem
from ..solvers.convex.active_set import refined
from ..solvers.convex.qp import solve_qp
from ..solvers.program import Answer, Program
from ..solvers.relaxation import Relaxation
from ..solvers.scaling import scaling_of
from .base import BaseCompleter
from .elastic import elastic_prices
from .rounding_repair import RoundingRepair
from .sensitivity import sensitivity

MOST_KEPT_VALUES = 5_000_000  # values, in all the completions that are kept
NOTICED = 1e-7  # of the energy


class Completion(NamedTuple):
    """A sample with its best reals, and the rows' dual values there."""

    x: Array
    dual_values: Array


class RealsQP:
    """The QP over the reals, at any values of the discrete variables.

    Args:
        prices: By row, the cost of a unit of violation; infinite where it must hold.
    """

    def __init__(self, problem: Problem, prices: Array) -> None:
        self._problem, self._is_real = problem, problem.domains.is_real
        self.relaxation = Relaxation(problem, self._is_real, prices)
        reals, size = self.relaxation.columns, len(self.relaxation.base.costs)
        self._of_reals = problem.hessian[reals]
        self._of_reals.resize(size, len(self._is_real))
        self.hessian = self._of_reals[:, reals]
        self.hessian.resize(size, size)
        self._scaling = scaling_of(self.relaxation.base)
        _, u, v, _ = problem.rows.residual.products
        self._has_one_matrix = not (self._is_real[u] | self._is_real[v]).any()

    def around(self, x: Array) -> Program:
        """Return the program's linear part."""
        relaxation, held = self.relaxation, np.where(self._is_real, 0.0, x)
        program = relaxation.around(x)
        program = program._replace(costs=program.costs + self._of_reals @ held)
        if self._has_one_matrix:
            return program
        slopes = self._problem.rows.residual.jacobian(held)[relaxation.rows][:, relaxation.columns]
        violations = program.matrix[:, len(relaxation.columns) :]
        matrix = sparse.hstack([slopes, violations], format="csr")
        matrix.eliminate_zeros()
        return program._replace(matrix=matrix)

    def solve(self, x: Array, clock: Clock) -> Answer:
        """Solve it at a sample."""
        program = self.around(x)
        scaling = self._scaling if self._has_one_matrix else scaling_of(program)
        return solve_qp(program, self.hessian, scaling, clock)

    def refine(self, x: Array, answer: Answer, clock: Clock) -> Answer:
        """Go on from an answer at a sample, to the last digits."""
        assert answer.x is not None
        found = refined(self.around(x), self.hessian, answer.x, answer.multipliers, clock)
        return answer._replace(x=found.x, multipliers=found.multipliers)


class ByQuadraticProgram(BaseCompleter):
    """Completes reals in a convex objective, and reals that a discrete variable multiplies."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock, self._repair = problem, clock, RoundingRepair(problem, clock)
        self.qp = RealsQP(problem, problem.rows.weight)
        self._known: dict[bytes, Completion] = {}
        self._is_ill_conditioned, self._least_energy = False, np.inf

    def complete(self, x: Array) -> Array:
        """Return a sample with its dependents replaced. If they cannot hold, they come close."""
        return self._completion(x).x.copy()

    def dual_values(self, x: Array) -> Array:
        """Return the rows' dual values in the completion of a sample."""
        return self._completion(x).dual_values

    def sensitivity(self, x: Array, dual_values: Array) -> Sparse:
        """Return how curved reals move along with each variable."""
        return sensitivity(self._problem, x, dual_values)

    def _completion(self, x: Array) -> Completion:
        problem = self._problem
        if len(self._known) * (len(x) + len(problem.rows)) > MOST_KEPT_VALUES:
            self._known.clear()
        key = (x[~problem.domains.is_real] + 0.0).tobytes()
        if key not in self._known:
            self._known[key] = self._solved(x)
        return self._known[key]

    def _solved(self, x: Array) -> Completion:
        qp, answer = self.qp, self.qp.solve(x, self._clock)
        if answer.x is None:
            qp, answer = self._elastic, self._elastic.solve(x, self._clock)
        else:
            answer = self._refined_if_needed(x, answer)
        point = self._repair.moved(qp.relaxation.point(answer, x), should_hold=qp is self.qp)
        return Completion(point, qp.relaxation.multipliers(answer).astype(float))

    def _refined_if_needed(self, x: Array, rough: Answer) -> Answer:
        """Refine the best so far and, once that has made a difference, all."""
        energy = self._energy(x, rough)
        if not (self._is_ill_conditioned or energy < self._least_energy):
            return rough
        answer = self.qp.refine(x, rough, self._clock)
        gain = energy - self._energy(x, answer)
        self._is_ill_conditioned |= abs(gain) > NOTICED * abs(energy)
        self._least_energy = min(self._least_energy, energy)
        return answer

    def _energy(self, x: Array, answer: Answer) -> float:
        point = self.qp.relaxation.point(answer, x)
        return float(self._problem.score(point[np.newaxis]).energy[0]) + self._problem.offset

    @cached_property
    def _elastic(self) -> RealsQP:
        """The rows of one real stay hard, so that what they switch off is still cut out."""
        problem, rows = self._problem, self._problem.rows
        may_break = rows.is_hard & (problem.dependent_counts > 1)
        return RealsQP(problem, elastic_prices(problem, may_break))
