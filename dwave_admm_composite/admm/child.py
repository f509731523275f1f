"""All that is known about children: what they are, what to send them, how to read them."""

import difflib
import enum
import time
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from ..arrays import Array
from ..model.encoding import Encoding, Qubo
from .chains import chain_strength, embeds
from .method import Guidance

READS_OF_AN_ENUMERATOR = 4  # the lowest rows that count, from a child that takes no num_reads
# A call's work in the polish's units: per bit of each read, per edge, and fixed.
BIT_WORK, EDGE_WORK, CALL_WORK = 300, 32, 200_000
SEED_RANGE = (1, 2**31)  # what every Ocean sampler accepts and repeats
SCHEDULE_PARAMETERS = frozenset(
    {
        "beta_range",
        "beta_schedule",
        "beta_schedule_type",
        "initial_states",
        "initial_states_generator",
        "num_sweeps_per_beta",
    }
)


class Kind(enum.Enum):
    """What a call to the child costs, and how far it can be guided."""

    ANNEALER = "bare simulated annealing, whose schedule is ours to set"
    QPU = "a quantum annealer under any composites"
    SEARCH = "a sampler that spends a budget of its own on every read"
    OTHER = "anything else"


class Response(NamedTuple):
    """What one call returned, with the columns in the encoding's order."""

    bits: Array
    counts: Array
    seconds: float
    qpu_access_s: float
    chain_break_fraction: float | None


def kind_of(sampler: Any, parameters: Mapping[str, Any]) -> Kind:
    """Classify a child, given the user's parameters for it."""
    listed = sampler.parameters
    if "annealing_time" in listed:
        return Kind.QPU
    if "timeout" in listed or "max_iter" in listed:
        return Kind.SEARCH
    is_annealer = isinstance(sampler, SimulatedAnnealingSampler) and "beta_range" in listed
    if is_annealer and SCHEDULE_PARAMETERS.isdisjoint(parameters):
        return Kind.ANNEALER
    return Kind.OTHER


def unlisted_warnings(names: Iterable[str], listed: Iterable[str]) -> Iterator[str]:
    """Describe each name that is not listed, since many samplers ignore a misspelt one."""
    known = sorted(listed)
    for name in names:
        if name not in known:
            nearest = difflib.get_close_matches(name, known, n=1)
            hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
            yield f"neither the composite nor its child lists {name!r}; it goes to the child.{hint}"


class Child:
    """A sampler, called with QUBOs and answering in arrays.

    Attributes:
        is_steered: Whether guidance reaches it as a schedule, and not as noise.
        num_reads: How many of a call's lowest rows are worth learning from.
        work_per_call: What annealing one BQM costs, as the yardstick for the polish.
    """

    def __init__(
        self,
        sampler: Any,
        parameters: Mapping[str, Any],
        encoding: Encoding,
        labels: list[Hashable],
    ) -> None:
        self._sampler = sampler
        self._parameters = dict(parameters)
        if embeds(sampler) and parameters.get("chain_strength") is None:
            self._parameters["chain_strength"] = chain_strength
        self._encoding = encoding
        self._labels = labels
        self.is_steered = kind_of(sampler, parameters) is Kind.ANNEALER
        self.num_reads = int(parameters.get("num_reads", READS_OF_AN_ENUMERATOR))
        bits = self.num_reads * len(encoding)
        self.work_per_call = BIT_WORK * bits + EDGE_WORK * len(encoding.edges[0]) + CALL_WORK

    def sample(self, qubo: Qubo, guidance: Guidance | None, rng: np.random.Generator) -> Response:
        """Sample a fresh BQM."""
        extras: dict[str, Any] = {}
        if "seed" in self._sampler.parameters:
            extras["seed"] = int(rng.integers(*SEED_RANGE))
        if guidance is not None and self.is_steered:
            extras |= self._schedule(guidance)
        elif guidance is not None:
            # Other children have no common temperature; noise spreads their answers instead.
            noise = guidance.cold * rng.standard_normal(len(qubo.linear))
            qubo = qubo._replace(linear=qubo.linear + noise)
        bqm = dimod.BinaryQuadraticModel.from_numpy_vectors(
            qubo.linear,
            (*self._encoding.edges, qubo.quadratic),
            qubo.offset,
            dimod.BINARY,
            variable_order=self._labels,
        )
        started = time.perf_counter()
        sampleset = self._sampler.sample(bqm, **extras | self._parameters)
        sampleset.resolve()
        return self._read(sampleset, time.perf_counter() - started)

    def _schedule(self, guidance: Guidance) -> dict[str, Any]:
        schedule = {
            "beta_range": (1 / guidance.hot, 1 / guidance.cold),
            "num_sweeps": guidance.sweeps,
        }
        if guidance.start is None:
            return schedule
        bits = np.tile(self._encoding.encode(guidance.start[np.newaxis]), (self.num_reads, 1))
        return schedule | {"initial_states": (bits, self._labels)}

    def _read(self, sampleset: dimod.SampleSet, seconds: float) -> Response:
        record, timing = sampleset.record, sampleset.info.get("timing")
        counts = np.asarray(record.num_occurrences)
        broken = None
        if "chain_break_fraction" in record.dtype.names and counts.any():
            broken = float(np.average(record.chain_break_fraction, weights=counts))
        microseconds = timing.get("qpu_access_time", 0) if isinstance(timing, Mapping) else 0
        bits = self._bits(sampleset)[counts > 0]
        return Response(bits, counts[counts > 0], seconds, float(microseconds) / 1e6, broken)

    def _bits(self, sampleset: dimod.SampleSet) -> Array:
        if not len(sampleset):
            return np.empty((0, len(self._labels)), dtype=bool)
        column = {label: index for index, label in enumerate(sampleset.variables)}
        try:
            values = sampleset.record.sample[:, [column[label] for label in self._labels]]
        except KeyError as error:
            raise ValueError(f"the child's samples omit variable {error.args[0]!r}") from None
        low = -1 if sampleset.vartype is dimod.SPIN else 0
        bits: Array = values == 1
        for row, index in np.argwhere(~bits & (values != low))[:1]:
            raise ValueError(
                f"the child returned {values[row, index]} for variable {self._labels[index]!r}, "
                f"which is outside its vartype ({low} or 1)"
            )
        return bits
