"""PyVRP as a peer: the solver written for routes alone, given the data read back from a model."""

import math

import numpy as np

from dwave_admm_composite.arrays import NONE
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.moves.assignment import assignment_of

SCALE = 10_000  # PyVRP takes whole distances
FAR = 10**10  # the length of an arc that the model lacks


def pyvrp(cqm, seconds, target, seed):
    """Return the best energy of a tour by position, or of capacitated routes by arcs."""
    import pyvrp

    problem = compile_cqm(cqm, every_bit=False).problem
    assignment = assignment_of(problem)
    if len(assignment.slots) and not problem.domains.is_dependent.any():
        distance, demand, capacity, vehicles = _tour(problem, assignment)
    elif (assignment.twin != NONE).any() and problem.is_linear:
        distance, demand, capacity, vehicles = _routes(problem, assignment)
    else:
        raise NotImplementedError("this translation takes tours and capacitated routes")
    whole = np.where(np.isfinite(distance), np.round(distance * SCALE), FAR).astype(np.int64)
    np.fill_diagonal(whole, 0)
    model = pyvrp.Model()
    model.add_vehicle_type(vehicles, capacity=capacity * SCALE)
    places = [model.add_location(0, 0) for _ in demand]
    model.add_depot(places[0])
    for place, load in zip(places[1:], demand[1:], strict=True):
        model.add_client(place, delivery=int(load) * SCALE)
    for i, j in np.ndindex(whole.shape):
        model.add_edge(places[i], places[j], distance=int(whole[i, j]))
    enough = (target - problem.offset) * SCALE + len(demand) / 2
    stop = pyvrp.stop.MultipleCriteria(
        [pyvrp.stop.MaxRuntime(seconds), lambda cost: cost <= enough]
    )
    result = model.solve(stop, seed=seed, display=False)
    if not result.is_feasible():
        return {"energy": math.inf, "seconds": result.runtime}
    stops = [[0, *(a.idx + 1 for a in route if a.is_client()), 0] for route in result.best.routes()]
    energy = problem.offset + sum(distance[route[:-1], route[1:]].sum() for route in stops)
    return {"energy": float(energy), "seconds": result.runtime}


def _tour(problem, assignment):
    _, u, v, bias = problem.objective.products
    city = np.unique(assignment.head, return_inverse=True)[1]
    size = int(city.max()) + 1
    if len(assignment.slots) != size or len(bias) > size**3:
        raise NotImplementedError("this sequence is no tour")
    distance = np.zeros((size, size))
    distance[city[u], city[v]] = distance[city[v], city[u]] = bias
    return distance, np.zeros(size), 1, 1


def _routes(problem, assignment):
    """Each customer's load is the dependent whose lower bound is its demand."""
    tail, head, num_single, _, _, twin, _, _ = assignment
    domains, support = problem.domains, problem.rows.residual.support
    arcs, tails = (
        np.flatnonzero(tail != NONE),
        np.unique(tail[(tail != NONE) & (tail < num_single)]),
    )
    node = np.zeros(len(twin), dtype=int)
    node[tails] = node[twin[tails]] = 1 + np.arange(len(tails))
    distance = np.full((len(tails) + 1,) * 2, np.inf)
    distance[node[tail[arcs]], node[head[arcs]]] = problem.objective.linear_of_one[arcs]
    shared = (support.T @ support).toarray() * domains.is_dependent
    loads = [shared[tail == line].sum(axis=0).argmax() for line in tails]
    at_depot = (tail == num_single) | (head == num_single)
    leaving = support @ at_depot == np.diff(support.indptr)
    vehicles = abs(problem.rows.residual.constant[leaving][0]) if leaving.any() else len(tails)
    return (
        distance,
        np.append(0, domains.lower[loads]),
        int(domains.upper[loads].max()),
        int(vehicles),
    )
