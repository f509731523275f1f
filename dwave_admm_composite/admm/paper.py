"""The update of Yonaga, Miyama and Ohzeki (arXiv:2012.06119), by its step numbers."""

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..model.block import Block
from ..model.problem import Scored
from .lagrangian import AugmentedLagrangian, Duals
from .method import Reads, XStep

# The published parameters.
RHO = 0.1
MAX_ITER = 30
PATIENCE = 10
CONVERGENCE = 1e-3
NUM_READS = 2000


class Paper:
    """Steps 1 and 5 to 8c. An equality is a row whose z stays 0."""

    def __init__(
        self,
        lagrangian: AugmentedLagrangian,
        whole: Block,
        rho: Array,
        multipliers: Array,
        epsilon: float | None,
        **_: object,  # it draws nothing, and has no dependents
    ) -> None:
        problem, self._whole = lagrangian.problem, whole
        self._is_equality = problem.rows.is_equality
        self._epsilon = CONVERGENCE if epsilon is None else epsilon
        z = np.zeros(len(rho))  # step 1
        multipliers, rho = np.nan_to_num(multipliers), np.nan_to_num(rho, nan=RHO)
        self._duals = Duals(z, multipliers, rho, problem.domains.lower)
        self.incumbent: Array | None = None
        self.residual = 0.0
        self.converged = False

    def duals(self) -> Duals:
        """Return z, the multipliers and rho as they stand."""
        return self._duals

    def x_steps(self) -> list[XStep]:
        """Ask for the whole model, and leave the child alone."""
        return [XStep(self._whole, self._duals, None)]

    def merged(self, reads: Reads, clock: Clock) -> Array:
        """Return x_cost. The paper has one copy, and so nothing to merge."""
        lowest: Array = reads.scored.x[0]
        return lowest

    def update(self, reads: Reads, merged: Scored | None, polished: Scored | None) -> None:
        """Move z and lambda by x_cost, and test x_feas for convergence."""
        scored, (_, multipliers, rho, point) = reads.scored, self._duals
        at_cost = scored.residuals[0]  # step 5: reads come in order of E_aug
        z = np.where(self._is_equality, 0.0, np.minimum(0.0, at_cost))  # step 6
        multipliers = multipliers + rho * (at_cost - z)  # step 7
        self._duals = Duals(z, multipliers, rho, point)
        self.residual = float(np.linalg.norm(at_cost - z))
        if scored.is_feasible.any():
            feasible = np.where(scored.is_feasible, scored.energy, np.inf)
            at_feas = scored.residuals[feasible.argmin()]  # step 5
            self.converged = bool(np.linalg.norm(at_feas - z) < self._epsilon)  # step 8c
