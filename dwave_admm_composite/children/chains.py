"""The chain strength for children that embed."""

import math
from dataclasses import dataclass
from typing import Any

import dimod
import numpy as np
from scipy.linalg import norm

FIRST_PREFACTOR = 1.41  # Ocean's
PAPERS_PREFACTOR = 0.7  # method="paper" holds this one, so that its results stay comparable
PREFACTORS = (0.3, 4.0)  # past these, the chains fall apart or drown the problem
BROKEN_AIM = 0.02  # with none broken they are too strong, and the problem sinks into noise
RESPONSE, CHANGES = 0.15, (0.93, 1.3)  # weakening is slower, since broken chains cost more


@dataclass(frozen=True)
class ChainStrength:
    """A `chain_strength` function: a multiple of the typical pull of a variable's couplers."""

    prefactor: float = FIRST_PREFACTOR
    is_fixed: bool = False

    def __call__(self, bqm: dimod.BinaryQuadraticModel, embedding: Any = None) -> float:
        # Ocean's `uniform_torque_compensation` is the same idea, but is zero when the couplers are.
        spins = bqm.change_vartype(dimod.SPIN, inplace=False)
        fields, (_, _, couplers), _ = spins.to_numpy_vectors()
        pull = norm(couplers) * math.sqrt(2 / max(len(fields), 1))
        return float(self.prefactor * pull or np.abs(fields).max(initial=0) or 1.0)

    def after(self, broken: float) -> "ChainStrength":
        """Return the strength for the next call, given the share of chains that broke."""
        if self.is_fixed:
            return self
        change = np.clip((broken / BROKEN_AIM) ** RESPONSE, *CHANGES)
        return ChainStrength(float(np.clip(self.prefactor * change, *PREFACTORS)))
