"""The z-step and the multiplier step: the paper's steps 6 and 7, averaged over the reads."""

import numpy as np

from ...arrays import Array
from ...model.problem import Problem
from ..lagrangian import Duals
from ..method import Reads
from .rho import Rho
from .shapes import Shapes

FADING = 0.5  # of a given multiplier on a row that needs none


class Multipliers:
    """Keeps z in row scales, and the multipliers in objective scales per row scale.

    Args:
        given: In the model's own units; NaN where it is ours to choose.
    """

    def __init__(self, problem: Problem, shapes: Shapes, rho: Rho, given: Array) -> None:
        self._problem, self._shapes, self._rho = problem, shapes, rho
        rows, scale, unit = problem.rows, problem.row_scales, problem.objective_scale
        self.want_a_guess = bool(np.isnan(given).all() and not shapes.is_two_valued.all())
        self._soft_weights = rows.weight * scale ** (1 + rows.is_squared) / unit
        # A row with a dependent variable has its dual value in `DependentTerms`.
        self._values = np.nan_to_num(given) * ~problem.has_dependent * scale / unit
        self._z = np.where(shapes.is_two_valued, shapes.z_middle, shapes.z_high)
        self._point = problem.domains.centre

    def begin_at(self, multipliers: Array, x: Array) -> None:
        """Take a guess, and the sample that it favours."""
        problem, scale = self._problem, self._problem.row_scales
        self._values = multipliers * scale / problem.objective_scale * ~self._shapes.is_two_valued
        residuals = problem.rows.residual.at(x) / scale
        self._z = self._z_step(residuals[np.newaxis], np.ones(1), 1.0)

    def duals(self) -> Duals:
        """Return z, the multipliers and rho, in the model's own units."""
        scale, unit = self._problem.row_scales, self._problem.objective_scale
        multipliers, rho = self._values * unit / scale, self._rho.values * unit / scale**2
        return Duals(self._z * scale, multipliers, rho, self._point)

    def update(self, reads: Reads, emphasis: Array | float, is_active: Array) -> float:
        """Move z and the multipliers, and return the norm of the primal residual.

        Args:
            emphasis: By read and row, a factor on what the read counts for in the row's mean.
            is_active: Which rows took part in the x-step.
        """
        scale, shares = self._problem.row_scales, reads.counts / reads.counts.sum()
        residuals = reads.scored.residuals / scale
        self._z = self._z_step(residuals, shares, emphasis)  # step 6
        gap = shares @ (emphasis * residuals) - self._z
        gap *= is_active & ~self._shapes.is_two_valued
        rates = self._rho.values / np.sqrt(self._shapes.overlap)  # together they would overshoot
        kept = self._values * np.where(self._shapes.is_two_valued, FADING, 1.0)
        limits = self._problem.rows.multiplier_range(self._soft_weights)
        self._values = np.clip(kept + rates * gap, *limits)  # step 7
        self._point = shares @ reads.scored.x
        return float(np.linalg.norm(gap * scale))

    def squared_violations(self, reads: Reads) -> Array:
        """Return, by read and row, the square of what rho should resist."""
        return self._beyond_z(reads.scored.residuals / self._problem.row_scales) ** 2

    def _z_step(self, residuals: Array, shares: Array, emphasis: Array | float) -> Array:
        """Minimise E_aug over z for each read, and take the mean."""
        wanted = residuals + self._values / self._rho.values
        z: Array = shares @ (emphasis * (wanted - self._beyond_z(wanted)))
        return np.where(self._shapes.is_two_valued, self._shapes.z_middle, z)

    def _beyond_z(self, residuals: Array) -> Array:
        """Return the part of each residual that z cannot take up. A soft row's z takes more."""
        shapes, rho, rows = self._shapes, self._rho.values, self._problem.rows
        within = np.clip(residuals, shapes.z_low, shapes.z_high - self._rho.margins)
        excess: Array = residuals - within
        if rows.is_hard.all():
            return excess
        squared = excess / (1 + rho / (2 * self._soft_weights))
        reach = self._soft_weights / rho
        return np.where(rows.is_squared, squared, np.clip(excess, -reach, reach))
