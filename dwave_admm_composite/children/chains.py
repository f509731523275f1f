"""The chain strength for children that embed."""

from typing import Any

import dimod
import numpy as np

PREFACTOR = 0.7  # half of Ocean's, which freezes long chains before the model is decided


def embeds(sampler: Any) -> bool:
    """Return whether a stack takes `chain_strength`, which `DWaveCliqueSampler` does unlisted."""
    return "chain_strength" in sampler.parameters or _has_clique_sampler(sampler)


def _has_clique_sampler(sampler: Any) -> bool:
    # Asked of the class, since the property itself would search for embeddings.
    is_one = hasattr(type(sampler), "largest_clique_size")
    return is_one or any(map(_has_clique_sampler, getattr(sampler, "children", None) or ()))


def chain_strength(bqm: dimod.BinaryQuadraticModel, embedding: Any = None) -> float:
    """Return a strength against the typical pull of a variable's couplers on its chain.

    Ocean's `uniform_torque_compensation` is the same idea, but is zero when the couplers are.
    """
    fields, (_, _, couplers), _ = bqm.change_vartype(dimod.SPIN, inplace=False).to_numpy_vectors()
    pull = np.sqrt(2 * (couplers @ couplers) / max(len(fields), 1))
    return float(PREFACTOR * pull or np.abs(fields).max(initial=0) or 1.0)
