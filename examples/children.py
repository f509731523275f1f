"""One model on several children, swapped and stacked, with no other change."""

from dwave.preprocessing import ScaleComposite, SpinReversalTransformComposite
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSampler, TabuSampler

from dwave_admm_composite import ADMMInequalityComposite, BoltzmannComposite, random_qkp

cqm = random_qkp(30, density=0.6, seed=2)

children = {
    "annealing": SimulatedAnnealingSampler(),
    "tabu": TabuSampler(),
    "descent, then Boltzmann": BoltzmannComposite(SteepestDescentSampler(), beta=0.1),
    "scaled, spin-reversed annealing": ScaleComposite(
        SpinReversalTransformComposite(SimulatedAnnealingSampler(), seed=1)
    ),
}
for name, child in children.items():
    sampleset = ADMMInequalityComposite(child).sample_cqm(cqm, seed=1)
    calls = sampleset.info["admm"]["num_iterations"]
    print(f"{name}: profit {-sampleset.first.energy:.0f} in {calls} calls")
