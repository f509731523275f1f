"""Variables as weighted sums of bits, and quadratic functions as QUBOs."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array
from .graph import interacting_pairs, is_curved
from .problem import Problem


class Qubo(NamedTuple):
    """A BQM over the bits; `quadratic` follows `Encoding.edges`."""

    linear: Array
    quadratic: Array
    offset: float


class Encoding:
    """Writes each variable as its lower bound plus weights 1, 2, 4, ... and a remainder.

    The remainder makes the weights add up to the variable's range, so every bit pattern is a
    value in range and every value has a pattern.

    Attributes:
        owner: The variable of each bit.
        place: Each bit's position within its variable.
        weight: What each bit adds to its variable.
        pairs: The interacting variables, as sorted (u, v) arrays with u < v.
        edges: The interacting bits, in the same form.
    """

    def __init__(self, problem: Problem) -> None:
        domains = self._domains = problem.domains
        num_bits = np.frexp(domains.span)[1].astype(np.int64)
        self._first_bit = np.cumsum(num_bits) - num_bits
        self.owner = np.repeat(np.arange(len(domains)), num_bits)
        self.place = np.arange(len(self.owner)) - self._first_bit[self.owner]
        power = 2.0**self.place
        self._is_last = self.place == num_bits[self.owner] - 1
        steps = np.where(self._is_last, domains.span[self.owner] - power + 1, power)
        self.weight = steps * domains.step[self.owner]
        self.pairs = self.edges = interacting_pairs(problem, num_bits)
        self._is_one_to_one = len(self.owner) == len(domains)
        if not self._is_one_to_one:
            self.edges, self._edge_source = self._edges_of_bits(is_curved(problem))

    def __len__(self) -> int:
        return len(self.owner)

    def decode(self, bits: Array) -> Array:
        """Turn a (samples, bits) array into a compact (samples, variables) array."""
        return self.values(bits).astype(self._domains.dtype)

    def values(self, bits: Array) -> Array:
        """Decode into floats, which also serves fractional bits."""
        offsets = bits * self.weight
        if not self._is_one_to_one:
            offsets = np.add.reduceat(offsets, self._first_bit, axis=1)
        x: Array = self._domains.lower + offsets
        return x

    def encode(self, x: Array) -> Array:
        """Return bits that decode to the given samples."""
        steps = ((x - self._domains.lower) / self._domains.step).astype(np.int64)
        if self._is_one_to_one:
            return np.asarray(steps, dtype=np.int8)
        uses_last = steps >= 2 ** self.place[self._is_last]
        remainder = (self.weight[self._is_last] / self._domains.step).astype(np.int64)
        bits: Array = ((steps - uses_last * remainder)[:, self.owner] >> self.place) & 1
        bits[:, self._is_last] = uses_last
        return bits.astype(np.int8)

    def qubo(self, constant: float, linear: Array, squares: Array, crosses: Array) -> Qubo:
        """Write a quadratic function of the variables in bits; `crosses` follows `pairs`."""
        lower, (u, v) = self._domains.lower, self.pairs
        if lower.any():
            bend = 2 * squares * lower + np.bincount(u, crosses * lower[v], len(lower))
            bend += np.bincount(v, crosses * lower[u], len(lower))
            constant, linear = constant + float((linear + bend / 2) @ lower), linear + bend
        if not self._is_one_to_one:
            crosses = np.concatenate([crosses, 2 * squares])[self._edge_source]
        if (self.weight != 1).any():
            crosses = crosses * self.weight[self.edges[0]] * self.weight[self.edges[1]]
        linear = self.weight * (linear[self.owner] + self.weight * squares[self.owner])
        return Qubo(linear, crosses, float(constant))

    def _edges_of_bits(self, curved: Array) -> tuple[tuple[Array, Array], Array]:
        """Return the edges, and where each one's bias is among the crosses and then squares."""
        (u, v), size, own = self.pairs, len(curved), np.flatnonzero(curved)
        source = np.concatenate([np.arange(len(u)), len(u) + own]) + 1
        index = sparse.csr_array(
            (source, (np.concatenate([u, own]), np.concatenate([v, own]))), shape=(size, size)
        )
        bits = sparse.triu(index[self.owner][:, self.owner], k=1, format="csr")
        bits.sort_indices()
        return bits.nonzero(), bits.data - 1
