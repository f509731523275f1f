"""A job shop. The child chooses the order on each machine, and the start times follow from it."""

import itertools

import dimod

from dwave_admm_composite import LocalCQMSampler

JOBS = {  # each job's steps, as (machine, minutes)
    "frame": [("saw", 3), ("drill", 2), ("paint", 2)],
    "door": [("saw", 2), ("paint", 1), ("drill", 4)],
    "shelf": [("drill", 4), ("paint", 3)],
    "stool": [("paint", 2), ("saw", 4), ("drill", 1)],
}
minutes = {(job, machine): length for job, steps in JOBS.items() for machine, length in steps}
horizon = sum(minutes.values())
start = {step: dimod.Integer(step, upper_bound=horizon) for step in minutes}
makespan = dimod.Integer("makespan")  # it needs no bound

cqm = dimod.ConstrainedQuadraticModel()
cqm.set_objective(makespan)
for job, steps in JOBS.items():
    times = [start[job, machine] for machine, _ in steps] + [makespan]
    for (earlier, later), (_, length) in zip(itertools.pairwise(times), steps, strict=True):
        cqm.add_constraint(later - earlier >= length)
for a, b in itertools.combinations(minutes, 2):
    if a[1] == b[1]:  # they share a machine, so one goes first
        a_first = dimod.Binary((a, "before", b))
        cqm.add_constraint(start[b] - start[a] + horizon * (1 - a_first) >= minutes[a])
        cqm.add_constraint(start[a] - start[b] + horizon * a_first >= minutes[b])

sampleset = LocalCQMSampler().sample_cqm(cqm, max_iter=20, seed=1)
for step in sorted(minutes, key=sampleset.first.sample.get):
    print(f"minute {sampleset.first.sample[step]:2}: {step[0]} at the {step[1]}")
print(f"makespan: {sampleset.first.energy:g}")
print(f"the child chose {sampleset.info['admm']['num_bqm_variables']} bits")
