"""What one call to the child decides: the bits b of `x = origin + b @ moves`."""

from typing import NamedTuple

from ..arrays import Array, Sparse


class Qubo(NamedTuple):
    """A BQM over a block's bits; `quadratic` follows `edges`."""

    linear: Array
    edges: tuple[Array, Array]
    quadratic: Array
    offset: float


class Block(NamedTuple):
    """Moves, any of which can be made together without leaving the variables' bounds.

    The whole model is the block that starts at the lower bounds and has a move for every bit.
    """

    origin: Array
    moves: Sparse  # bits by variables
    edges: tuple[Array, Array] | None  # a graph to keep to, or None for the nonzero biases

    def points(self, bits: Array) -> Array:
        """Return the points that a (samples, bits) array stands for, fractional bits included."""
        x: Array = self.origin + (self.moves.T @ bits.T.astype(float)).T
        return x
