"""What the callback is told."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ..arrays import Array


class Labelling(NamedTuple):
    """The way from the searched arrays to the user's model."""

    labels: list[Hashable]
    fixed: Array  # a whole sample, of which only the fixed variables' values count
    is_free: Array
    constraints: list[Hashable]
    source: Array  # by row that is searched, its constraint
    floor: Array  # by constraint, the least multiplier; a dual value may be negative by rounding


class Details(NamedTuple):
    """What an iteration puts under labels only if it is asked to."""

    labelling: Labelling
    best: Array | None
    multipliers: Array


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
        found_by: Who found the start's best feasible sample so far: "start", "child", "repair",
            "search" or "lns". None before the first.
    """

    iteration: int
    start: int
    best_energy: float | None
    residual: float
    feasible_fraction: float
    seconds: float
    chain_break_fraction: float | None
    found_by: str | None = None

    # No field, so that it stays out of the history, of comparisons and of `dataclasses.asdict`.
    _details: ClassVar[Details | None] = None

    @cached_property
    def best_sample(self) -> dict[Hashable, float] | None:
        """The start's best feasible sample so far, by label, or None before the first."""
        if self._details is None or self._details.best is None:
            return None
        labelling = self._details.labelling
        values = labelling.fixed.copy()
        values[labelling.is_free] = self._details.best
        return dict(zip(labelling.labels, values.tolist(), strict=True))

    @cached_property
    def multipliers(self) -> dict[Hashable, float]:
        """The multipliers after this iteration, by constraint label, in the model's own units."""
        if self._details is None:
            return {}
        labelling = self._details.labelling
        values = np.zeros(len(labelling.constraints))
        values[labelling.source] = self._details.multipliers
        values = np.maximum(values, labelling.floor)
        return dict(zip(labelling.constraints, values.tolist(), strict=True))


def with_details(iteration: Iteration, details: Details) -> Iteration:
    """Return a copy that can tell its `best_sample` and its `multipliers`."""
    copy = replace(iteration)
    object.__setattr__(copy, "_details", details)
    return copy
