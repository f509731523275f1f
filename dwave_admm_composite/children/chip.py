"""The limits that a QPU sets on a problem."""

import inspect
from collections.abc import Mapping
from typing import Any, NamedTuple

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
    embedders = (s for s in layers(sampler) if isinstance(getattr(s, "embedding", None), Mapping))
    embedder = next(embedders, None)
    shortest = min(map(len, getattr(embedder, "embedding", {}).values()), default=1)
    ranges = Ranges(shortest * min(-fields[0], fields[1]), couplers[1], -couplers[0])
    if parameters.get("auto_scale", True):
        return ranges
    if has_layer(embedder, "SpinReversalTransformComposite"):  # it turns chains' couplers over
        ranges = ranges._replace(chain=ranges.coupler)
    return Ranges(*(SAFE_SHARE * limit for limit in ranges))  # the chip refuses anything outside


def reads_in_time(sampler: Any, parameters: Mapping[str, Any], wanted: int) -> int:
    """Return the most reads, up to those wanted, that the solver takes in one problem."""
    for layer in layers(sampler):
        if limits := _properties(layer).get("problem_run_duration_range"):
            first, second = (_microseconds(layer, parameters, reads) for reads in (1, 2))
            if second > first:
                return int(max(min(1 + (limits[1] - first) // (second - first), wanted), 1))
    return wanted


def _microseconds(qpu: Any, parameters: Mapping[str, Any], num_reads: int) -> float:
    """Return how long a problem on all qubits lasts, by Ocean's estimate if the QPU has one."""
    from dwave.cloud.solver import StructuredSolver  # slow to import

    estimate, properties = StructuredSolver.estimate_qpu_access_time, qpu.properties
    names = inspect.signature(estimate).parameters.keys() & parameters.keys()
    given: dict[str, Any] = {name: parameters[name] for name in names} | {"num_reads": num_reads}
    try:  # it reads only the properties, so a sampler stands in for its solver
        return float(estimate(qpu, properties["num_qubits"], **given))
    except (KeyError, ValueError):
        schedule = given.get("anneal_schedule") or [(properties.get("default_annealing_time", 0),)]
        anneal = given.get("annealing_time") or schedule[-1][0]
        per_read = anneal + (given.get("readout_thermalization") or 0)
        return float((given.get("programming_thermalization") or 0) + num_reads * per_read)


def _properties(sampler: Any) -> Mapping[str, Any]:
    return getattr(sampler, "properties", None) or {}
