"""Building arcs, and sending flows over them."""

from itertools import pairwise

import numpy as np

from .data import sparse
from .modelling import binaries, dot, integers, model, one_each, reals, total


def _incidence(nodes, arcs):
    """Return a matrix of nodes by arcs, with 1 where an arc leaves and -1 where it enters."""
    tails, heads = np.eye(nodes, dtype=int)[np.transpose(arcs)]
    return (tails - heads).T


def _balances(incidence, flow, supply):
    """Return flow conservation, where `flow` is arcs and `supply` is nodes, by commodities."""
    return [dot(incidence[v], flow[:, k]) == supply[v, k] for v, k in np.ndindex(supply.shape)]


def network_design(rng, nodes=18, chords=80, commodities=18):
    """Open arcs at a fixed charge, to carry several commodities. A ring could carry them all."""
    ring = [(v, (v + 1) % nodes) for v in range(nodes)]
    arcs = ring + [rng.choice(nodes, 2, replace=False) for _ in range(chords)]
    ends = [rng.choice(nodes, 2, replace=False) for _ in range(commodities)]
    demand = rng.integers(5, 26, commodities)
    capacity = np.r_[[demand.sum()] * nodes, rng.integers(20, 60, chords)]
    flow, is_open = reals("flow", (len(arcs), commodities)), binaries("open", len(arcs))
    charge = rng.integers(100, 300, len(arcs)) + 2 * capacity
    return model(
        dot(charge, is_open) + dot(rng.integers(1, 6, (len(arcs), 1)), flow),
        balance=_balances(_incidence(nodes, arcs), flow, _incidence(nodes, ends) * demand),
        capacity=[total(flow[a]) - capacity[a] * is_open[a] <= 0 for a in range(len(arcs))],
    )


def network_congestion(rng, nodes=9, degree=2):
    """Give each node two links in and two out, so that the busiest carries the least."""
    others = 1 - np.eye(nodes, dtype=int)
    arcs, demand = np.argwhere(others), sparse(rng, 10, 100, (nodes, nodes), 0.7) * others
    incidence, sent = _incidence(nodes, arcs), demand.sum(axis=1)
    link, flow = binaries("link", len(arcs)), integers("flow", (len(arcs), nodes), upper=sent)
    busiest = integers("busiest", upper=sent.sum())
    return model(
        busiest,
        leave=[dot(row > 0, link) == degree for row in incidence],
        enter=[dot(row < 0, link) == degree for row in incidence],
        balance=_balances(incidence, flow, np.diag(sent) - demand.T),
        linked=[flow[a, k] - sent[k] * link[a] <= 0 for a, k in np.ndindex(flow.shape)],
        load=[total(carried) - busiest <= 0 for carried in flow],
    )


def fixed_charge_transport(rng, sources=25, sinks=25):
    """Ship all that is made, where each lane that is used has a fixed charge."""
    demand = rng.integers(10, 60, sinks)
    supply = rng.multinomial(demand.sum(), np.full(sources, 1 / sources))
    shipped, is_used = reals("shipped", (sources, sinks)), binaries("used", (sources, sinks))
    most = np.minimum.outer(supply, demand)
    return model(
        dot(rng.integers(200, 800, most.shape), is_used)
        + dot(rng.integers(3, 9, most.shape), shipped),
        supply=[total(lanes) == made for lanes, made in zip(shipped, supply, strict=True)],
        demand=[total(lanes) == need for lanes, need in zip(shipped.T, demand, strict=True)],
        lane=[shipped[at] - most[at] * is_used[at] <= 0 for at in np.ndindex(most.shape)],
    )


def supply_chain(rng, plants=8, depots=20, shops=50):
    """Open plants and depots, and supply each shop from one depot."""
    places = [rng.integers(0, 100, (count, 1, 2)) for count in (plants, depots, shops)]
    inbound, outbound = (abs(a - b.swapaxes(0, 1)).sum(axis=2) for a, b in pairwise(places))
    demand = rng.integers(5, 35, shops)
    output, room = (rng.integers(2, 5, count) * demand.sum() // count for count in (plants, depots))
    runs, is_open = binaries("runs", plants), binaries("open", depots)
    shipped, serves = reals("shipped", inbound.shape), binaries("serves", outbound.shape)
    return model(
        dot(20 * output + 2000, runs)
        + dot(10 * room + 1000, is_open)
        + dot(inbound, shipped)
        + dot(outbound * demand, serves),
        shop=one_each(serves.T),
        through=[total(shipped[:, d]) - dot(demand, serves[d]) == 0 for d in range(depots)],
        plant=[total(shipped[p]) - output[p] * runs[p] <= 0 for p in range(plants)],
        depot=[total(shipped[:, d]) - room[d] * is_open[d] <= 0 for d in range(depots)],
    )
