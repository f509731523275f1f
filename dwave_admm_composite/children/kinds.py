"""The kinds of child, and what each gets by default."""

import enum
import math
from collections.abc import Mapping
from typing import Any

from .stack import layers, reachable
from .steering import dialect_of


class Kind(enum.Enum):
    """What a call costs: the default `num_reads` and `max_iter`, and its relative time."""

    ANNEALER = 16, 135, 1  # simulated annealing, whose schedule is ours to set
    QPU = 100, 30, math.inf  # a quantum annealer under any composites
    HYBRID = 1, 10, math.inf  # a paid service, or a workflow with a QPU inside
    SEARCH = 2, 60, 16  # a sampler that spends a budget of its own on every read
    OTHER = 16, 90, 4

    def __init__(self, num_reads: int, max_iter: int, slowness: float) -> None:
        self.num_reads, self.max_iter, self.slowness = num_reads, max_iter, slowness

    @property
    def is_paid(self) -> bool:
        """Whether calls cost money."""
        return self in (Kind.QPU, Kind.HYBRID)


def kind_of(sampler: Any, parameters: Mapping[str, Any]) -> Kind:
    """Classify a child, given the user's parameters for it."""
    listed = sampler.parameters
    if any(map(_is_qpu, layers(sampler))):
        return Kind.QPU
    if any(map(_is_paid, reachable([sampler, *parameters.values()]))):
        return Kind.HYBRID
    if "timeout" in listed or "max_iter" in listed:
        return Kind.SEARCH
    return Kind.ANNEALER if dialect_of(sampler, parameters) else Kind.OTHER


def _is_qpu(sampler: Any) -> bool:
    return "annealing_time" in getattr(sampler, "parameters", ())


def _is_paid(sampler: Any) -> bool:
    listed = set(sampler.parameters)
    is_leap = getattr(sampler, "properties", {}).get("category") in ("hybrid", "qpu")
    # `KerberosSampler` makes a QPU sampler of its own, if it is given none.
    return (
        is_leap or _is_qpu(sampler) or "qpu_sampler" in listed or {"time_limit", "label"} <= listed
    )
