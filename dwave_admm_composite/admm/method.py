"""What the loop asks of an update rule."""

from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array
from ..children.child import Guidance
from ..model.problem import Scored
from .lagrangian import Duals


class Reads(NamedTuple):
    """One call's distinct samples, by rising BQM energy, and how often each was read."""

    scored: Scored
    counts: Array

    def lowest(self, count: int) -> "Reads":
        """Return the first `count` reads. A child may list every state, good or bad."""
        if len(self.counts) <= count:
            return self
        return Reads(self.scored.take(np.arange(count)), self.counts[:count])


class Method(Protocol):
    """The z-step, the multiplier step and the method's own stopping test."""

    residual: float
    converged: bool

    def duals(self) -> Duals:
        """Return what the next x-step holds fixed."""

    def guidance(self) -> Guidance | None:
        """Return advice for the child, or None to leave it alone."""

    def update(self, reads: Reads, polished: Scored | None) -> None:
        """Learn from one iteration's samples. `polished` is None if the polish is off."""
