"""The chain strength for children that embed."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import dimod
import numpy as np
from scipy.linalg import norm

from ..arrays import Array
from .tuning import ChainTuning

PAPERS_PREFACTOR = 0.7  # method="paper" holds this one, so that its results stay comparable


@dataclass(frozen=True)
class ChainStrength:
    """A `chain_strength` function: a multiple of the typical pull of a variable's couplers."""

    prefactor: float
    tuning: ChainTuning | None = None  # None holds the prefactor fixed
    is_by_copy: bool = False  # whether the labels are `(copy, i)`, and each copy gets its own

    def __call__(self, bqm: dimod.BinaryQuadraticModel, embedding: Any = None) -> Any:
        spins = bqm.change_vartype(dimod.SPIN, inplace=False)
        fields, (u, _, couplers), _, labels = spins.to_numpy_vectors(return_labels=True)
        if not self.is_by_copy:
            return self.of(fields, couplers)
        numbers: dict[Hashable, int] = {}
        copy = np.array([numbers.setdefault(label[0], len(numbers)) for label in labels], int)
        copy_of_coupler = copy[u]
        strengths = [
            self.of(fields[copy == number], couplers[copy_of_coupler == number])
            for number in numbers.values()
        ]
        return {label: strengths[number] for label, number in zip(labels, copy, strict=True)}

    def of(self, fields: Array, couplers: Array) -> float:
        """Return the strength for the biases of some spins."""
        # Ocean's `uniform_torque_compensation` is the same idea, but is zero when the couplers are.
        pull = norm(couplers) * math.sqrt(2 / max(len(fields), 1))
        return float(self.prefactor * pull or np.abs(fields).max(initial=0) or 1.0)

    def after(self, broken: float) -> "ChainStrength":
        """Return the strength for the next call, given the share of chains that broke."""
        if (tuning := self.tuning) is None:
            return self
        change = np.clip((broken / tuning.aim) ** tuning.power, *tuning.changes)
        return replace(self, prefactor=float(np.clip(self.prefactor * change, *tuning.limits)))
