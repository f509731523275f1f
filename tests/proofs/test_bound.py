"""The proven bound, against exact answers."""

from fractions import Fraction
from itertools import product

import dimod
import numpy as np
import pytest
from helpers import exact_optimum, model, scripted_child, solve, status

from benchmarks.models.structures import assignment, set_cover
from benchmarks.peers import gurobi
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


def test_the_bound_holds_where_dimods_tolerance_is_wide():
    a, b = dimod.Binaries("ab")
    cqm = model(-1e7 * a - 4.5 * b, 2e6 * a + b <= 2e6)
    result = solve(cqm, bound=True)
    assert result.info["admm"]["lower_bound"] <= result.first.energy == -1e7


def knapsack_in(unit, constant, seed, is_quadratic):
    """Return a model, and a function that gives a sample's exact energy."""
    rng, x = np.random.default_rng(seed), list(dimod.Binaries(range(9)))
    values, weights = unit * rng.random(9), rng.integers(1, 20, 9)
    pair = unit * rng.random() * is_quadratic
    cqm = model(constant - values @ x + pair * x[0] * x[1], weights @ x <= weights.sum() // 2)

    def energy(bits):
        terms = [constant, pair * bits[0] * bits[1], *(-values * bits)]
        return sum(map(Fraction, terms))

    states = (bits for bits in product((0, 1), repeat=9) if weights @ bits <= weights.sum() // 2)
    return cqm, energy, min(map(energy, states))


@pytest.mark.filterwarnings("ignore:no feasible")
@pytest.mark.parametrize("unit", [1e-310, 1e-290, 1e-160, 1e-9, 1, 1e12, 1e90])
@pytest.mark.parametrize("shift", [0, 1e13, -1e13])
@pytest.mark.parametrize("is_quadratic", [False, True])
def test_bounds_and_proofs_are_true_at_every_scale(unit, shift, is_quadratic):
    for seed in range(3):
        cqm, energy, optimum = knapsack_in(unit, shift * unit, seed, is_quadratic)
        result = solve(
            cqm, bound=True, max_iter=2, num_reads=1, polish=False, include_infeasible=True
        )
        assert optimum - 4 * Fraction(unit) <= result.info["admm"]["lower_bound"] <= optimum
        if status(result) == "optimal":
            assert energy(result.record.sample[0]) == optimum


def test_a_huge_term_closes_no_gap():
    a, b, c = dimod.Binaries("abc")
    cqm = model(-1e13 * a - 0.07 * b - 0.03 * c, a + b + c <= 2)
    assert status(solve(cqm, scripted_child([[1, 0, 1]]), bound=True, polish=False)) == "stalled"


def test_a_huge_constant_hits_no_target():
    a, b = dimod.Binaries("ab")
    cqm, options = model(1e13 - a - 2 * b, a + b <= 1), {"target_energy": 1e13 - 2, "polish": False}
    assert status(solve(cqm, scripted_child([[1, 0]]), **options)) == "stalled"
    assert status(solve(cqm, scripted_child([[0, 1]]), **options)) == "target"


@pytest.mark.parametrize("kind", [dimod.Real, dimod.Integer])
def test_dimods_default_bound_never_becomes_ours(kind):
    (a, b), x, y = dimod.Binaries("ab"), kind("x"), kind("y")
    for cqm, optimum in [
        (model(2 * a * b - a - 2 * x, x - 4 * a <= 1), -11),
        (model(a * b - b - x + 3 * y, x - y - b <= 2), -4),
    ]:
        assert (
            optimum - 1 <= solve(cqm, bound=True, max_iter=5).info["admm"]["lower_bound"] <= optimum
        )
    i, j = dimod.Integers("ij")
    assert solve(model(i * j + a), bound=True, max_iter=2).info["admm"]["lower_bound"] == 0
    concave = model(-i * j, i - j <= 0, j * j - i * i + j <= 9)
    assert solve(concave, bound=True, max_iter=2).info["admm"]["lower_bound"] is None
