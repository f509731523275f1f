"""The whole model in bits."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Array
from .block import Block
from .graph import interacting_bits, most_interactions
from .problem import Problem


class Encoding:
    """Writes each variable as its lower bound plus weights 1, 2, 4, ... and a remainder.

    The remainder makes the weights add up to the variable's range, so every bit pattern is a
    value in range and every value has a pattern. A follower has no bits.

    Attributes:
        num_bits: How many bits each variable has.
        owner: The variable of each bit.
        place: Each bit's position within its variable.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, domains = problem, problem.domains
        num_bits = self.num_bits = np.frexp(domains.span)[1].astype(np.int64) * ~domains.follows
        self.owner = np.repeat(np.arange(len(domains)), num_bits)
        self.place = np.arange(len(self.owner)) - (np.cumsum(num_bits) - num_bits)[self.owner]
        power = 2.0**self.place
        self._is_last = self.place == num_bits[self.owner] - 1
        self._steps = np.where(self._is_last, domains.span[self.owner] - power + 1, power)

    def __len__(self) -> int:
        return len(self.owner)

    @cached_property
    def most_interactions(self) -> float:
        """No fewer than the edges of `whole`, and found without forming them."""
        return most_interactions(self._problem, self.num_bits)

    @cached_property
    def edges(self) -> tuple[Array, Array]:
        """The interacting bits, as sorted (u, v) arrays with u < v.

        Raises:
            TooManyInteractions: If they pass the limit.
        """
        return interacting_bits(self._problem, self.num_bits, self.owner)

    @cached_property
    def moves(self) -> sparse.csr_array:
        """What each bit adds to the lower bounds."""
        domains = self._problem.domains
        entries = self._steps * domains.step[self.owner], self.owner, np.arange(len(self) + 1)
        return sparse.csr_array(entries, shape=(len(self), len(domains)))

    @property
    def whole(self) -> Block:
        """The block that reaches every sample."""
        return Block(self._problem.domains.lower, self.moves, self.edges)

    def encode(self, x: Array) -> Array:
        """Return bits that stand for a (samples, variables) array."""
        domains = self._problem.domains
        steps = ((x - domains.lower) / domains.step)[:, self.owner].astype(np.int64)
        if self._is_last.all():
            return np.asarray(steps, dtype=np.int8)
        last = np.cumsum(self.num_bits)[self.owner] - 1
        uses_last = steps >= 2 ** self.place[last]
        bits: Array = ((steps - uses_last * self._steps[last].astype(np.int64)) >> self.place) & 1
        bits[:, self._is_last] = uses_last[:, self._is_last]
        return bits.astype(np.int8)
