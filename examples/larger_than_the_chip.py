"""A knapsack of 1,000 items on a mock chip of 128 qubits, 16 moves at a time."""

import dimod
import numpy as np
from dwave.system import FixedEmbeddingComposite
from dwave.system.testing import MockDWaveSampler

from dwave_admm_composite import ADMMInequalityComposite, clique_embedding

rng = np.random.default_rng(1)
values, weights = rng.integers(10, 100, (2, 1000))
cqm = dimod.generators.knapsack(values, weights, capacity=weights.sum() // 3)

qpu = MockDWaveSampler()  # with an account, use dwave.system.DWaveSampler()
child = FixedEmbeddingComposite(qpu, clique_embedding(16, qpu))
sampleset = ADMMInequalityComposite(child).sample_cqm(cqm, bound=True, seed=1)

info = sampleset.info["admm"]
print(
    f"{len(cqm.variables)} items on {len(qpu.nodelist)} qubits, in blocks of {info['block_size']}"
)
print(f"value: {-sampleset.first.energy:g}, and none is above {-info['lower_bound']:g}")
