"""Real variables in products."""

import copy
import json
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial

import dimod
import numpy as np
import pytest
from helpers import assert_sound, exact_child, model, solve, status
from scipy import sparse

from benchmarks.models.convex import by_enumeration, convex_model
from benchmarks.peers import gurobi
from dwave_admm_composite import read_cqm
from dwave_admm_composite.clock import Clock
from dwave_admm_composite.completion.completer import make_completer
from dwave_admm_composite.completion.sensitivity import sensitivity
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.model.curvature import nonconvex_variables


@pytest.fixture(autouse=True)
def real_interactions(monkeypatch):
    monkeypatch.setattr(dimod, "REAL_INTERACTIONS", True)


def free(*labels):
    return [dimod.Real(label, lower_bound=-1e30) for label in labels]


def portfolio(covariance, held, kind=dimod.Binary):
    size = len(covariance)
    w = np.array([dimod.Real(("w", i), upper_bound=1) for i in range(size)])
    hold = np.array([kind(i) for i in range(size)])
    switches = [w[i] - hold[i] <= 0 for i in range(size)]
    return model(w @ covariance @ w, w.sum() == 1, hold.sum() <= held, *switches)


def covariance_of(size, days, seed=1):
    rng = np.random.default_rng(seed)
    return np.cov(
        rng.normal(size=(size, days)) + rng.normal(size=(size, 1)) * rng.normal(size=days)
    )


@pytest.mark.parametrize("seed", range(30))
def test_small_models_against_enumeration(seed):
    cqm = convex_model(seed)
    optimum = by_enumeration(cqm)
    slack = 1e-6 * abs(optimum) + 1e-12
    result = solve(cqm, bound=True, target_energy=optimum + slack)
    assert_sound(result, cqm)
    assert result.first.energy == pytest.approx(optimum, abs=slack)
    assert result.info["admm"]["lower_bound"] <= optimum + slack


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("days", [3, 20], ids=["singular", "definite"])
def test_least_squares_is_optimal_with_no_call(days, scale):
    rng, child = np.random.default_rng(days), exact_child()
    matrix, wanted = rng.integers(-5, 6, (days, 4)), scale * rng.normal(size=days)
    errors = matrix @ np.array(free(*"abcd")) - wanted
    # A perfect fit is worth 0, beside which the rounding of terms near 1e14 is large.
    is_in_doubt = days < 4 and scale > 1
    with pytest.warns(UserWarning, match="in doubt") if is_in_doubt else nullcontext():
        result = solve(model(errors @ errors), child)
    best = np.linalg.lstsq(matrix, wanted)[0]
    assert result.first.energy == pytest.approx(
        ((matrix @ best - wanted) ** 2).sum(), abs=1e-10 * scale**2
    )
    assert (status(result), child.bqms) == ("lp_failed" if is_in_doubt else "optimal", [])


def test_a_real_between_0_and_1_is_no_binary():
    x = dimod.Real("x", upper_bound=1)
    assert solve(model(x * x - x)).first.sample["x"] == pytest.approx(0.5)


def test_dispatch_reports_its_price():
    p, q = dimod.Reals("pq")
    result = solve(model(p * p + 2 * q * q, p + q >= 6))
    assert result.first.sample == pytest.approx({"p": 4, "q": 2})
    assert result.info["admm"]["multipliers"] == pytest.approx([8])


@pytest.mark.parametrize("kind", [dimod.Binary, dimod.Spin, partial(dimod.Integer, upper_bound=4)])
def test_a_real_times_a_discrete_variable_in_a_row(kind):
    x = dimod.Real("x", upper_bound=10)
    k = kind("k")
    result = solve(model(x + k, 2 * x * k == 3), bound=True)  # whole coefficients, and odd
    assert result.first.energy == pytest.approx(2.5)
    assert result.info["admm"]["lower_bound"] <= 2.5


def test_the_bound_is_the_convex_relaxations():
    covariance = covariance_of(8, 30)
    relaxed = gurobi.solve(portfolio(covariance, 2, lambda v: dimod.Real(v, upper_bound=1))).energy
    result = solve(portfolio(covariance, 2), bound=True, max_iter=3)
    assert relaxed * (1 - 1e-6) <= result.info["admm"]["lower_bound"] <= relaxed * (1 + 1e-6)


@pytest.mark.parametrize("options", [{"polish": False}, {"block_size": 6}, {"time_limit": 5}])
def test_a_portfolio_on_a_singular_covariance(options):
    cqm = portfolio(covariance_of(14, 10), 3)
    optimum = gurobi.solve(cqm).energy
    result = solve(cqm, target_energy=optimum * (1 + 1e-6), **options)
    assert_sound(result, cqm)
    assert status(result) == "target"
    assert sum(result.first.sample["w", i] != 0 for i in range(14)) <= 3


def test_starts_repeat_on_processes_and_survive_storage():
    cqm, options = portfolio(covariance_of(10, 30), 3), {"num_starts": 2, "max_iter": 4}
    here = solve(cqm, **options)
    with ProcessPoolExecutor(2) as pool:
        assert (solve(cqm, executor=pool, **options).record == here.record).all()
    stored = dimod.SampleSet.from_serializable(json.loads(json.dumps(here.to_serializable())))
    assert stored.first.sample == here.first.sample


def test_assets_that_move_together_repel_each_other():
    covariance = np.eye(5)
    covariance[0, 1] = covariance[1, 0] = 0.95
    child = exact_child()
    start = {3: 1, 4: 1}
    solve(portfolio(covariance, 4), child, initial_samples=start, max_iter=1, polish=False)
    couplings = child.bqms[0].quadratic
    assert couplings[0, 1] > couplings[0, 2] == pytest.approx(couplings[1, 2])


def test_the_sensitivity_to_dropping_an_asset_is_exact():
    compiled = compile_cqm(portfolio(np.eye(4) + 0.1 * covariance_of(4, 30), 4))
    problem, completer = compiled.problem, make_completer(compiled.problem, Clock())
    x = completer.complete(np.ones(8))
    changes = sensitivity(problem, x, completer.dual_values(x)).toarray()
    for switch in map(compiled.labels.index, range(4)):
        dropped = x - np.eye(8)[switch]
        assert dropped - changes[switch] == pytest.approx(completer.complete(dropped), abs=1e-3)


def test_what_is_refused():
    x, y, z = dimod.Reals("xyz")
    for objective, names in [
        (z * z - x * x, "'x'"),
        (x * y, "'x', 'y'"),
        (x * x + 3 * x * y + y * y, "'x', 'y'"),
    ]:
        with pytest.raises(ValueError, match=f"not convex .* terms of {names} show.*INTEGER"):
            solve(model(objective, x + y + z <= 1))
    cqm = model(x)
    cqm.add_constraint(x * y >= 1, label="area")
    with pytest.raises(ValueError, match=r"'area' multiplies the REAL variables 'x' and 'y'"):
        solve(cqm)


@pytest.mark.parametrize("weak", [None, 0, 150])
def test_convexity_of_a_sparse_hessian(weak):
    diagonal = np.full(200, 2.0)
    if weak is not None:
        diagonal[weak] = 0.3
    chain = sparse.diags_array([-np.ones(199), diagonal, -np.ones(199)], offsets=[-1, 0, 1])
    assert bool(len(nonconvex_variables(chain.tocsr()))) == (weak is not None)


def test_unbounded_along_a_flat_direction_and_infeasible():
    x, y = free("x", "y")
    with pytest.raises(ValueError, match="unbounded"):
        solve(model((x - y) ** 2 - x))
    assert solve(model((x - y) ** 2 - x + y)).first.energy == pytest.approx(-0.25)
    with pytest.warns(UserWarning, match="infeasible"):
        assert status(solve(model(x * x, x + y >= 2, x + y <= 1))) == "infeasible"


@pytest.mark.parametrize("flag", [False, True])
def test_files_need_no_flag_and_leave_it_alone(flag, tmp_path, monkeypatch):
    lp = "min\n - 3 x + b + [ 2 x ^ 2 - 2 x * b ] / 2\nst\n c: [ x * b ] <= 5\nbin\n b\nend\n"
    mps = (
        "NAME\nROWS\n N o\n L c\nCOLUMNS\n x o -3\n b o 1\nRHS\n r c 5\nBOUNDS\n BV B b\n"
        "QUADOBJ\n x x 2\n x b -1\nQCMATRIX c\n x b 0.5\n b x 0.5\nENDATA\n"
    )
    monkeypatch.setattr(dimod, "REAL_INTERACTIONS", flag)
    (tmp_path / "m").write_text(lp)
    saved = copy.deepcopy(read_cqm(tmp_path / "m")).to_file().read()
    for content in lp.encode(), mps.encode(), saved:
        (tmp_path / "m").write_bytes(content)
        assert solve(read_cqm(tmp_path / "m"), max_iter=5).first.sample == pytest.approx(
            {"x": 2, "b": 1}
        )
    assert dimod.REAL_INTERACTIONS is flag


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("reach", [1e12, 1e30])
def test_a_wide_real_times_a_fixed_variable(reach):
    x, b = dimod.Real("x", lower_bound=-reach, upper_bound=reach), dimod.Binary("b")
    for cqm, optimum in [
        (model((x - 10) ** 2, b * x <= 4, b == 1), 36),
        (model(x * x, b * x <= 4, x >= 1, b == 1), 1),
        (model(x, b * x >= -4, b == 1), -4),
    ]:
        result = solve(cqm, bound=True)
        assert result.first.energy == pytest.approx(optimum)
        assert (result.info["admm"]["lower_bound"] or -np.inf) <= optimum


@pytest.mark.filterwarnings("ignore:the answer is in doubt")
@pytest.mark.parametrize("size", [1e3, 1e6, 1e9])
def test_loose_bounds_and_distant_optima(size):
    u, v = (dimod.Real(label, upper_bound=size) for label in "uv")
    b, (p, q) = dimod.Binary("b"), dimod.Reals("pq")
    near = (u - 3) ** 2 + (v - 5) ** 2
    assert solve(model(near)).first.sample == pytest.approx({"u": 3, "v": 5})
    assert solve(model(near + b, u - size * b <= 0), max_iter=9).first.energy == pytest.approx(1)
    far = solve(model((p - size) ** 2 + (q - 2 * size) ** 2, p - q <= 5))
    assert far.first.sample == pytest.approx({"p": size, "q": 2 * size})
    assert solve(model(p * p / size - 30 * p)).first.energy == pytest.approx(-225 * size)


def test_an_objective_that_is_unbounded_at_one_setting():
    (x,), b = free("x"), dimod.Binary("b")
    with pytest.warns(UserWarning, match="unbounded.*'x' falls"):
        solve(model(x * b), max_iter=5)
