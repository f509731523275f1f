"""Tours and routes in each way of writing them, against enumeration."""

import itertools

import dimod
import numpy as np
import pytest
from helpers import assert_sound, model, solve

from benchmarks.peers.routes import pyvrp
from dwave_admm_composite.clock import Clock
from dwave_admm_composite.completion.completer import make_completer
from dwave_admm_composite.credit import Source
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.moves.assignment import assignment_of
from dwave_admm_composite.moves.routes import routes_of
from dwave_admm_composite.search import polisher
from dwave_admm_composite.search.local.annealing import Annealing

FORMS = "degrees", "flow", "at most", "vehicles"
VEHICLES = 2


def instance(size, seed, is_symmetric=True):
    """Return distances with node 0 as the depot, demands, and a capacity with nothing to spare."""
    rng = np.random.default_rng(seed)
    points, demand = rng.uniform(0, 100, (size, 2)), np.append(0, rng.integers(2, 9, size - 1))
    distance = np.linalg.norm(points[:, np.newaxis] - points, axis=2).round()
    distance += 0 if is_symmetric else rng.integers(0, 20, (size, size))
    return distance, demand, int(max(demand[::2].sum(), demand[1::2].sum()))


def length(distance, route):
    return sum(distance[arc] for arc in itertools.pairwise([0, *route, 0]))


def best_routes(distance, demand, capacity):
    return min(
        length(distance, order[:cut]) + length(distance, order[cut:])
        for order in itertools.permutations(range(1, len(demand)))
        for cut in range(1, len(order))
        if max(demand[list(order[:cut])].sum(), demand[list(order[cut:])].sum()) <= capacity
    )


def by_arcs(distance, demand, capacity, form, vartype):
    nodes, fleet = range(len(demand)), range(VEHICLES if form == "vehicles" else 1)
    x = {
        (*arc, k): dimod.Binary((*arc, k))
        for arc in itertools.permutations(nodes, 2)
        for k in fleet
    }

    def total(tail=None, head=None, vehicle=None):
        wanted = tail, head, vehicle
        return dimod.quicksum(
            v
            for key, v in x.items()
            if all(w in (None, k) for w, k in zip(wanted, key, strict=True))
        )

    rows = [total(tail=i) == 1 for i in nodes[1:]]
    rows += [total(tail=0, vehicle=k) == VEHICLES // len(fleet) for k in fleet]
    if form == "degrees":
        rows += [total(head=i) == 1 for i in nodes[1:]]
    elif form == "at most":
        rows += [total(head=i) <= 1 for i in nodes[1:]] + [total(head=0) <= VEHICLES]
    else:
        rows += [
            total(head=i, vehicle=k) - total(tail=i, vehicle=k) == 0
            for i in nodes[1:]
            for k in fleet
        ]
    load = {i: vartype(f"load{i}", lower_bound=demand[i], upper_bound=capacity) for i in nodes[1:]}
    for i, j in itertools.permutations(nodes[1:], 2):
        rows.append(load[i] - load[j] + capacity * total(i, j) <= capacity - demand[j])
    return model(dimod.quicksum(distance[i, j] * v for (i, j, _), v in x.items()), *rows)


def tour_by_arcs(distance, vartype):
    size = len(distance)
    x = {arc: dimod.Binary(arc) for arc in itertools.permutations(range(size), 2)}
    rows = [
        dimod.quicksum(v for arc, v in x.items() if arc[end] == i) == 1
        for end, i in np.ndindex(2, size)
    ]
    place = [vartype(f"place{i}", lower_bound=1, upper_bound=size) for i in range(size)]
    rows += [place[i] - place[j] + size * v <= size - 1 for (i, j), v in x.items() if i and j]
    return model(dimod.quicksum(distance[arc] * v for arc, v in x.items()), *rows)


def tour_by_position(distance):
    size = len(distance)
    x = np.array([[dimod.Binary((i, p)) for p in range(size)] for i in range(size)])
    steps = itertools.product(itertools.permutations(range(size), 2), range(size))
    cost = dimod.quicksum(distance[i, j] * x[i, p] * x[j, (p + 1) % size] for (i, j), p in steps)
    return model(cost, *(line.sum() == 1 for line in [*x, *x.T]))


@pytest.fixture
def annealing_alone(monkeypatch):
    """Otherwise HiGHS would solve models this small."""

    def operators(context, *_):
        return [(Annealing(context), 1, Source.SEARCH)]

    monkeypatch.setattr(polisher, "operators_for", operators)


@pytest.mark.usefixtures("annealing_alone")
@pytest.mark.parametrize("vartype", [dimod.Real, dimod.Integer])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(2))
def test_routes(form, vartype, seed):
    data = instance(7, seed, is_symmetric=not seed)
    cqm, optimum = by_arcs(*data, form, vartype), best_routes(*data)
    result = solve(cqm, dimod.RandomSampler(), target_energy=optimum)
    assert_sound(result, cqm)
    assert result.first.energy == optimum


@pytest.mark.usefixtures("annealing_alone")
@pytest.mark.parametrize("vartype", [dimod.Real, dimod.Integer, None])
@pytest.mark.parametrize("seed", range(2))
def test_tours(vartype, seed):
    distance = instance(8, seed, is_symmetric=not seed)[0]
    cqm = tour_by_arcs(distance, vartype) if vartype else tour_by_position(distance)
    optimum = min(length(distance, order) for order in itertools.permutations(range(1, 8)))
    assert solve(cqm, target_energy=optimum).first.energy == optimum


def test_the_peer_for_routes_reads_the_same_problem():
    data = instance(7, 0)
    cqm, optimum = by_arcs(*data, "degrees", dimod.Real), best_routes(*data)
    assert pyvrp(cqm, 5, optimum, 1)["energy"] == pytest.approx(optimum)


def test_a_tour_around_a_circle_is_found_with_default_arguments():
    angles = np.random.default_rng(0).permutation(24) * 2 * np.pi / 24
    distance = np.abs(np.exp(1j * angles)[:, np.newaxis] - np.exp(1j * angles))
    optimum = 24 * 2 * np.sin(np.pi / 24)
    result = solve(tour_by_arcs(distance, dimod.Integer), target_energy=optimum + 1e-9)
    assert result.first.energy == pytest.approx(optimum)


@pytest.mark.parametrize("form", ["degrees", "flow", "vehicles"])
def test_each_exchange_keeps_the_matrix_whole_and_knows_its_overload(form):
    compiled, clock = compile_cqm(by_arcs(*instance(9, 3), form, dimod.Real), False), Clock()
    problem = compiled.problem
    routes, completer = (
        routes_of(problem, np.random.default_rng(0), clock),
        make_completer(problem, clock),
    )
    x = completer.complete(routes.first_sample(problem.domains.lower, clock))
    assert problem.score(x[np.newaxis]).is_feasible[0]
    moves, prices = routes.exchanges(x)
    violation = prices["violation"]
    moves.sum_duplicates()
    moves.eliminate_zeros()
    scored = problem.score(np.array([completer.complete(x + move) for move in moves.toarray()]))
    assert problem.domains.hold(scored.x).all()
    assert (scored.is_feasible == (violation < 1e-9)).all() and 0 < scored.is_feasible.mean() < 1
    visits = np.flatnonzero(problem.rows.source < 8)
    assert not scored.violations[:, visits].any()
    assert {6, 8} <= set(np.diff(moves.indptr)[scored.is_feasible])


def test_the_structure_is_read_from_the_rows():
    def read(cqm):
        found = assignment_of(compile_cqm(cqm, False).problem)
        return found.num_single, (found.twin >= 0).sum(), found.vehicle.max() + 1, len(found.slots)

    data = instance(7, 0)
    assert read(by_arcs(*data, "degrees", dimod.Real)) == (12, 12, 1, 0)
    assert read(by_arcs(*data, "flow", dimod.Integer)) == (12, 12, 1, 0)
    assert read(by_arcs(*data, "at most", dimod.Real)) == (12, 12, 1, 0)
    assert read(by_arcs(*data, "vehicles", dimod.Real)) == (12 + VEHICLES, 12, VEHICLES, 0)
    assert read(tour_by_position(data[0])) == (14, 0, 1, 7)


@pytest.mark.parametrize("form", ["degrees", "vehicles"])
def test_the_child_chooses_among_exchanges_without_the_polish(form):
    data = instance(8, 5)
    cqm = by_arcs(*data, form, dimod.Real)
    result = solve(cqm, polish=False, block_size=12, max_iter=60)
    assert_sound(result, cqm)
    assert result.first.energy <= 1.03 * best_routes(*data) < 1.03 * result.record.energy.max()
    assert len(solve(cqm, polish=False))  # from the first routes, with the whole model


def test_one_integer_or_one_product_makes_no_route_and_no_sequence():
    x = np.array([[dimod.Binary((i, j)) * (i != j) for j in range(6)] for i in range(6)])
    spare = dimod.Integer("spare", upper_bound=3)
    cqm = model(
        x[0, 1] * x[1, 2] + spare,
        *(line.sum() == 1 for line in [*x, *x.T]),
        x[2, 3] + x[3, 4] - spare <= 0,
    )
    found = assignment_of(compile_cqm(cqm, False).problem)
    assert (found.num_single, (found.twin >= 0).sum(), len(found.slots)) == (12, 0, 0)
