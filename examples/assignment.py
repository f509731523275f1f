"""Assign each job to one machine, at least cost, within the machines' hours."""

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from dwave_admm_composite import ADMMInequalityComposite

JOBS, MACHINES, HOURS_AVAILABLE = range(20), range(4), 55
rng = np.random.default_rng(3)
cost = rng.integers(10, 50, (len(JOBS), len(MACHINES)))
hours = rng.integers(5, 25, (len(JOBS), len(MACHINES)))

runs = np.array([[dimod.Binary((job, machine)) for machine in MACHINES] for job in JOBS])
cqm = dimod.ConstrainedQuadraticModel()
cqm.set_objective((cost * runs).sum())
for job in JOBS:
    cqm.add_discrete(runs[job].sum() == 1, label=f"job {job}")
for machine in MACHINES:
    load = hours[:, machine] @ runs[:, machine]
    cqm.add_constraint(load <= HOURS_AVAILABLE, label=f"machine {machine}")

best = ADMMInequalityComposite(SimulatedAnnealingSampler()).sample_cqm(cqm, seed=1).first

print(f"total cost: {best.energy:.0f}")
for machine in MACHINES:
    jobs = [job for job in JOBS if best.sample[job, machine]]
    print(
        f"machine {machine}: {hours[jobs, machine].sum()} of {HOURS_AVAILABLE} hours, jobs {jobs}"
    )
