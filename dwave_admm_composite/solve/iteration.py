"""What the callback is told."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

from ..arrays import Array


class Labelling(NamedTuple):
    """The way from a searched sample to one of the user's model."""

    labels: list[Hashable]
    fixed: Array  # a whole sample, of which only the fixed variables' values count
    is_free: Array


@dataclass(frozen=True)
class Iteration:
    """One iteration, as the callback and `info["admm"]["history"]` report it.

    Attributes:
        iteration: Its number within its start, from 1.
        start: Which start it belongs to, from 0.
        best_energy: The start's lowest feasible energy so far, or None before the first.
        residual: The norm of the primal residual, `Gx - D - z`, in the model's own units.
        feasible_fraction: The share of this iteration's reads that were feasible, before polish.
        seconds: The time since the start began.
        chain_break_fraction: The mean over the reads, or None if the child reports none.
    """

    iteration: int
    start: int
    best_energy: float | None
    residual: float
    feasible_fraction: float
    seconds: float
    chain_break_fraction: float | None

    # No field, so that it stays out of the history, of comparisons and of `dataclasses.asdict`.
    _best: ClassVar[tuple[Labelling, Array] | None] = None

    @cached_property
    def best_sample(self) -> dict[Hashable, float] | None:
        """The start's best feasible sample so far, by label, or None before the first."""
        if self._best is None:
            return None
        (labels, fixed, is_free), x = self._best
        values = fixed.copy()
        values[is_free] = x
        return dict(zip(labels, values.tolist(), strict=True))


def with_best(iteration: Iteration, labelling: Labelling, x: Array) -> Iteration:
    """Return a copy that can tell its `best_sample`."""
    copy = replace(iteration)
    object.__setattr__(copy, "_best", (labelling, x))
    return copy
