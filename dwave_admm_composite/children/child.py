"""Calling a child."""

import time
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import dimod
import numpy as np

from ..arrays import Array
from ..model.encoding import Encoding, Qubo
from .answers import Response, read
from .chains import chain_strength, embeds
from .kinds import Kind, kind_of

READS_OF_AN_ENUMERATOR = 4  # the lowest rows that count, from a child that takes no num_reads
# A call's work in the polish's units: per bit of each read, per edge, and fixed.
BIT_WORK, EDGE_WORK, CALL_WORK = 300, 32, 200_000
SEED_RANGE = (1, 2**31)  # what every Ocean sampler accepts and repeats


class Guidance(NamedTuple):
    """How widely the child should search, in units of energy."""

    hot: float  # the temperature to start from
    cold: float  # the temperature to end at
    sweeps: int  # how long to take over it
    start: Array | None  # a sample to start from, or None for random ones


class Parent(dimod.Composite):  # type: ignore[misc]
    """A composite with one child."""

    def __init__(self, child: dimod.Sampler) -> None:
        self._child = child

    @property
    def children(self) -> list[dimod.Sampler]:
        """The child, in a list."""
        return [self._child]

    @property
    def properties(self) -> dict[str, Any]:
        """The child's properties, under `child_properties`."""
        return {"child_properties": self._child.properties.copy()}


class ChildFailed(Exception):
    """The child raised the error in `args[0]`, or its answer was malformed."""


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
        num_reads: int | None,
    ) -> None:
        self._sampler, self.kind = sampler, kind_of(sampler, parameters)
        self._parameters = dict(parameters)
        if "num_reads" in sampler.parameters:
            self._parameters.setdefault("num_reads", num_reads or self.kind.num_reads)
        if embeds(sampler) and parameters.get("chain_strength") is None:
            self._parameters["chain_strength"] = chain_strength
        self._encoding, self._labels = encoding, labels
        self.is_steered = self.kind is Kind.ANNEALER
        self.num_reads = int(self._parameters.get("num_reads", READS_OF_AN_ENUMERATOR))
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
        try:
            sampleset = self._sampler.sample(bqm, **extras | self._parameters)
            sampleset.resolve()
            return read(sampleset, self._labels, time.perf_counter() - started)
        except Exception as error:
            raise ChildFailed(error) from error

    def _schedule(self, guidance: Guidance) -> dict[str, Any]:
        schedule = {
            "beta_range": (1 / guidance.hot, 1 / guidance.cold),
            "num_sweeps": guidance.sweeps,
        }
        if guidance.start is None:
            return schedule
        bits = np.tile(self._encoding.encode(guidance.start[np.newaxis]), (self.num_reads, 1))
        return schedule | {"initial_states": (bits, self._labels)}
