"""The Lagrangian as a QUBO over a block of moves."""

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from .block import Block, Qubo
from .expressions import compact
from .graph import sorted_nonzeros
from .problem import Problem


class Lagrangian:
    """Builds `f(x) + sum(lambda * r(x))` over the rows r."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._residual = problem, problem.rows.residual
        self._is_linear = not self._residual.is_quadratic.any()
        # What a block keeps from call to call, if no row is quadratic.
        self._moves: Sparse = None
        self._products: Sparse = None

    def relaxed(self, multipliers: Array, block: Block) -> Qubo:
        """Return the QUBO of the plain Lagrangian, `f(x) + sum(lambda * r(x))`, less the offset."""
        return qubo_of(*self._plain(multipliers, block), block.edges)

    def reduced_costs(self, multipliers: Array, x: Array, moves: Sparse) -> Array:
        """Return what each move adds to the plain Lagrangian, less products within the move."""
        _, gradient, triangle = self._expanded(multipliers, x)
        costs: Array = moves @ gradient
        if (squares := triangle.diagonal()).any():
            costs += moves.power(2) @ squares
        return costs

    def _plain(self, multipliers: Array, block: Block) -> tuple[float, Array, Sparse | Array]:
        """Return the plain Lagrangian's value, gradient and Hessian in a block's bits, at b = 0."""
        value, gradient, triangle = self._expanded(multipliers, block.origin)
        if not triangle.size:
            return value, block.moves @ gradient, sparse.csr_array((block.moves.shape[0],) * 2)
        if block.moves is not self._moves or not self._is_linear:
            products = block.moves @ triangle @ block.moves.T
            products = products if isinstance(products, np.ndarray) else compact(products)
            self._moves, self._products = block.moves, products + products.T
        return value, block.moves @ gradient, self._products

    def _expanded(self, multipliers: Array, x: Array) -> tuple[float, Array, Sparse]:
        """Return the plain Lagrangian's value and gradient at x, and its products."""
        objective = self.problem.objective
        triangle = objective.quickest_products
        linear = objective.linear_of_one + self._residual.columns @ multipliers
        if not self._is_linear:
            triangle = triangle + self._residual.triangle(multipliers)
        bend = triangle @ x + x @ triangle if triangle.size and x.any() else 0.0
        constant = objective.constant[0] + multipliers @ self._residual.constant
        return constant + (linear + bend / 2) @ x, linear + bend, triangle


def qubo_of(
    value: float, slope: Array, hessian: Sparse | Array, edges: tuple[Array, Array] | None
) -> Qubo:
    """Write `value + slope @ b + b @ hessian @ b / 2` for bits, which are their own squares."""
    if edges is None:
        u, v = sorted_nonzeros(hessian)
        edges = u[u < v], v[u < v]
    elif not isinstance(hessian, np.ndarray):
        hessian.sort_indices()  # makes looking up entries a binary search
    # Copies, because SciPy fails on index arrays that came through pickle.
    biases = hessian[edges[0].copy(), edges[1].copy()] if len(edges[0]) else np.empty(0)
    return Qubo(slope + hessian.diagonal() / 2, edges, biases, float(value))
