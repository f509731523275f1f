"""A problem as an LP over some of its variables."""

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..model.problem import Problem
from .program import Answer, Program


def nonlinear_variables(problem: Problem) -> Array:
    """Return which variables stand in a product or under a squared penalty."""
    rows = problem.rows
    is_nonlinear: Array = problem.in_products | (rows.is_squared @ rows.residual.support > 0)
    return is_nonlinear


class Relaxation:
    """The free variables, as reals, and then a column for each way to break a row at a price.

    Args:
        free: Which variables are columns. Their linear terms alone are taken.
        prices: By row, the cost of a unit of violation; infinite where it must hold.

    Attributes:
        rows: The rows that have a free variable.
        base: The program with every other variable at 0.
    """

    def __init__(self, problem: Problem, free: Array, prices: Array) -> None:
        self._problem, self._free = problem, free
        residual, domains = problem.rows.residual, problem.domains
        self.columns = np.flatnonzero(free)
        self.rows = np.flatnonzero(residual.support @ free)
        self._is_equality = problem.rows.is_equality[self.rows]
        is_priced = np.isfinite(prices[self.rows])
        above, below = np.flatnonzero(is_priced), np.flatnonzero(is_priced & self._is_equality)
        broken, signs = np.append(above, below), np.repeat([-1.0, 1.0], [len(above), len(below)])
        entries = signs, (broken, np.arange(len(broken)))
        violations = sparse.csr_array(entries, shape=(len(self.rows), len(broken)))
        is_low, is_high = domains.is_open
        self.base = Program(
            np.append(problem.objective.linear_of_one[free], prices[self.rows][broken]),
            sparse.hstack([residual.linear[self.rows][:, self.columns], violations], format="csr"),
            *self._sides(residual.constant),
            lower=np.append(np.where(is_low, -np.inf, domains.lower)[free], np.zeros(len(broken))),
            upper=np.append(np.where(is_high, np.inf, domains.upper)[free], [np.inf] * len(broken)),
        )

    def around(self, x: Array) -> Program:
        """Return the program with the other variables at a sample's values."""
        floor, ceiling = self._sides(self._problem.rows.residual.at(np.where(self._free, 0.0, x)))
        return self.base._replace(floor=floor, ceiling=ceiling)

    def point(self, answer: Answer, x: Array) -> Array:
        """Return a sample with the answer's values, if it has any."""
        point = x.astype(float)
        if answer.x is not None:
            point[self.columns] = answer.x[: len(self.columns)]
        return np.asarray(np.clip(point, self._problem.domains.lower, self._problem.domains.upper))

    def multipliers(self, answer: Answer) -> Array:
        """Return an answer's multipliers for all of the problem's rows."""
        multipliers = np.zeros(len(self._problem.rows), dtype=answer.multipliers.dtype)
        multipliers[self.rows] = answer.multipliers
        return multipliers

    def _sides(self, constants: Array) -> tuple[Array, Array]:
        ceiling = -constants[self.rows]
        return np.where(self._is_equality, ceiling, -np.inf), ceiling
