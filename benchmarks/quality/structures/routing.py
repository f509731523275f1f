"""Tours and vehicle routes. Node 0 is the depot."""

import itertools

import numpy as np

from .data import distances
from .modelling import binaries, dot, model, one_each, products, reals, total


def travelling_salesman(rng, cities=45):
    """Find the shortest tour, as city by position."""
    distance, x = distances(rng, cities, side=1000), binaries("x", (cities, cities))
    length = products(distance[:, :, None], x[:, None], np.roll(x, -1, axis=1))
    return model(length, city=one_each(x), position=one_each(x.T))


def _visits(x):
    """Return the rows by which each customer is left once and reached once."""
    others = 1 - np.eye(len(x))
    return [dot(others[i], arcs[i]) == 1 for arcs in (x, x.T) for i in range(1, len(x))]


def _growing(level, step, x, most):
    """Return Miller-Tucker-Zemlin rows: along arc (i, j), `level` grows by `step[i, j]`."""
    return [
        dot([1, -1, most], [level[i], level[j], x[i, j]]) <= most - step[i, j]
        for i, j in itertools.permutations(range(1, len(x)), 2)
    ]


def _carried(demand, capacity, x):
    load = reals("load", len(x), lower=demand, upper=capacity)
    return _growing(load, np.broadcast_to(demand, x.shape), x, capacity)


def vehicle_routing(rng, customers=60, capacity=100):
    """Serve customers from a depot with a limited fleet, by arcs and real loads."""
    distance, demand = distances(rng, customers + 1), rng.integers(1, 25, customers + 1)
    x, vehicles = binaries("x", distance.shape), demand[1:].sum() // capacity + 2
    return model(
        dot(distance, x),
        visit=_visits(x),
        fleet=[total(x[0, 1:]) <= vehicles],
        carry=_carried(demand, capacity, x),
    )


def time_windows(rng, customers=50, capacity=200, day=600, window=150, service=10):
    """Route vehicles that must reach each customer within a window."""
    distance, demand = distances(rng, customers + 1), rng.integers(1, 40, customers + 1)
    opens = rng.integers(distance[0], day - window - service - distance[0])
    x = binaries("x", distance.shape)
    time = reals("time", customers + 1, lower=opens, upper=opens + window)
    return model(
        dot(distance, x),
        visit=_visits(x),
        carry=_carried(demand, capacity, x),
        drive=_growing(time, distance + service, x, day + distance.max()),
    )
