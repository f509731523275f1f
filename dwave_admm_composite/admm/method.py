"""What the loop asks of an update rule."""

from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array
from ..children.child import Guidance
from ..model.block import Block
from ..model.problem import Scored
from .lagrangian import Duals


class XStep(NamedTuple):
    """What the child is to minimise next, and how."""

    block: Block
    duals: Duals
    guidance: Guidance | None  # None leaves the child alone
    bit_costs: Array | float = 0.0  # what stands for the followers' answer to each bit


class Reads(NamedTuple):
    """One call's distinct samples by rising BQM energy, how often each was read, and its bits."""

    scored: Scored
    counts: Array
    bits: Array

    def lowest(self, count: int) -> "Reads":
        """Return the first `count` reads. A child may list every state, good or bad."""
        if len(self.counts) <= count:
            return self
        return Reads(self.scored.take(np.arange(count)), self.counts[:count], self.bits[:count])


class Method(Protocol):
    """The z-step, the multiplier step and the method's own stopping test."""

    residual: float
    converged: bool

    @property
    def anchor(self) -> Array | None:
        """The sample that the search goes on from, if the method keeps one."""

    def begin_at(self, scored: Scored) -> None:
        """Go on from the best of some known samples, if the method keeps an anchor."""

    def duals(self) -> Duals:
        """Return z, the multipliers and rho as they stand."""

    def final_duals(self) -> Duals:
        """Return the duals to report, should the run end now."""

    def x_step(self) -> XStep:
        """Return the next task for the child."""

    def update(self, reads: Reads, polished: Scored | None) -> None:
        """Learn from one iteration's samples. `polished` is None if the polish is off."""
