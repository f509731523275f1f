"""The chain strength for children that embed."""

from typing import Any

import dimod
import numpy as np
from scipy.linalg import norm

PREFACTOR = 0.7  # half of Ocean's, which freezes long chains before the model is decided


def chain_strength(bqm: dimod.BinaryQuadraticModel, embedding: Any = None) -> float:
    """Return a strength against the typical pull of a variable's couplers on its chain.

    Ocean's `uniform_torque_compensation` is the same idea, but is zero when the couplers are.
    """
    fields, (_, _, couplers), _ = bqm.change_vartype(dimod.SPIN, inplace=False).to_numpy_vectors()
    pull = norm(couplers) * np.sqrt(2 / max(len(fields), 1))
    return float(PREFACTOR * pull or np.abs(fields).max(initial=0) or 1.0)
