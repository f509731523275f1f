"""A knapsack of 1,000 items on a mock chip, with a block of 16 moves on every clique that fits."""

import dimod
import numpy as np
from dwave.system import FixedEmbeddingComposite
from dwave.system.testing import MockDWaveSampler

from dwave_admm_composite import ADMMInequalityComposite, clique_embedding

rng = np.random.default_rng(1)
values, weights = rng.integers(10, 100, (2, 1000))
cqm = dimod.generators.knapsack(values, weights, capacity=weights.sum() // 3)

# With an account, use dwave.system.DWaveSampler().
qpu = MockDWaveSampler(topology_type="pegasus", topology_shape=[6])
child = FixedEmbeddingComposite(qpu, clique_embedding(16, qpu, copies="all"))
sampleset = ADMMInequalityComposite(child).sample_cqm(cqm, bound=True, seed=1)

info = sampleset.info["admm"]
print(f"{len(cqm.variables)} items on {len(qpu.nodelist)} qubits")
print(f"{info['blocks_per_call']} blocks of {info['block_size']} in each call")
print(f"paid calls: {len(info['problem_ids'])}")
print(f"value: {-sampleset.first.energy:g}, and none is above {-info['lower_bound']:g}")
