"""Squares whose expanded terms cancel: set points, heavy penalties and fits far from the origin."""

import signal
import warnings
from fractions import Fraction

import dimod
import numpy as np
import pytest
from helpers import assert_sound, model, solve, status
from scipy import sparse

from dwave_admm_composite import ADMMWarning
from dwave_admm_composite.completion import quadratic
from dwave_admm_composite.model.precision import precise_product
from dwave_admm_composite.proofs import convex

pytestmark = pytest.mark.filterwarnings("error::dwave_admm_composite.ADMMWarning")


@pytest.fixture(autouse=True)
def real_interactions(monkeypatch):
    monkeypatch.setattr(dimod, "REAL_INTERACTIONS", True)


def trend(days, values):
    slope, level = (dimod.Real(label, lower_bound=-1e30) for label in ("slope", "level"))
    return model(sum((slope * t + level - y) ** 2 for t, y in zip(days, values, strict=True)))


@pytest.mark.parametrize("size", [10, 10**3, 10**5, 10**6])
def test_a_set_point_hides_no_small_square(size):
    p, q, k = dimod.Real("p"), dimod.Real("q"), dimod.Integer("k", upper_bound=30)
    result = solve(model((p - size) ** 2 + (q - 5) ** 2 + 2, p >= size), bound=True)
    assert (status(result), result.first.energy) == ("optimal", 2)
    assert 2 - 1e-9 <= result.info["admm"]["lower_bound"] <= 2
    cqm = model((p - size) ** 2 + (2 * q - 17) ** 2, q - k == 0, p >= size)
    assert solve(cqm, bound=True).first.energy == 1


@pytest.mark.parametrize("weight", [1, 10**4, 10**8, 10**11])
def test_a_heavy_square_hides_no_small_cost(weight):
    p, q, r = dimod.Reals("pqr")
    with warnings.catch_warnings(action="ignore"):  # dimod's own sum of the energy is rough
        tied = solve(model(weight * (p - q) ** 2 - q, p + q <= 600)).first.sample
        shared = solve(model(weight * (p + q + r - 40) ** 2 + 3 * p + q + 2 * r, q <= 25))
    assert tied == pytest.approx({"p": 300 - 1 / 8 / weight, "q": 300 + 1 / 8 / weight}, rel=1e-12)
    assert shared.first.sample == pytest.approx({"p": 0, "q": 25, "r": 15 - 1 / weight}, rel=1e-12)


def test_many_units_share_a_heavy_demand():
    costs = np.random.default_rng(1).permutation(60) + 1
    units = np.array([dimod.Real(k, upper_bound=10) for k in range(60)])
    with warnings.catch_warnings(action="ignore"):
        result = solve(model(10**9 * (units.sum() - 255) ** 2 + costs @ units))
    assert result.record.sample[0] == pytest.approx(np.clip(265 - 10 * costs, 0, 10), abs=1e-6)


@pytest.mark.parametrize("origin", [0, 2020, 739_000])
def test_a_trend_over_dates_is_solved(origin):
    with warnings.catch_warnings(action="ignore"):
        result = solve(trend(origin + np.arange(4), [2, 3, 7, 8]))
    assert result.first.sample == pytest.approx({"slope": 2.2, "level": 1.7 - 2.2 * origin})


@pytest.mark.parametrize("origin", [6e7, 2.0**30 - 1, 1.8e9])
@pytest.mark.parametrize("has_switch", [False, True])
def test_a_trend_that_rounding_ruins_is_in_doubt_and_never_unbounded(origin, has_switch):
    cqm = trend(origin + np.arange(3), [3, 1, 8])
    if has_switch:
        cqm.set_objective(cqm.objective + dimod.Binary("idle"))
    with pytest.warns(ADMMWarning, match="in doubt.*nearer origin"):
        result = solve(cqm, bound=True, max_iter=3)
    assert status(result) != "optimal" and (result.info["admm"]["lower_bound"] or 0) <= 13.5
    assert_sound(result, cqm)


def test_where_rounding_passes_the_tolerance_nothing_is_claimed():
    p = dimod.Real("p")
    with pytest.warns(ADMMWarning, match=r"terms reach 4e\+14 and cancel"):
        result = solve(model((p - 10_000_000.3) ** 2 + 0.7))
    assert (status(result), result.first.sample["p"]) == ("lp_failed", pytest.approx(10_000_000.3))


@pytest.mark.parametrize("switch", [0, dimod.Binary("idle")])
def test_an_answer_that_is_not_refined_comes_with_a_warning(switch, monkeypatch):
    def unrefined(program, hessian, x, multipliers, clock):
        return convex.Refined(x, 0 * x, multipliers)

    monkeypatch.setattr(convex, "refined", unrefined)
    monkeypatch.setattr(quadratic, "refined", unrefined)
    p, q = dimod.Reals("pq")
    with pytest.warns(ADMMWarning, match="in doubt"):
        result = solve(model(10**9 * (p + q - 50) ** 2 + p + 3 * q + switch), max_iter=2)
    assert status(result) != "optimal" and result.first.energy > 51


def test_a_ray_has_exactly_no_curvature():
    p, q = dimod.Reals("pq")
    for ratio in 1, 3, 0.25, 10**7:
        with pytest.raises(ValueError, match="unbounded"):
            solve(model((p - ratio * q) ** 2 - p))
    for objective in (p - q) ** 2 + 2**-51 * q * q - q, (p - 1.7 * q) ** 2 - p:
        with pytest.warns(ADMMWarning, match="may be unbounded.* rises"):
            assert len(solve(model(objective)))


def test_a_slope_as_small_as_rounding_still_counts_over_a_range():
    p, q = dimod.Reals("pq")
    with warnings.catch_warnings(action="ignore"):
        result = solve(model(10**7 * (p - q - 0.5009765625) ** 2 - 2e-8 * q, q <= 1e6), bound=True)
    assert status(result) != "optimal" and (result.info["admm"]["lower_bound"] or -1) < -0.02


@pytest.mark.parametrize("seed", range(3))
def test_rounding_does_not_carry_a_fit_along_its_flat_directions(seed):
    rng = np.random.default_rng(seed)
    weights = np.array([dimod.Real(k, lower_bound=-1e30) for k in range(30)])
    errors = rng.normal(size=(12, 30)) @ weights - rng.normal(size=12)
    result = solve(model(errors @ errors))
    assert status(result) == "optimal" and np.abs(result.record.sample).max() < 3


def test_slight_rounding_costs_the_claim_but_brings_no_warning():
    p, k = dimod.Real("p"), dimod.Integer("k", upper_bound=9)
    result = solve(model((p - 20_000.1) ** 2), bound=True)
    assert status(result) == "lp_failed" and -1e-5 < result.info["admm"]["lower_bound"] <= 0
    assert solve(model((p - 50_000 - k) ** 2 + (k - 4) ** 2 + 0.5 * k)).first.sample["k"] == 4


def test_cancelling_squares_of_integers_are_in_doubt_too():
    k = dimod.Integer("k", lower_bound=2e9 - 50, upper_bound=2e9 + 50)
    with pytest.warns(ADMMWarning, match="in doubt"):
        assert status(solve(model((k - 2e9) ** 2 + 1), bound=True, max_iter=3)) != "optimal"


def test_ctrl_c_in_the_refinement_keeps_the_sample(monkeypatch):
    def interrupted(program, hessian, x, multipliers, clock):
        signal.raise_signal(signal.SIGINT)
        return convex.Refined(x, 0 * x, multipliers)

    monkeypatch.setattr(convex, "refined", interrupted)
    p, q = dimod.Reals("pq")
    with pytest.warns(ADMMWarning, match="cut short"):
        result = solve(model(10**9 * (p + q - 50) ** 2 + p + 3 * q))
    assert status(result) == "interrupted" and len(result)


def test_a_timetable_that_meets_its_square_stays():
    times = list(dimod.Reals(range(7)))
    rows = [times[k + 1] - times[k] >= 3 for k in range(6)]
    cqm, old = model((times[2] - times[1] - 8) ** 2, *rows, times[6] >= 55), 8.0 * np.arange(7) + 2
    new = solve(cqm, initial_samples=dict(enumerate(old))).first.sample
    assert [k for k in range(7) if abs(new[k] - old[k]) > 1e-7] == [6]


def test_precise_sums_against_fractions():
    rng = np.random.default_rng(0)
    matrix, x = (
        rng.normal(size=(5, 40)) * 10.0 ** rng.integers(-8, 15, (5, 40)),
        rng.normal(size=40),
    )
    added = -(matrix @ x)
    found = precise_product(sparse.csr_array(matrix), x, added)
    for row, extra, value in zip(matrix, added, found, strict=True):
        exact = sum(Fraction(a) * Fraction(b) for a, b in zip(row, x, strict=True)) + Fraction(
            extra
        )
        assert float(value) == pytest.approx(float(exact), rel=1e-14) != 0


@pytest.mark.parametrize("seed", range(6))
def test_an_integer_and_the_real_that_it_multiplies_move_together(seed):
    rng = np.random.default_rng(seed)
    units = np.array([dimod.Integer(("units", k), upper_bound=40) for k in range(2)])
    prices = np.array([dimod.Real(("price", k), upper_bound=100) for k in range(2)])
    costs, slopes, markets = (
        rng.integers(8, 15, 2),
        rng.choice([1, 1.5, 2], 2),
        rng.integers(50, 70, 2),
    )
    demands = [units[k] + slopes[k] * prices[k] <= markets[k] for k in range(2)]
    cqm = model((costs - prices) @ units, *demands, 2 * units[0] + 5 * units[1] <= 61)
    sold = np.array([(i, j) for i in range(41) for j in range(41) if 2 * i + 5 * j <= 61])
    best = ((costs - (markets - sold) / slopes) * sold).sum(axis=1).min()
    assert solve(cqm, target_energy=best + 1e-6).first.energy == pytest.approx(best)
