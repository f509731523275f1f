"""The augmented Lagrangian as a QUBO on a fixed graph."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..model.encoding import Encoding, Qubo
from ..model.expressions import Products, pair_positions
from ..model.graph import gram
from ..model.problem import Problem


class Duals(NamedTuple):
    """What the x-step holds fixed, in the model's own units."""

    z: Array  # the auxiliary variable of each row
    multipliers: Array  # lambda
    rho: Array  # the penalty weight of each row
    point: Array  # where quadratic rows are linearised for their square


class Lagrangian:
    """Builds `f(x) + sum(lambda * (r(x) - z) + rho / 2 * (r(x) - z)**2)` over the rows r.

    A quadratic row is exact in the first sum and linearised in the second, which keeps the whole
    quadratic.
    """

    def __init__(self, problem: Problem, encoding: Encoding) -> None:
        self.problem, self.encoding = problem, encoding
        self._residual = problem.rows.residual
        self._columns = self._residual.linear.T
        self._size = len(problem.domains)
        objective = problem.objective
        self._constant = objective.constant[0]
        self._linear = objective.linear.toarray()[0]
        self._products = self._gather(self._slots(objective.products), objective.products.bias)
        self._row_slots = self._slots(self._residual.products)
        self._rho: Array | None = None
        self._penalty = np.empty(0)

    def augmented(self, duals: Duals) -> Qubo:
        """Return the QUBO of the x-step."""
        z, multipliers, rho, point = duals
        slope, intercept = self._residual.jacobian(point), self._residual.constant
        is_linear = not len(self._row_slots)
        if not is_linear:
            intercept = self._residual.at(point) - slope @ point
        if not is_linear or self._rho is None or not np.array_equal(rho, self._rho):
            self._rho, self._penalty = rho.copy(), self._squared_rows(gram(slope, rho))
        constant, linear, products = self._relaxed_terms(multipliers)
        shift = intercept - z
        return self._qubo(
            constant + self.problem.offset - multipliers @ z + rho @ shift**2 / 2,
            linear + (self._columns if is_linear else slope.T) @ (rho * shift),
            products + self._penalty,
        )

    def relaxed(self, multipliers: Array) -> Qubo:
        """Return the QUBO of the plain Lagrangian, `f(x) + sum(lambda * r(x))`."""
        return self._qubo(*self._relaxed_terms(multipliers))

    def _relaxed_terms(self, multipliers: Array) -> tuple[float, Array, Array]:
        products, terms = self._products, self._residual.products
        if len(self._row_slots):
            products = products + self._gather(self._row_slots, terms.bias * multipliers[terms.row])
        constant = self._constant + multipliers @ self._residual.constant
        return constant, self._linear + self._columns @ multipliers, products

    # Products are kept in one vector: each variable's square, then the encoding's pairs.

    def _qubo(self, constant: float, linear: Array, products: Array) -> Qubo:
        return self.encoding.qubo(constant, linear, products[: self._size], products[self._size :])

    def _squared_rows(self, hessian: Array) -> Array:
        # Copies, because SciPy fails on index arrays that came through pickle.
        u, v = (ends.copy() for ends in self.encoding.pairs)
        return np.concatenate([hessian.diagonal() / 2, hessian[u, v] if len(u) else []])

    def _slots(self, products: Products) -> Array:
        if not len(products.bias):
            return np.empty(0, dtype=np.int64)
        pair = pair_positions(self.encoding.pairs, products.u, products.v)
        return np.where(products.u == products.v, products.u, self._size + pair)

    def _gather(self, slots: Array, biases: Array) -> Array:
        return np.bincount(slots, biases, self._size + len(self.encoding.pairs[0])).astype(float)
