"""Generated models, one for each kind of structure."""

import itertools

import dimod
import numpy as np
from helpers import model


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
