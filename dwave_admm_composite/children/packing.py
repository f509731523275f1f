"""Several blocks side by side in one BQM."""

import numpy as np

from ..model.block import Qubo
from .chains import ChainStrength
from .chip import Ranges


def packed(qubos: list[Qubo], chains: ChainStrength, ranges: Ranges) -> Qubo:
    """Join QUBOs of one size. A chip scales all by the largest, so each is made to fill it."""
    if len(qubos) == 1:
        return qubos[0]
    size, scales = len(qubos[0].linear), [_scale(qubo, chains, ranges) for qubo in qubos]
    parts = list(zip(qubos, scales, strict=True))
    u, v = np.hstack([np.add(qubo.edges, copy * size) for copy, qubo in enumerate(qubos)])
    return Qubo(
        linear=np.concatenate([qubo.linear / scale for qubo, scale in parts]),
        edges=(u, v),
        quadratic=np.concatenate([qubo.quadratic / scale for qubo, scale in parts]),
        offset=0.0,
    )


def _scale(qubo: Qubo, chains: ChainStrength, ranges: Ranges) -> float:
    """Return the factor by which a QUBO, in spins and with its chains, exceeds the ranges."""
    size, couplers = len(qubo.linear), qubo.quadratic / 4
    fields = qubo.linear / 2 + sum(np.bincount(ends, couplers, size) for ends in qubo.edges)
    return float(
        max(
            np.abs(fields).max() / ranges.field,
            np.abs(couplers).max(initial=0) / ranges.coupler,
            chains.of(fields, couplers) / ranges.chain,
        )
    )
