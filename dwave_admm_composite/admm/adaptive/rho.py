"""Keeps each rho as low as the reads allow: under a high one, no single flip pays."""

import numpy as np

from ...arrays import Array
from ...model.problem import Problem
from .shapes import Shapes

# Starting values and limits, in objective scales.
FIRST_TIGHT, FIRST_TWO_VALUED, FIRST_OTHER = 0.2, 1.0, 0.07
RHO_RANGE = (1e-5, 1e4)

# The mean squared violation, in steps, at which rho neither grows nor falls.
AIM, AIM_COUNTING = 0.3, 0.05
VARIABLES_PER_ROW = 10  # with fewer, the rows share one allowance
RATE, MOST_GROWTH = 0.1, 0.3  # of log(rho), per iteration

KICK, KICK_CEILING = 30, 2.0  # a factor, and the rho it stops at; overlapping rows share them

# What an iteration without a feasible sample does, and one with a feasible sample undoes.
TIGHTENING, TIGHTEST = 1.3, 2e-3
MARGIN_STEP, MARGIN_DECAY = 0.1, 0.8


class Penalties:
    """Each row's rho, and the margin by which an inequality aims inside its limit."""

    def __init__(self, problem: Problem, shapes: Shapes, given: Array) -> None:
        self._shapes = shapes
        self._is_rigid = shapes.is_tight | shapes.is_two_valued
        self._takes_margin = problem.rows.is_hard & ~self._is_rigid
        self.is_given = ~np.isnan(given)
        first = np.select(
            [shapes.is_tight, shapes.is_two_valued],
            [FIRST_TIGHT, FIRST_TWO_VALUED],
            FIRST_OTHER / np.sqrt(shapes.overlap),
        )
        self.rho = np.where(self.is_given, given, first)
        self.margin = np.zeros(len(given))
        crowding = VARIABLES_PER_ROW * len(given) / len(problem.domains)
        self._aim = np.where(shapes.is_counting, AIM_COUNTING, AIM) / max(crowding, 1)
        self._tightness = 1.0

    def follow(self, squared_violation: Array, num_reads: int, is_active: Array) -> None:
        """Raise rho where the reads stray more than is aimed for, and lower it elsewhere."""
        aim = self._aim * np.where(self._is_rigid, self._tightness, np.sqrt(self._tightness))
        # Few reads cannot resolve a small aim, so they move rho less.
        change = RATE * (squared_violation - aim) / np.maximum(aim, 1 / (2 * num_reads))
        self._scale_rho(np.exp(np.minimum(change, MOST_GROWTH) * is_active))

    def loosen(self) -> None:
        """Answer an iteration that gave a feasible sample."""
        self._tightness = min(1.0, self._tightness * TIGHTENING)
        self.margin = self.margin * MARGIN_DECAY

    def tighten(self, failed_share: Array) -> None:
        """Answer an iteration that gave none. If that does not help for long, begin again."""
        self._tightness /= TIGHTENING
        widest = (self._shapes.z_high - self._shapes.z_low) / 2 * self._takes_margin
        self.margin = np.minimum(self.margin + MARGIN_STEP * failed_share, widest)
        if self._tightness < TIGHTEST:
            self._tightness, self.margin = 1.0, np.zeros(len(self.margin))

    def kick(self) -> None:
        """Raise the rho of weighted rows for a while, which draws the reads to an exact fit."""
        factor = np.maximum(np.minimum(KICK, KICK_CEILING / self.rho) / self._shapes.overlap, 1.0)
        self._scale_rho(np.where(self._shapes.is_counting, 1.0, factor))

    def _scale_rho(self, factor: Array) -> None:
        self.rho = np.where(self.is_given, self.rho, np.clip(self.rho * factor, *RHO_RANGE))
