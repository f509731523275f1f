"""The limits that a QPU sets on a problem."""

import inspect
from collections.abc import Mapping
from typing import Any, NamedTuple

import dimod

from .bill import MICROSECOND
from .stack import has_layer, layers

USUAL_FIELDS, USUAL_COUPLERS = (-4.0, 4.0), (-2.0, 1.0)  # an Advantage's
SAFE_SHARE = 1 - 1e-9  # the share of a range from which rounding cannot carry a bias out


class Ranges(NamedTuple):
    """The largest biases of a BQM in spins that a chip takes without scaling it down."""

    field: float
    coupler: float
    chain: float


def ranges_of(sampler: Any, parameters: Mapping[str, Any]) -> Ranges:
    """Return a stack's ranges. A field is spread over its chain, and so may be larger."""
    chip = next((p for p in map(_properties, layers(sampler)) if "h_range" in p), {})
    fields = chip.get("h_range", USUAL_FIELDS)
    couplers = chip.get("extended_j_range", chip.get("j_range", USUAL_COUPLERS))
    shortest = min(map(len, _embedding(sampler).values()), default=1)
    ranges = Ranges(shortest * min(-fields[0], fields[1]), couplers[1], -couplers[0])
    if parameters.get("auto_scale", True):
        return ranges
    if has_layer(
        _embedder(sampler), "SpinReversalTransformComposite"
    ):  # it turns chains' couplers over
        ranges = ranges._replace(chain=ranges.coupler)
    return Ranges(*(SAFE_SHARE * limit for limit in ranges))  # the chip refuses anything outside


def reads_in_time(sampler: Any, parameters: Mapping[str, Any], wanted: int) -> int:
    """Return the most reads, up to those wanted, that the solver takes in one problem."""
    for layer in layers(sampler):
        if limits := _properties(layer).get("problem_run_duration_range"):
            qubits = layer.properties["num_qubits"]
            first, second = (_microseconds(layer, parameters, reads, qubits) for reads in (1, 2))
            if second > first:
                return int(max(min(1 + (limits[1] - first) // (second - first), wanted), 1))
    return wanted


def access_seconds(sampler: Any, parameters: Mapping[str, Any], problems: float) -> float | None:
    """Return the most QPU time for some problems, by Ocean's model. None if there is no model."""
    qpu = next((s for s in layers(sampler) if _properties(s).get("problem_timing_data")), None)
    if qpu is None:
        return None
    num_reads, schedules = parameters.get("num_reads") or 1, parameters.get("anneal_schedules")
    problems *= parameters.get("num_spin_reversal_transforms") or 1
    if has_layer(sampler, "ReverseBatchStatesComposite"):  # each state is a problem of one read
        states = parameters.get("initial_states")
        count = 1 if states is None else len(dimod.as_samples(states)[0])
        problems, num_reads = problems * (parameters.get("num_reads") or count), 1
    anneals = [{"anneal_schedule": s} for s in schedules] if schedules else [{}]
    qubits = sum(map(len, _embedding(sampler).values())) or qpu.properties["num_qubits"]
    each = (_microseconds(qpu, {**parameters, **own}, num_reads, qubits) for own in anneals)
    return problems * sum(each) * MICROSECOND


def _microseconds(qpu: Any, parameters: Mapping[str, Any], num_reads: int, qubits: int) -> float:
    """Return how long a problem lasts, by Ocean's estimate if the QPU has one."""
    from dwave.cloud.solver import StructuredSolver  # slow to import

    estimate, properties = StructuredSolver.estimate_qpu_access_time, qpu.properties
    names = inspect.signature(estimate).parameters.keys() & parameters.keys()
    given: dict[str, Any] = {name: parameters[name] for name in names} | {"num_reads": num_reads}
    try:  # it reads only the properties, so a sampler stands in for its solver
        return float(estimate(qpu, qubits, **given))
    except (KeyError, ValueError):
        schedule = given.get("anneal_schedule") or [(properties.get("default_annealing_time", 0),)]
        anneal = given.get("annealing_time") or schedule[-1][0]
        per_read = anneal + (given.get("readout_thermalization") or 0)
        return float((given.get("programming_thermalization") or 0) + num_reads * per_read)


def _embedding(sampler: Any) -> Mapping[Any, Any]:
    embedding: Mapping[Any, Any] = getattr(_embedder(sampler), "embedding", {})
    return embedding


def _embedder(sampler: Any) -> Any:
    embedders = (s for s in layers(sampler) if isinstance(getattr(s, "embedding", None), Mapping))
    return next(embedders, None)


def _properties(sampler: Any) -> Mapping[str, Any]:
    return getattr(sampler, "properties", None) or {}
