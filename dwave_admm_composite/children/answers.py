"""Reading what a child returns."""

from collections.abc import Hashable
from typing import NamedTuple

import dimod
import numpy as np

from ..arrays import Array


class Response(NamedTuple):
    """What one call returned, with the columns in the BQM's order."""

    bits: Array
    counts: Array
    seconds: float
    num_interactions: int
    chain_break_fraction: float | None


def read(
    sampleset: dimod.SampleSet, labels: list[Hashable], seconds: float, num_interactions: int
) -> Response:
    """Check an answer, and turn it into arrays."""
    record = sampleset.record
    counts = np.asarray(record.num_occurrences)
    broken = None
    if "chain_break_fraction" in record.dtype.names and counts.any():
        broken = float(np.average(record.chain_break_fraction, weights=counts))
    bits = _bits(sampleset, labels)[counts > 0]
    return Response(bits, counts[counts > 0], seconds, num_interactions, broken)


def _bits(sampleset: dimod.SampleSet, labels: list[Hashable]) -> Array:
    if not len(sampleset):
        return np.empty((0, len(labels)), dtype=bool)
    column = {label: index for index, label in enumerate(sampleset.variables)}
    try:
        values = sampleset.record.sample[:, [column[label] for label in labels]]
    except KeyError as error:
        raise ValueError(f"the child's samples omit variable {error.args[0]!r}") from None
    low = -1 if sampleset.vartype is dimod.SPIN else 0
    bits: Array = values == 1
    is_outside = ~bits & (values != low)
    if is_outside.any():
        row, index = np.argwhere(is_outside)[0]
        raise ValueError(
            f"the child returned {values[row, index]} for variable {labels[index]!r}, "
            f"which is outside its vartype ({low} or 1)"
        )
    return bits
