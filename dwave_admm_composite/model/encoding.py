"""The whole model in bits."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Array
from .block import Block
from .graph import interacting_bits, most_interactions
from .parts import Domains
from .problem import Problem


class Encoding:
    """Writes each variable as its lower bound plus weights 1, 2, 4, ... and a remainder.

    The remainder makes the weights add up to the variable's range, so every bit pattern is a
    value in range and every value has a pattern. A dependent has no bits.

    Attributes:
        num_bits: How many bits each variable has.
        owner: The variable of each bit.
        place: Each bit's position within its variable.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, domains = problem, problem.domains
        num_bits = self.num_bits = (
            np.frexp(domains.span)[1].astype(np.int64) * ~domains.is_dependent
        )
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

    def window(self, wide: Domains, x: Array, rng: np.random.Generator) -> tuple[Block, Array]:
        """Return the whole block with a sample's dependents, and the bits of that sample.

        A range that was widened keeps its bits, and so the child keeps its labels and its graph.
        They then count in strides of a random length, around the sample.
        """
        own, block = self._problem.domains, self.whole
        origin, stride = np.where(own.is_dependent, x, own.lower), own.step
        if (is_wider := (wide.span > own.span) & ~own.is_dependent).any():
            doublings = np.floor(np.log2(np.where(is_wider, (wide.span + 1) / (own.span + 1), 1.0)))
            factor = 2.0 ** np.round(rng.random() * doublings)
            room_below, room_above = (x - wide.lower) // factor, (wide.upper - x) // factor
            below = np.minimum(np.maximum(own.span // 2, own.span - room_above), room_below)
            origin, stride = np.where(is_wider, x - below * factor, origin), stride * factor
            block = block._replace(moves=block.moves @ sparse.diags_array(factor, format="csr"))
        return block._replace(origin=origin), self.bits_of((x - origin) / stride)

    def bits_of(self, steps: Array) -> Array:
        """Return the bits, given how many steps each variable is above its origin."""
        steps = steps[self.owner].astype(np.int64)
        if self._is_last.all():
            return steps.astype(np.int8)
        last = np.cumsum(self.num_bits)[self.owner] - 1
        uses_last = steps >= 2 ** self.place[last]
        bits: Array = ((steps - uses_last * self._steps[last].astype(np.int64)) >> self.place) & 1
        bits[self._is_last] = uses_last[self._is_last]
        return bits.astype(np.int8)
