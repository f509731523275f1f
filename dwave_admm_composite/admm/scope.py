"""What the default method's x-step ranges over: the whole model here, or blocks in `blocks/`."""

from typing import Protocol

import numpy as np

from ..arrays import Array, Sparse
from ..model.encoding import Encoding
from ..model.problem import Problem
from .lagrangian import Duals
from .method import Reads, XStep


class Scope(Protocol):
    """Decides what the child's bits stand for."""

    origin_bits: Array  # those of the origin, in the last x-step
    is_active: Array  # by row, whether it took part in that
    completes_moves: bool  # whether its `bit_costs` already stand for the dependent variables

    def x_steps(
        self, origin: Array, duals: Duals, sensitivity: Sparse, is_feasible: bool
    ) -> list[XStep]:
        """Return one for each of the child's copies.

        Args:
            origin: The incumbent, or a guess.
            sensitivity: By variable, how curved reals move along with it; None if none do.
            is_feasible: Whether the origin is.
        """

    def emphasis(self, reads: Reads) -> Array | float:
        """Return a factor on what each read counts for in each row's mean."""

    def update(self, reads: Reads, origin: Array, duals: Duals, has_gained: bool) -> None:
        """Learn from an iteration."""


class WholeModel:
    """Every variable has its own bits, but for the dependent ones, which stay at the origin."""

    completes_moves = False

    def __init__(
        self, problem: Problem, encoding: Encoding, copies: int, rng: np.random.Generator
    ) -> None:
        self._domains, self._encoding, self._copies, self._rng = (
            problem.domains,
            encoding,
            copies,
            rng,
        )
        self.origin_bits: Array = np.zeros(len(encoding), dtype=np.int8)
        self.is_active: Array = np.ones(len(problem.rows), dtype=bool)

    def x_steps(
        self, origin: Array, duals: Duals, sensitivity: Sparse, is_feasible: bool
    ) -> list[XStep]:
        """Return the same for each copy."""
        block, self.origin_bits = self._encoding.window(self._domains, origin, self._rng)
        return [XStep(block, duals, None)] * self._copies

    def emphasis(self, reads: Reads) -> float:
        """Count all reads alike."""
        return 1.0

    def update(self, reads: Reads, origin: Array, duals: Duals, has_gained: bool) -> None:
        """Do nothing."""
