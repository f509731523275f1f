"""What the default method's x-step ranges over: the whole model here, or blocks in `blocks/`."""

from typing import Protocol

import numpy as np

from ..arrays import Array, Sparse
from ..clock import Clock
from ..model.encoding import Encoding
from ..model.problem import Problem, Scored
from .adaptive.incumbent import Incumbent
from .adaptive.temperature import Temperature
from .lagrangian import Duals
from .method import Reads, XStep


class Scope(Protocol):
    """Decides what the child's bits stand for."""

    is_active: Array  # by row, whether it took part in the last x-step
    completes_moves: bool  # whether its `bit_costs` already stand for the dependent variables

    def origin(self) -> Array:
        """Return the sample around which the next x-step ranges."""

    def x_steps(self, origin: Array, duals: Duals, sensitivity: Sparse) -> list[XStep]:
        """Return one for each of the child's copies.

        Args:
            sensitivity: By variable, how curved reals move along with it; None if none do.
        """

    def merged(self, reads: Reads, clock: Clock) -> Array:
        """Return what the reads of several copies come to together."""

    def emphasis(self, reads: Reads) -> Array | float:
        """Return a factor on what each read counts for in each row's mean."""

    def update(self, reads: Reads, merged: Scored | None, has_polish_gained: bool) -> None:
        """Learn from an iteration."""


class WholeModel:
    """Every variable has its own bits, but for the dependent ones, which stay at the origin."""

    completes_moves = False

    def __init__(
        self,
        problem: Problem,
        encoding: Encoding,
        copies: int,
        incumbent: Incumbent,
        temperature: Temperature,
        rng: np.random.Generator,
    ) -> None:
        self._problem, self._encoding, self._copies = problem, encoding, copies
        self._incumbent, self._temperature, self._rng = incumbent, temperature, rng
        self.is_active: Array = np.ones(len(problem.rows), dtype=bool)

    def origin(self) -> Array:
        """Return the incumbent, or a guess."""
        return self._incumbent.origin

    def x_steps(self, origin: Array, duals: Duals, sensitivity: Sparse) -> list[XStep]:
        """Return the same for each copy."""
        block, bits = self._encoding.window(self._problem.domains, origin, self._rng)
        return [XStep(block, duals, self._temperature.guidance(bits), bits)] * self._copies

    def merged(self, reads: Reads, clock: Clock) -> Array:
        """Return the best read, since each copy has the whole model."""
        best: Array = reads.scored.x[self._problem.best_of(reads.scored)[0]]
        return best

    def emphasis(self, reads: Reads) -> float:
        """Count all reads alike."""
        return 1.0

    def update(self, reads: Reads, merged: Scored | None, has_polish_gained: bool) -> None:
        """Steer the temperature."""
        self._temperature.update(reads)
