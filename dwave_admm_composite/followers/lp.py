"""A problem's linear relaxation in HiGHS, kept warm. HiGHS never learns of an integer."""

import time
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from ..arrays import Array
from ..model.problem import Problem
from .verdict import Verdict

STATUS = highspy.HighsModelStatus
BASIS = {status.value: status for status in highspy.HighsBasisStatus.__members__.values()}
# An unbounded objective is refused beforehand, so the ambiguous status means infeasible too.
NO_SOLUTION = STATUS.kInfeasible, STATUS.kUnboundedOrInfeasible, STATUS.kObjectiveBound
OPTIONS = {
    "output_flag": False,
    "presolve": "off",  # it would discard the basis
    "solver": "simplex",
    "primal_feasibility_tolerance": 1e-9,  # dimod allows 1e-8
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
    "large_matrix_value": 1e101,
}
VIOLATION_COST = 30.0  # in sigma per step of a hard row, where the rows cannot all hold
# The polish's units of work: for a solve, for each of its columns and rows, and for each pivot.
SOLVE_WORK, LINE_WORK, PIVOT_WORK = 60_000, 150, 15


class Solution(NamedTuple):
    """An optimum, in the model's own units. Products count as constants."""

    x: Array
    energy: float


class LinearProgram:
    """The linear terms, with a column for each violation of a row: free if soft, else shut.

    Attributes:
        is_held: The variables that stand in a product or a squared penalty, and so cannot move.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._size, rows = problem, len(problem.domains), problem.rows
        self.work, self.deadline = 0, np.inf
        self.is_held = rows.is_squared @ rows.residual.support > 0
        for _, u, v, _ in problem.objective.products, rows.residual.products:
            self.is_held[u] = self.is_held[v] = True
        self._costs = problem.objective.linear_of_one
        self._row = np.concatenate([np.arange(len(rows)), np.flatnonzero(rows.is_equality)])
        self._shut = self._size + np.flatnonzero(rows.is_hard[self._row]).astype(np.int32)
        self._highs: Any = None
        self._found: Any = None
        self._lower = self._upper = np.empty(0)
        self._basis: list[list[int]] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_highs": None, "_found": None}

    def forget(self) -> None:
        """Keep the basis alone, so that a seeded run repeats wherever it pauses."""
        if self._highs is not None:
            basis = self._highs.getBasis()
            statuses = [
                [status.value for status in side] for side in (basis.col_status, basis.row_status)
            ]
            self._basis = statuses if basis.valid else None
        self._highs = None

    def solve(self, lower: Array, upper: Array, cutoff: float = np.inf) -> Verdict:
        """Minimise within bounds, which must fix every held variable."""
        highs, problem = self._loaded(), self._problem
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
        self._lower, self._upper = lower.copy(), upper.copy()
        low, high = problem.domains.is_open
        highs.changeColsBounds(
            len(changed),
            changed,
            np.where(low & (lower == problem.domains.lower), -np.inf, lower)[changed],
            np.where(high & (upper == problem.domains.upper), np.inf, upper)[changed],
        )
        if self.is_held[changed].any():
            self._shift_rows(lower)
        highs.setOptionValue("objective_bound", (cutoff - self._constant) / problem.sigma)
        return self._run()

    def solve_elastic(self) -> Verdict:
        """Solve again, with the hard rows open to violation at a price."""
        count, zeros = len(self._shut), np.zeros(len(self._shut))
        self._highs.changeColsBounds(count, self._shut, zeros, zeros + np.inf)
        self._highs.setOptionValue("objective_bound", np.inf)
        verdict = self._run()
        self._highs.changeColsBounds(count, self._shut, zeros, zeros)
        return verdict

    def reprice(self, costs: Array | None) -> None:
        """Minimise other costs from now on, or the model's own again."""
        costs = self._costs if costs is None else costs
        columns = np.arange(self._size, dtype=np.int32)
        self._loaded().changeColsCost(self._size, columns, costs / self._problem.sigma)

    def solution(self) -> Solution:
        """Return the last optimum, clipped to its bounds."""
        x = np.clip(self._found.col_value[: self._size], self._lower, self._upper)
        return Solution(x + 0.0, self._value * self._problem.sigma + self._constant)

    def multipliers(self) -> Array:
        """Return the last optimum's dual values, with our signs."""
        multipliers: Array = -self._problem.sigma * np.array(self._found.row_dual)
        return multipliers

    def reduced_costs(self) -> Array:
        """Return what a rise of each variable would add to the last optimum."""
        costs: Array = self._problem.sigma * np.array(self._found.col_dual[: self._size])
        return costs

    def _run(self) -> Verdict:
        highs, lines = self._highs, self._size + len(self._problem.rows)
        for _ in range(2):  # a stale basis can defeat the simplex method, so begin afresh once
            highs.setOptionValue(
                "time_limit", highs.getRunTime() + max(self.deadline - time.time(), 0)
            )
            highs.run()
            pivots = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
            self.work += SOLVE_WORK + lines * (LINE_WORK + PIVOT_WORK * pivots)
            status = highs.getModelStatus()
            if status in (STATUS.kOptimal, STATUS.kModelEmpty):
                self._found, self._value = highs.getSolution(), highs.getObjectiveValue()
                return Verdict.OPTIMAL
            if status in NO_SOLUTION:
                return Verdict.INFEASIBLE
            if status == STATUS.kTimeLimit:
                break
            highs.clearSolver()
        return Verdict.FAILED

    def _shift_rows(self, x: Array) -> None:
        """Move the products, at the held variables' values, to the right sides."""
        problem, held = self._problem, x * self.is_held
        rows, objective = problem.rows, problem.objective
        limit = rows.residual.linear @ held - rows.residual.at(held)
        floor = np.where(rows.is_equality, limit, -np.inf)
        self._highs.changeRowsBounds(len(rows), np.arange(len(rows), dtype=np.int32), floor, limit)
        squared = rows.violations(rows.residual.at(held)) * rows.is_squared
        self._constant = (
            objective.at(held)[0] - self._costs @ held + rows.penalties(squared[np.newaxis])[0]
        )

    def _loaded(self) -> Any:
        if self._highs is None:
            self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
            for option, value in OPTIONS.items():
                self._highs.setOptionValue(option, value)
            self._highs.passModel(self._model())
            self._lower = self._upper = np.full(self._size, np.nan)
            self._shift_rows(np.zeros(self._size))
            if self._basis is not None:
                basis = highspy.HighsBasis()
                basis.col_status, basis.row_status = (
                    [BASIS[s] for s in side] for side in self._basis
                )
                basis.valid, basis.alien = True, False
                self._highs.setBasis(basis)
        return self._highs

    def _model(self) -> Any:
        problem, rows, row = self._problem, self._problem.rows, self._row
        signs = np.where(np.arange(len(row)) < len(rows), -1.0, 1.0)
        slack = sparse.csc_array((signs, row, np.arange(len(row) + 1)), shape=(len(rows), len(row)))
        matrix = sparse.hstack([rows.residual.linear, slack], format="csc")
        soft_price = np.where(rows.is_squared, 0.0, rows.weight) / problem.sigma
        price = np.where(rows.is_hard, VIOLATION_COST / problem.row_scales, soft_price)
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_ = np.concatenate([self._costs / problem.sigma, price[row]])
        lp.col_lower_ = np.zeros(lp.num_col_)
        lp.col_upper_ = np.concatenate(
            [np.zeros(self._size), np.where(rows.is_hard, 0, np.inf)[row]]
        )
        lp.row_lower_ = lp.row_upper_ = np.zeros(len(rows))
        columns = lp.a_matrix_
        columns.start_, columns.index_, columns.value_ = matrix.indptr, matrix.indices, matrix.data
        return lp
