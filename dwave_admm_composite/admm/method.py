"""What the loop asks of an update rule."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array
from ..children.steering import Guidance
from ..clock import Clock
from ..model.block import Block
from ..model.problem import Scored
from .lagrangian import Couplings, Duals


class XStep(NamedTuple):
    """What the child is to minimise next on one of its copies, and how."""

    block: Block
    duals: Duals
    guidance: Guidance | None  # None leaves the child alone
    origin_bits: Array | None = None  # those that change nothing
    bit_costs: Array | float = 0.0  # what stands for the dependents' answer to each bit
    couplings: Couplings | None = None  # and to pairs of them, where the bits are moves
    follow: Callable[[Array], Array] | None = None  # completes samples, where no LP is needed


class Reads(NamedTuple):
    """One call's distinct samples by rising BQM energy, how often each was read, and its bits.

    Several blocks take turns: first the lowest read of each, then the second lowest.
    """

    scored: Scored
    counts: Array
    bits: Array
    copy: Array  # which of the call's blocks each came from
    is_idle: Array  # whether it is just the sample that the x-step began at

    def take(self, reads: Array) -> "Reads":
        """Return the given reads."""
        return Reads(self.scored.take(reads), *(column[reads] for column in self[1:]))

    @property
    def leaders(self) -> Array:
        """The bits of each block's lowest read."""
        leaders: Array = self.bits[np.unique(self.copy, return_index=True)[1]]
        return leaders

    def distance_from(self, bits: Array) -> float:
        """Return in how many bits a block's lowest read differs from some, as a mean."""
        return float((self.leaders != bits).sum(axis=1).mean())

    def lowest(self, count: int) -> "Reads":
        """Return the first `count` reads. A child may list every state, good or bad."""
        return self if len(self.counts) <= count else self.take(np.arange(count))


class Method(Protocol):
    """What the x-step minimises, the z-step, the multiplier step and a stopping test."""

    residual: float
    converged: bool

    @property
    def incumbent(self) -> Array | None:
        """The sample that the search goes on from, if the method keeps one."""

    def duals(self) -> Duals:
        """Return z, the multipliers and rho as they stand."""

    def x_steps(self) -> list[XStep]:
        """Return what each of the child's copies is to minimise next."""

    def merged(self, reads: Reads, clock: Clock) -> Array:
        """Return what the reads of several copies come to together."""

    def update(self, reads: Reads, merged: Scored | None, polished: Scored | None) -> None:
        """Learn from one iteration's samples. One block merges nothing; the polish may be off."""
