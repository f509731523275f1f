"""The default method, the polish and the bound, against exact answers."""

import itertools

import dimod
import numpy as np
import pytest
from helpers import FunctionChild, exact_optimum, model, scripted_child, solve, status

from benchmarks import gurobi
from dwave_admm_composite import random_qkp


def rescaled(cqm, objective_factor, row_factor):
    row = cqm.constraints["capacity"]
    objective = dimod.BQM(cqm.objective.linear, cqm.objective.quadratic, 0, "BINARY")
    weight = dimod.BQM(row.lhs.linear, {}, 0, "BINARY")
    return model(objective_factor * objective, row_factor * weight <= row_factor * row.rhs)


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


@pytest.mark.parametrize("polish", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_small_knapsacks_against_the_exact_solver(seed, polish):
    cqm = random_qkp(13, 0.6, seed)
    assert solve(cqm, polish=polish).first.energy == exact_optimum(cqm)


@pytest.mark.parametrize(("polish", "gap"), [(True, 0), (False, 0.02)])
@pytest.mark.parametrize(
    "cqm", [assignment(15, 4, 1), independent_set(50, 1), set_cover(80, 1), facilities(10, 1)]
)
def test_one_default_suits_every_structure(cqm, polish, gap):
    optimum = gurobi.solve(cqm).energy
    assert solve(cqm, polish=polish).first.energy <= optimum + gap * abs(optimum) + 1e-6


@pytest.mark.parametrize("factors", [(1, 1), (1e6, 1), (1e-6, 1), (1, 1e6), (1, 1e-6), (1e-6, 1e6)])
def test_units_do_not_matter(factors):
    cqm = random_qkp(40, 0.6, seed=4)
    optimum = gurobi.solve(cqm, "linearized").energy
    result = solve(rescaled(cqm, *factors), polish=False)
    assert result.first.energy == pytest.approx(factors[0] * optimum, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_polish_repairs_and_leaves_no_improving_flip_or_swap(seed):
    cqm = random_qkp(15, 0.8, seed)
    best = solve(cqm, scripted_child([[1] * 15]), max_iter=1).first
    assert best.polished
    for pair in itertools.combinations_with_replacement(range(15), 2):
        neighbour = best.sample | {label: 1 - best.sample[label] for label in pair}
        assert not cqm.check_feasible(neighbour) or cqm.objective.energy(neighbour) >= best.energy


def test_polish_exchanges_between_one_hot_groups():
    x = np.array([[dimod.Binary((i, j)) for j in range(3)] for i in range(3)])
    cost = np.array([[5, 1, 9], [1, 5, 9], [9, 9, 1]])
    cqm = model((cost * x).sum(), *(line.sum() == 1 for line in [*x, *x.T]))

    def identity(bqm, call):
        return dimod.SampleSet.from_samples_bqm(
            {(i, j): int(i == j) for i, j in bqm.variables}, bqm
        )

    assert solve(cqm, FunctionChild(identity), max_iter=1).record.energy.tolist() == [3, 11]


@pytest.mark.parametrize("cqm", [assignment(30, 4, 2), set_cover(80, 2)])
def test_the_bound_is_valid_and_close(cqm):
    optimum = gurobi.solve(cqm, "linearized").energy
    bound = solve(cqm, bound=True, max_iter=10).info["admm"]["lower_bound"]
    assert optimum - 0.03 * abs(optimum) <= bound <= optimum + 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_on_a_knapsack_is_the_best_that_any_multiplier_gives(seed):
    cqm = random_qkp(10, 0.6, seed)
    states, row = dimod.ExactCQMSolver().sample_cqm(cqm), cqm.constraints["capacity"]
    excess = row.lhs.energies(states) - row.rhs
    dual = max((states.record.energy + price * excess).min() for price in np.arange(0, 40, 0.002))
    # A given rho keeps the row as written; tightening its coefficients would beat this dual.
    bound = solve(cqm, bound=True, max_iter=5, rho=1).info["admm"]["lower_bound"]
    assert dual - 0.1 <= bound <= min(dual + 1.1, exact_optimum(cqm))


def test_a_closed_gap_ends_the_run():
    a, b, c = dimod.Binaries("abc")
    cqm = model(-3 * a - 2 * b - c, a + b + c <= 2)
    result = solve(cqm, bound=True)
    assert (status(result), result.info["admm"]["lower_bound"]) == ("optimal", -5)
    assert solve(cqm, max_iter=2).info["admm"]["lower_bound"] is None


def test_rounding_over_a_huge_domain_closes_no_gap():
    i = dimod.Integer("i", upper_bound=10**9)
    result = solve(
        model(0.7 * i * i - 3.3 * i), scripted_child([[0] * 30]), bound=True, polish=False
    )
    assert (result.first.energy, status(result)) == (0, "stalled")
    assert result.info["admm"]["lower_bound"] <= -3.8


def test_the_bound_allows_for_dimods_tolerance():
    a, b = dimod.Binaries("ab")
    cqm = model(-1e7 * a - 4.5 * b, 2e6 * a + b <= 2e6)
    result = solve(cqm, bound=True)
    assert result.info["admm"]["lower_bound"] <= result.first.energy == -1e7 - 4.5
