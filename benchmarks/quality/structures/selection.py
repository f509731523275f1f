"""Choosing a subset: covers, partitions, and quadratic models of no special shape."""

import numpy as np

from .data import sparse
from .modelling import binaries, dot, model, pair_sum, total


def set_cover(rng, sets=2000, elements=400, sets_per_element=50):
    """Cover every element with the cheapest sets."""
    x = binaries("x", sets)
    covers = [rng.choice(x, sets_per_element, replace=False) for _ in range(elements)]
    return model(dot(rng.integers(5, 16, sets), x), cover=[total(row) >= 1 for row in covers])


def _duties(rng, trips):
    """Split the day's trips into duties of three to six, each close together in time."""
    order = np.argsort(np.arange(trips) + rng.integers(0, 40, trips), kind="stable")
    ends = np.cumsum(rng.integers(3, 7, trips))
    return np.split(order, ends[ends < trips])


def crew_scheduling(rng, trips=100, plans=80):
    """Choose duties that run each trip exactly once. The duties come from whole plans."""
    duties = [duty for _ in range(plans) for duty in _duties(rng, trips)]
    runs = np.array([np.isin(np.arange(trips), duty) for duty in duties])
    runs = rng.permutation(runs)
    pay, x = 10 * runs.sum(axis=1) + rng.integers(10, 60, len(runs)), binaries("x", len(runs))
    return model(dot(pay, x), trip=[dot(row, x) == 1 for row in runs.T])


def maximum_diversity(rng, candidates=480, chosen=30):
    """Choose a fixed number of candidates, as far from each other as can be."""
    x, distance = binaries("x", candidates), rng.integers(0, 10, (candidates, candidates))
    return model(-pair_sum(distance, x), size=[total(x) == chosen])


def binary_quadratic(rng, size=300, rows=20):
    """Minimise an indefinite quadratic under sparse linear rows of every sense."""
    x, point = binaries("x", size), rng.integers(0, 2, size)
    cost = sparse(rng, -50, 51, (size, size), 0.3)
    upper, lower = sparse(rng, 1, 20, (2, rows, size), 0.15)
    return model(
        dot(cost.diagonal(), x) + pair_sum(cost, x),
        most=[dot(row, x) <= row @ point for row in upper],
        least=[dot(row, x) >= row @ point for row in lower],
        count=[dot(row, x) == row @ point for row in rng.random((rows, size)) < 0.05],
    )


def quadratic_constraints(rng, size=400, rows=8):
    """Maximise a quadratic profit, where pairs also use up each of several resources."""
    x, profit = binaries("x", size), sparse(rng, 1, 101, (size, size), 0.25)
    uses = sparse(rng, 1, 21, (rows, size, size), 0.1)
    return model(
        -dot(profit.diagonal(), x) - pair_sum(profit, x),
        resource=[pair_sum(use, x) <= np.triu(use, 1).sum() // 8 for use in uses],
    )
