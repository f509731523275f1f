"""Random data that several structures share. It is whole, so every machine draws the same."""

import numpy as np


def distances(rng, count, side=100):
    """Return the rounded distances between random points of a square."""
    points = rng.integers(0, side, (count, 2))
    return np.rint(np.linalg.norm(points[:, None] - points, axis=2)).astype(int)


def sparse(rng, low, high, shape, density):
    """Return whole numbers from `low` to below `high`, of which only a share is kept."""
    return rng.integers(low, high, shape) * (rng.random(shape) < density)


def random_edges(rng, nodes, density):
    """Return the pairs (u, v), with u < v, of an Erdős-Rényi graph."""
    return np.argwhere(np.triu(rng.random((nodes, nodes)) < density, 1))


def covariances(rng, assets, factors=5):
    """Return a positive definite matrix, from a factor model."""
    loadings = rng.integers(-4, 7, (assets, factors))
    return loadings @ loadings.T + np.diag(rng.integers(20, 80, assets))
