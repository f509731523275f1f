"""Generated models, one for each kind of structure."""

import itertools

import dimod
import numpy as np


def model(objective, *constraints):
    """Return a CQM whose constraints are labelled c0, c1, ..."""
    cqm = dimod.ConstrainedQuadraticModel()
    if objective is not None:
        cqm.set_objective(objective)
    for index, constraint in enumerate(constraints):
        cqm.add_constraint(constraint, label=f"c{index}")
    return cqm


def assignment(jobs, machines, seed):
    rng = np.random.default_rng(seed)
    cost, hours = rng.integers(10, 50, (jobs, machines)), rng.integers(5, 25, (jobs, machines))
    x = np.array([[dimod.Binary((j, m)) for m in range(machines)] for j in range(jobs)])
    limits = (hours[:, m] @ x[:, m] <= int(13 * jobs / machines) for m in range(machines))
    return model((cost * x).sum(), *(row.sum() == 1 for row in x), *limits)


def independent_set(size, seed):
    rng, x = np.random.default_rng(seed), list(dimod.Binaries(range(size)))
    edges = [pair for pair in itertools.combinations(x, 2) if rng.random() < 0.15]
    return model(-sum(x), *(u + v <= 1 for u, v in edges))


def set_cover(size, seed):
    rng, x = np.random.default_rng(seed), np.array(list(dimod.Binaries(range(size))))
    rows = (rng.choice(x, 5, replace=False).sum() >= 1 for _ in range(size // 2))
    return model(rng.integers(1, 100, size) @ x, *rows)


def facilities(customers, seed):
    """A site serves nobody unless it is open, written with a needlessly big M."""
    rng, is_open = np.random.default_rng(seed), np.array(list(dimod.Binaries(range(4))))
    x = np.array([[dimod.Binary((c, site)) for site in range(4)] for c in range(customers)])
    cost = (rng.integers(1, 30, x.shape) * x).sum() + rng.integers(20, 60, 4) @ is_open
    links = (x[:, site].sum() - 10**6 * is_open[site] <= 0 for site in range(4))
    return model(cost, *(row.sum() == 1 for row in x), *links)


def warehouses(customers, seed):
    """Sites with a fixed charge serve real shares of each customer's demand."""
    rng, is_open = np.random.default_rng(seed), np.array(list(dimod.Binaries(range(8))))
    x = np.array([[dimod.Real((c, site)) for site in range(8)] for c in range(customers)])
    demand = rng.integers(1, 20, customers)
    cost = (rng.integers(1, 60, x.shape) * x).sum() + rng.integers(50, 150, 8) @ is_open
    limits = (demand @ x[:, site] - 4 * customers * is_open[site] <= 0 for site in range(8))
    return model(cost, *(row.sum() == 1 for row in x), *limits)


def job_shop(size, seed, vartype=dimod.Integer):
    """Each of `size` jobs visits as many machines. No start time has an upper bound."""
    rng, makespan = np.random.default_rng(seed), vartype("makespan")
    length, rows = rng.integers(1, 20, (size, size)), []
    start = [[vartype((job, machine)) for machine in range(size)] for job in range(size)]
    for job in range(size):
        route = rng.permutation(size)
        times = [*(start[job][machine] for machine in route), makespan]
        rows += [times[k + 1] - times[k] >= length[job, route[k]] for k in range(size)]
    for machine, (a, b) in itertools.product(range(size), itertools.combinations(range(size), 2)):
        wait = start[b][machine] - start[a][machine] + length.sum() * dimod.Binary((machine, a, b))
        rows += [wait >= length[a, machine], wait <= length.sum() - length[b, machine]]
    return model(makespan, *rows)


def permutation(size, seed):
    """A quadratic assignment."""
    flows, distances = np.random.default_rng(seed).integers(0, 10, (2, size, size))
    return dimod.generators.quadratic_assignment(distances + distances.T, flows + flows.T)
