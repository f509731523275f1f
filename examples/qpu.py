"""Solve a knapsack on a QPU. This spends QPU time, unless you pass --mock."""

import argparse

from dwave.samplers import SimulatedAnnealingSampler
from dwave.system import DWaveSampler, FixedEmbeddingComposite
from dwave.system.testing import MockDWaveSampler

from dwave_admm_composite import (
    ADMMInequalityComposite,
    MinimizeEnergyComposite,
    clique_embedding,
    random_qkp,
)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--mock", action="store_true", help="simulate the QPU on this computer")

if parser.parse_args().mock:
    qpu = MockDWaveSampler(
        topology_type="pegasus",
        topology_shape=[4],
        substitute_sampler=SimulatedAnnealingSampler(),
        substitute_kwargs={"num_sweeps": 200, "seed": 1},
    )
else:
    qpu = DWaveSampler()

cqm = random_qkp(24, density=0.6, seed=1)
child = MinimizeEnergyComposite(FixedEmbeddingComposite(qpu, clique_embedding(cqm, qpu)))
with ADMMInequalityComposite(child) as sampler:
    sampleset = sampler.sample_cqm(cqm, seed=1)

info = sampleset.info["admm"]
print(f"profit: {-sampleset.first.energy:.0f}")
print(f"QPU: {info['num_iterations']} calls, {info['timing']['qpu_access_s']:.3f} s of access")
print(f"broken chains in the last call: {info['history']['chain_break_fraction'][-1]:.1%}")
