"""The proven bound, against exact answers."""

import dimod
import numpy as np
import pytest
from helpers import exact_optimum, model, scripted_child, solve, status
from structures import assignment, set_cover

from benchmarks import gurobi
from dwave_admm_composite import random_qkp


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
