"""Opening sites, and serving customers from them."""

import numpy as np

from .data import distances, sparse
from .modelling import add_real_products, binaries, dot, model, one_each, products, reals, total


def _capacitated(rng, x, spare):
    """Open sites at a fixed charge. Together they could hold `spare` times the demand."""
    customers, sites = x.shape
    demand, size = rng.integers(5, 36, customers), rng.integers(40, 161, sites)
    capacity = size * spare * demand.sum() // size.sum()
    charge = rng.integers(0, 90, sites) + (np.sqrt(capacity) * rng.integers(100, 111, sites))
    delivery = distances(rng, customers + sites)[:customers, customers:] * demand[:, None] // 10
    is_open = binaries("open", sites)
    return model(
        dot(charge.astype(int), is_open) + dot(delivery, x),
        serve=one_each(x),
        capacity=[dot(demand, x[:, s]) - capacity[s] * is_open[s] <= 0 for s in range(sites)],
    )


def facility_location(rng, customers=70, sites=25):
    """Open sites of limited capacity, and serve each customer from a single one."""
    return _capacitated(rng, binaries("x", (customers, sites)), spare=3)


def warehouse_location(rng, customers=100, sites=50):
    """Open sites of limited capacity, which serve real shares of each customer's demand."""
    return _capacitated(rng, reals("share", (customers, sites), upper=1), spare=4)


def _links(x, is_open):
    return [x[customer, site] - is_open[site] <= 0 for customer, site in np.ndindex(x.shape)]


def quadratic_facility_location(rng, customers=50, sites=25):
    """Open sites whose real shares of a customer's demand cost as their squares."""
    share, is_open = reals("share", (customers, sites), upper=1), binaries("open", sites)
    charge = rng.integers(20, 100, sites)
    cqm = model(dot(charge, is_open), serve=one_each(share), link=_links(share, is_open))
    delivery = 1 + distances(rng, customers + sites)[:customers, customers:]
    add_real_products(cqm, delivery, share, share)
    return cqm


def p_median(rng, customers=80, sites=60, medians=8):
    """Open a fixed number of sites, for the least cost of serving everyone."""
    x, is_open = binaries("x", (customers, sites)), binaries("open", sites)
    return model(
        dot(rng.integers(1, 200, x.shape), x),
        medians=[total(is_open) == medians],
        serve=one_each(x),
        link=_links(x, is_open),
    )


def hub_location(rng, nodes=35, hubs=6, density=0.1):
    """Tie each node to one of a few hubs, between which transport is cheaper."""
    distance, x = distances(rng, nodes), binaries("x", (nodes, nodes))
    flow = np.triu(sparse(rng, 1, 20, (nodes, nodes), density), 1)
    access = 2 * (flow + flow.T).sum(axis=1)[:, None] * distance
    transfer = products(flow[:, None, :, None] * distance[:, None, :], x[:, :, None, None], x)
    return model(
        dot(access, x) + transfer,
        hubs=[total(x.diagonal()) == hubs],
        serve=one_each(x),
        link=[x[node, hub] - x[hub, hub] <= 0 for node, hub in np.ndindex(x.shape) if node != hub],
    )
