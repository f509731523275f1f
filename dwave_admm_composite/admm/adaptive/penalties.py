"""Keeps each rho as low as the reads allow: under a high one, no single flip pays."""

import numpy as np

from ...arrays import Array
from ...model.problem import Problem
from .shapes import Shapes

# Starting values and limits, in sigma.
FIRST_TIGHT, FIRST_TWO_VALUED, FIRST_OTHER = 0.2, 1.0, 0.07
RHO_RANGE = (1e-5, 1e4)

# The mean squared violation, in steps, at which rho neither grows nor falls.
AIM, AIM_COUNTING = 0.3, 0.05
VARIABLES_PER_ROW = 10  # with fewer, the rows share one allowance
RATE, MOST_GROWTH = 0.1, 0.3  # of log(rho), per iteration

KICK, KICK_CEILING = 30, 2.0  # a factor, and the rho it stops at; overlapping rows share them

# What an iteration without a feasible sample does, and one with a feasible sample undoes.
MARGIN_STEP, MARGIN_DECAY = 0.1, 0.8
MARGIN_PATIENCE = 24  # such iterations in a row


class Penalties:
    """Each row's rho, and the margin by which an inequality aims inside its limit."""

    def __init__(self, problem: Problem, shapes: Shapes, given: Array) -> None:
        self._shapes = shapes
        takes_margin = problem.rows.is_hard & ~shapes.is_two_valued
        self._widest_margin = (shapes.z_high - shapes.z_low) / 2 * takes_margin
        self._is_given = ~np.isnan(given)
        first = np.select(
            [shapes.is_tight, shapes.is_two_valued],
            [FIRST_TIGHT, FIRST_TWO_VALUED],
            FIRST_OTHER / np.sqrt(shapes.overlap),
        )
        self.rho = np.where(self._is_given, given, first)
        self.margin = np.zeros(len(given))
        crowding = VARIABLES_PER_ROW * len(given) / len(problem.domains)
        self._aim = np.where(shapes.is_counting, AIM_COUNTING, AIM) / max(crowding, 1)
        self._failures = 0

    def follow(self, squared_violation: Array, num_reads: int, is_active: Array) -> None:
        """Raise rho where the reads stray more than is aimed for, and lower it elsewhere."""
        # Few reads cannot resolve a small aim, so they move rho less.
        change = RATE * (squared_violation - self._aim) / np.maximum(self._aim, 1 / (2 * num_reads))
        self._scale_rho(np.exp(np.minimum(change, MOST_GROWTH) * is_active))

    def narrow_margins(self) -> None:
        """Answer an iteration that gave a feasible sample."""
        self.margin, self._failures = self.margin * MARGIN_DECAY, 0

    def widen_margins(self, failed_share: Array) -> None:
        """Answer an iteration that gave none. If that does not help for long, begin again."""
        self._failures += 1
        widened = np.minimum(self.margin + MARGIN_STEP * failed_share, self._widest_margin)
        self.margin = widened * bool(self._failures % MARGIN_PATIENCE)

    def kick(self) -> None:
        """Raise the rho of weighted rows for a while, which draws the reads to an exact fit."""
        factor = np.maximum(np.minimum(KICK, KICK_CEILING / self.rho) / self._shapes.overlap, 1.0)
        self._scale_rho(np.where(self._shapes.is_counting, 1.0, factor))

    def _scale_rho(self, factor: Array) -> None:
        self.rho = np.where(self._is_given, self.rho, np.clip(self.rho * factor, *RHO_RANGE))
