"""The samples that a user gives to begin from."""

import sys
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, cast

import dimod
import numpy as np
from dimod.variables import deserialize_variable

from ..arrays import Array
from .compile import Compiled

WRITTEN_WHOLE = 1e-5  # how near to a whole number MIP solvers write an integer
UNCHANGED = 1e-9  # relative; a real that moved less has not changed


class Initial(NamedTuple):
    """Samples within the bounds, with the value nearest 0 for each that was not given."""

    x: Array
    is_given: Array  # by variable, in the first sample

    def distances(self, x: Array) -> Array:
        """Return in how many of the first sample's given values each sample differs from it."""
        differs = np.abs(x - self.x[0]) > np.minimum(UNCHANGED * np.abs(self.x[0]), 0.5)
        counts: Array = np.count_nonzero(differs & self.is_given, axis=1)
        return counts


def initial_from(
    samples: Any, cqm: dimod.ConstrainedQuadraticModel, compiled: Compiled
) -> Initial | None:
    """Check the user's samples, and write them in the variables that are searched."""
    if isinstance(samples, dimod.SampleSet):
        values = _of_a_sampleset(samples, cqm)
    else:
        values = _of_mappings([samples] if isinstance(samples, Mapping) else samples, cqm)
    values = _in_their_vartypes(values, cqm)
    values = values[~np.isnan(values).all(axis=1)]
    if not len(values) or len(compiled.impossible):
        return None
    domains, values = compiled.unboxed.domains, values[:, compiled.original.domains.span > 0]
    x = np.where(np.isnan(values), 1 - domains.step, values)  # 0, or -1 for a spin
    return Initial(np.clip(x, domains.lower, domains.upper) + 0.0, ~np.isnan(values[0]))


def names_no_variable(samples: Any, cqm: dimod.ConstrainedQuadraticModel) -> bool:
    """Return whether checked samples have values, but none for this model."""
    if isinstance(samples, dimod.SampleSet):
        samples = [samples.variables]
    labels = {
        v for sample in ([samples] if isinstance(samples, Mapping) else samples) for v in sample
    }
    return bool(labels) and labels.isdisjoint(cqm.variables)


def stored_multipliers(samples: Any) -> dict[Hashable, float]:
    """Return the multipliers by label, if the samples are a result of ours."""
    info = samples.info if isinstance(samples, dimod.SampleSet) else {}
    # JSON turns tuples into lists.
    stored = info.get("constraint_labels", ())
    labels = (deserialize_variable(v) if isinstance(v, list) else v for v in stored)
    return dict(zip(labels, info.get("admm", {}).get("multipliers", ()), strict=False))


def _of_a_sampleset(samples: dimod.SampleSet, cqm: dimod.ConstrainedQuadraticModel) -> Array:
    """Return its rows, best first, with NaN for the variables that it lacks."""
    record, labels = samples.record, list(samples.variables)
    position = {label: index for index, label in enumerate(cqm.variables)}
    is_feasible = record.is_feasible if "is_feasible" in record.dtype.names else 0 * record.energy
    columns = [column for column, label in enumerate(labels) if label in position]
    given, labels = record.sample[:, columns].astype(float), [labels[column] for column in columns]
    for row, column in np.argwhere(~np.isfinite(given))[:1].tolist():
        _number(labels[column], float(given[row, column]))
    values = np.full((len(record), len(position)), np.nan)
    values[:, [position[label] for label in labels]] = given
    return values[np.lexsort((record.energy, is_feasible == 0))]


def _of_mappings(samples: Any, cqm: dimod.ConstrainedQuadraticModel) -> Array:
    if not (isinstance(samples, Sequence) and all(isinstance(s, Mapping) for s in samples)):
        raise TypeError(
            "initial_samples must be a mapping from variables to values, such as "
            f"sampleset.first.sample, a list of them or a SampleSet, not {type(samples).__name__}"
        )
    position = {label: index for index, label in enumerate(cqm.variables)}
    values = np.full((len(samples), len(position)), np.nan)
    for row, sample in zip(values, samples, strict=True):
        for label, value in sample.items():
            if label in position:
                row[position[label]] = _number(label, value)
    return values


def _number(label: Hashable, value: Any) -> float:
    if not isinstance(value, (Real, np.bool_)):
        raise TypeError(f"the initial value of {label!r} must be a number, not {value!r}")
    if not -sys.float_info.max <= cast(float, value) <= sys.float_info.max:
        raise ValueError(f"the initial value of {label!r} must be finite, not {value!r:.40}")
    return float(value)


def _in_their_vartypes(values: Array, cqm: dimod.ConstrainedQuadraticModel) -> Array:
    """Round the discrete values. One outside its bounds is no error, as those may have moved."""
    kinds = np.array([cqm.vartype(label).name for label in cqm.variables], dtype=str)
    rounded = np.where(kinds == "REAL", values, np.round(values))
    is_wrong = np.abs(values - rounded) > WRITTEN_WHOLE
    is_wrong |= (kinds == "BINARY") & (rounded != 0) & (rounded != 1)
    is_wrong |= (kinds == "SPIN") & (np.abs(rounded) != 1)
    for row, column in np.argwhere(is_wrong & ~np.isnan(values))[:1].tolist():
        raise ValueError(
            f"the initial value of {cqm.variables[column]!r} is {values[row, column]:.15g}, "
            f"which no {kinds[column]} variable takes; correct it, or leave it out"
        )
    return rounded
