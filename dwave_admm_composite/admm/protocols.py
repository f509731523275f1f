"""All that the loop knows of the classical solver. `solve/assembly.py` hands it these."""

from typing import Protocol

from ..arrays import Array, Sparse
from ..credit import Polished


class Completer(Protocol):
    """Gives the dependent variables their best values, with the others held."""

    def complete(self, x: Array) -> Array:
        """Return a sample with new dependents. If their rows cannot hold, they come close."""

    def dual_values(self, x: Array) -> Array:
        """Return, by row, what easing it would gain in the completion of a sample."""

    def sensitivity(self, x: Array, dual_values: Array) -> Sparse:
        """Return, by variable, how curved reals change for each unit by which it leaves x."""

    def relaxed(self, x: Array) -> Array:
        """Return a completion of a fractional point, to begin from."""


class Polish(Protocol):
    """Improves samples by classical search."""

    def __call__(self, x: Array, multipliers: Array, incumbent: Array | None, /) -> Polished:
        """Return samples that come from some reads and the incumbent."""
