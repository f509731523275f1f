"""A quadratic knapsack: pick cargo whose items are worth more in certain pairs."""

from dwave.samplers import SimulatedAnnealingSampler

from dwave_admm_composite import ADMMInequalityComposite, random_qkp

cqm = random_qkp(60, density=0.5, seed=7)

sampler = ADMMInequalityComposite(SimulatedAnnealingSampler())
sampleset = sampler.sample_cqm(cqm, bound=True, seed=1)

best, info = sampleset.first, sampleset.info["admm"]
capacity = cqm.constraints["capacity"]
print("items:", [item for item, packed in best.sample.items() if packed])
print(f"weight: {capacity.lhs.energy(best.sample):.0f} of {capacity.rhs:.0f}")
print(f"profit: {-best.energy:.0f}, and no packing makes more than {-info['lower_bound']:.0f}")
print(f"a unit of capacity is worth about {info['multipliers'][0]:.0f}")
