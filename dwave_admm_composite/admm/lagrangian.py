"""The augmented Lagrangian as a QUBO over a block of moves."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from ..model.block import Block, Qubo
from ..model.graph import gram
from ..model.lagrangian import Lagrangian, qubo_of

Couplings = tuple[Array, Array, Array]  # bits u < v, and a bias for each such pair


class Duals(NamedTuple):
    """What the x-step holds fixed, in the model's own units."""

    z: Array  # the auxiliary variable of each row
    multipliers: Array  # lambda
    rho: Array  # the penalty weight of each row
    point: Array  # where quadratic rows are linearised for their square


class AugmentedLagrangian(Lagrangian):
    """Builds `f(x) + sum(lambda * (r(x) - z) + rho / 2 * (r(x) - z)**2)` over the rows r.

    A quadratic row is exact in the first sum and linearised in the second, which keeps the whole
    quadratic.
    """

    # What each bit of some moves adds to each row. It is kept if no row is quadratic.
    _effects: tuple[Sparse, Sparse] = (None, None)

    def augmented(self, duals: Duals, block: Block, couplings: Couplings | None = None) -> Qubo:
        """Return the QUBO of the x-step."""
        z, multipliers, rho, point = duals
        tangent = self._residual.tangent(point)
        value, slope, hessian = self._plain(multipliers, block)
        gap = tangent.at(block.origin) - z
        if rho.any():
            if block.moves is not self._effects[0] or not self._is_linear:
                self._effects = block.moves, tangent.linear @ block.moves.T
            effects = self._effects[1]
            if not rho.all():
                squared = np.flatnonzero(rho)
                effects, rho, gap = effects[squared], rho[squared], gap[squared]
            slope, hessian = slope + (rho * gap) @ effects, hessian + gram(effects, rho)
        if couplings is not None:
            u, v, biases = couplings
            hessian = hessian + sparse.coo_array((biases, (u, v)), hessian.shape)
        value = self.problem.offset + value - multipliers @ z + rho @ gap**2 / 2
        return qubo_of(value, slope, hessian, block.edges)
