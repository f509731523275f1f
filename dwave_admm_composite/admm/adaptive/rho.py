"""Keeps each rho as low as the reads allow: under a high one, no single flip pays."""

import numpy as np

from ...arrays import Array
from ...model.problem import Problem, Scored
from ..method import Reads
from ..tuning import AdmmTuning
from .shapes import Shapes


class Rho:
    """Each row's penalty weight, in objective scales per squared row scale.

    Args:
        given: In the model's own units; NaN where it is ours to choose.

    Attributes:
        margins: By how much each inequality aims inside its limit.
    """

    def __init__(self, problem: Problem, shapes: Shapes, given: Array, tuning: AdmmTuning) -> None:
        self._shapes, self._tuning, own = shapes, tuning, tuning.rho
        self._is_rigid = shapes.is_tight | shapes.is_two_valued
        self._takes_margin = problem.rows.is_hard & ~self._is_rigid
        self.is_given = ~np.isnan(given)
        first = np.select(
            [shapes.is_tight, shapes.is_two_valued],
            [own.first_tight, own.first_two_valued],
            own.first_other / np.sqrt(shapes.overlap),
        )
        given = given * problem.row_scales**2 / problem.objective_scale
        self.values, self.margins = np.where(self.is_given, given, first), np.zeros(len(given))
        crowding = own.variables_per_row * len(given) / len(problem.domains)
        self._aims = np.where(shapes.is_counting, own.aim_counting, own.aim) / max(crowding, 1)
        self._tightness, self._since_kick = 1.0, tuning.kicks.every

    def update(
        self, reads: Reads, squares: Array, is_active: Array, polished: Scored | None
    ) -> None:
        """Learn from the reads' squared violations, and from whether anything was feasible."""
        scored, count = reads.scored, int(reads.counts.sum())
        self._follow(reads.counts @ squares / count, count, is_active)
        if scored.is_feasible.any() or (polished is not None and polished.is_feasible.any()):
            self._loosen()
        elif polished is None or len(polished.x):  # a polish that sat out says nothing
            self._tighten(reads.counts @ (scored.violations > 0) / count)

    def kick_if_stuck(self, idle: int) -> None:
        """Raise the rho of weighted rows for a while, which draws the reads to an exact fit."""
        kicks, shapes = self._tuning.kicks, self._shapes
        self._since_kick += 1
        if idle >= kicks.after and self._since_kick >= kicks.every:
            factor = np.minimum(kicks.factor, kicks.ceiling / self.values) / shapes.overlap
            self._scale(np.where(shapes.is_counting, 1.0, np.maximum(factor, 1.0)))
            self._since_kick = 0

    def _follow(self, mean_squares: Array, num_reads: int, is_active: Array) -> None:
        """Raise rho where the reads stray more than is aimed for, and lower it elsewhere."""
        tuning = self._tuning.rho
        aims = self._aims * np.where(self._is_rigid, self._tightness, np.sqrt(self._tightness))
        # Few reads cannot resolve a small aim, so they move rho less.
        change = tuning.rate * (mean_squares - aims) / np.maximum(aims, 1 / (2 * num_reads))
        self._scale(np.exp(np.minimum(change, tuning.most_growth) * is_active))

    def _loosen(self) -> None:
        tuning = self._tuning.tightening
        self._tightness = min(1.0, self._tightness * tuning.factor)
        self.margins = self.margins * tuning.margin_decay

    def _tighten(self, failed_share: Array) -> None:
        """Allow less violation, and aim further inside. If that does not help, begin again."""
        tuning = self._tuning.tightening
        self._tightness /= tuning.factor
        widest = (self._shapes.z_high - self._shapes.z_low) / 2 * self._takes_margin
        self.margins = np.minimum(self.margins + tuning.margin_growth * failed_share, widest)
        if self._tightness < tuning.tightest:
            self._tightness, self.margins = 1.0, np.zeros(len(self.margins))

    def _scale(self, factor: Array) -> None:
        scaled = np.clip(self.values * factor, *self._tuning.rho.limits)
        self.values = np.where(self.is_given, self.values, scaled)
