"""What every way to complete the dependent variables offers."""

from abc import ABC, abstractmethod

from ..arrays import Array, Sparse


class BaseCompleter(ABC):
    """Gives the dependent variables their best values, with the others held."""

    @abstractmethod
    def complete(self, x: Array) -> Array:
        """Return a sample with new dependents. If their rows cannot hold, they come close."""

    @abstractmethod
    def dual_values(self, x: Array) -> Array:
        """Return the rows' dual values in the completion of a sample."""

    def sensitivity(self, x: Array, dual_values: Array) -> Sparse:
        """Return how curved reals move along with each variable, or None if there are none."""
        return None

    def relaxed(self, x: Array) -> Array:
        """Return a completion of a fractional point, to begin from."""
        return self.complete(x)

    def pause(self) -> None:  # noqa: B027
        """Mark the end of an iteration, where a run may move to another process."""
