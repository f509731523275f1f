"""Which children take a temperature and a starting state, and in what words."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from .stack import REWRITERS, accepted, has_layer

# Below these, a temperature or a state would mean something else than it does for our BQM.
DISTORTERS = *REWRITERS, "ScaleComposite", "ClipComposite", "SpinReversalTransformComposite"
# With one of these, the user steers.
OWN_SCHEDULE = {
    "beta_range", "beta_schedule", "beta_schedule_type", "num_sweeps_per_beta", "Hp_field",
    "Hd_field", "initial_states", "initial_states_generator",
    "beta_min", "beta_max", "beta", "gamma", "schedule", "initial_state",
}  # fmt: skip
TROTTER_SLICES = 4  # OpenJij's default


class Guidance(NamedTuple):
    """How widely the child should search, in units of energy."""

    hot: float  # the temperature to start from
    cold: float  # the temperature to end at
    sweeps: int  # how long to take over it
    initial_bits: Array | None  # or None for random ones


class Dialect(NamedTuple):
    """How guidance is put to one family of samplers."""

    names: set[str]  # the keywords that tell it
    keywords: Callable[[Guidance, list[Hashable], int], dict[str, Any]]  # given labels and reads
    repeats_reads: bool = False  # whether it gives every read the same seed


def dialect_of(sampler: Any, parameters: Mapping[str, Any]) -> Dialect | None:
    """Return how guidance is put to a stack, going by the keywords that it takes."""
    if has_layer(sampler, *DISTORTERS) or not OWN_SCHEDULE.isdisjoint(parameters):
        return None
    known = accepted(sampler)
    return next((dialect for dialect in DIALECTS if dialect.names <= known), None)


def _ocean(guidance: Guidance, labels: list[Hashable], num_reads: int) -> dict[str, Any]:
    keywords: dict[str, Any] = {
        "beta_range": (1 / guidance.hot, 1 / guidance.cold),
        "num_sweeps": guidance.sweeps,
    }
    if guidance.initial_bits is not None:
        keywords["initial_states"] = np.tile(guidance.initial_bits, (num_reads, 1)), labels
    return keywords


def _openjij(guidance: Guidance, labels: list[Hashable], num_reads: int) -> dict[str, Any]:
    keywords = {"beta_min": 1 / guidance.hot, "beta_max": 1 / guidance.cold}
    return keywords | _openjij_run(guidance, labels)


def _openjij_quantum(guidance: Guidance, labels: list[Hashable], num_reads: int) -> dict[str, Any]:
    """Each slice feels its share of the energy, and the transverse field stands for the heat."""
    keywords = {"beta": TROTTER_SLICES / guidance.cold, "gamma": guidance.hot}
    return keywords | _openjij_run(guidance, labels)


def _openjij_run(guidance: Guidance, labels: list[Hashable]) -> dict[str, Any]:
    bits = guidance.initial_bits
    state = None if bits is None else dict(zip(labels, bits.tolist(), strict=True))
    return {"num_sweeps": guidance.sweeps, "initial_state": state}


DIALECTS = (
    Dialect({"beta_range", "num_sweeps", "initial_states"}, _ocean),
    Dialect({"beta_min", "beta_max", "num_sweeps", "initial_state"}, _openjij),
    Dialect({"beta", "gamma", "num_sweeps", "initial_state"}, _openjij_quantum, repeats_reads=True),
)
