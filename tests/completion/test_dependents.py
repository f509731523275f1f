"""Real variables, open-ended integers and schedules."""

import itertools
import json
import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import dimod
import highspy
import numpy as np
import pytest
from dwave.system import FixedEmbeddingComposite
from helpers import assert_sound, exact_child, model, solve, status

from benchmarks.models import structures
from benchmarks.models.mixed import brute_force
from benchmarks.models.small import milp_optimum, with_reals
from benchmarks.solvers import mock_qpu
from dwave_admm_composite import ADMMWarning, clique_embedding, interaction_graph
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.model.presolve.big_m import with_room_to_spare, without_big_m

a, b = dimod.Binaries("ab")
x, y = dimod.Reals("xy")
i, j, k = dimod.Integers("ijk")
FREE = dimod.Real("free", lower_bound=-1e30)
STATUS = highspy.HighsModelStatus


def relaxed(cqm):
    text = dimod.lp.dumps(cqm.relabel_variables({v: f"v{v}" for v in cqm.variables}, inplace=False))
    bounds = "".join(f" v{v} <= 1\n" for v in cqm.variables if cqm.vartype(v) is dimod.BINARY)
    return dimod.lp.loads(text[: text.index("Binary")] + bounds + "End")


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
@pytest.mark.parametrize(
    ("options", "share"), [({}, 0.95), ({"block_size": 4}, 0.9), ({"polish": False}, 0.5)]
)
def test_no_wrong_row_and_no_false_bound(options, share):
    hits = 0
    for seed in range(40):
        cqm = with_reals(seed)
        optimum, result = milp_optimum(cqm), solve(cqm, bound=True, max_iter=15, **options)
        assert_sound(result, cqm)
        slack, least = 1e-5 * (1 + abs(optimum)), milp_optimum(relaxed(cqm))
        assert least - 10 * slack <= result.info["admm"]["lower_bound"] <= optimum + slack
        assert (result.record.energy >= optimum - slack).all()
        is_hit = len(result) and result.first.energy <= optimum + slack
        assert is_hit or status(result) != "optimal"
        hits += is_hit
    assert hits >= share * 40


def test_only_reals_need_no_child():
    child, cqm = exact_child(), model(2 * x + 3 * y + FREE, x + y >= 1.5, x <= 1, FREE - y == -4)
    result = solve(cqm, child, bound=True)
    assert result.first.sample == pytest.approx({"x": 1, "y": 0.5, "free": -3.5})
    assert (status(result), child.bqms) == ("optimal", [])
    assert result.info["admm"]["multipliers"] == pytest.approx([4, 2, -1])
    with pytest.warns(ADMMWarning, match="infeasible"):
        assert status(solve(model(x, x + y >= 3, x + 2 * y <= 2), child)) == "infeasible"


@pytest.mark.parametrize("polish", [True, False])
def test_reals_in_soft_and_quadratic_rows(polish):
    cqm = model(x - 3 * a - 2 * b - 4 * a * b + y, 5 * a * b + a - x <= 0.5)
    cqm.add_constraint(y + a >= 2.25, weight=0.5)
    result = solve(cqm, polish=polish, bound=True)
    assert_sound(result, cqm)
    assert result.first.energy == pytest.approx(5.5 - 9 + 0.625)
    assert -20 < result.info["admm"]["lower_bound"] <= result.first.energy
    assert result.info["admm"]["num_bqm_variables"] == len(interaction_graph(cqm)) == 2


@pytest.mark.parametrize(
    ("cqm", "optimum"),
    [
        (model(k, k >= 3), 3),
        (model(3 * i + 4 * j + 6 * k, 2 * i + 3 * j + 5 * k >= 101, i + j >= 4), 123),
        (model(i + j, 7 * i - 5 * j == 1), 7),
        (model((k - 700) ** 2 + i, i + k >= 2), 0),
        (model(k - 5 * a - 6 * b, k - 4 * a - 9 * b >= 0), -1),
        (
            model(
                dimod.Integer("n", lower_bound=1 - 2**53) + 0 * a,
                2 * dimod.Integer("n", lower_bound=1 - 2**53) + a >= -9,
            ),
            -5,
        ),
        (model(-dimod.Integer("n", upper_bound=1e12)), -1e12),
    ],
)
def test_open_ended_integers(cqm, optimum):
    result = solve(cqm, bound=True)
    assert_sound(result, cqm)
    assert result.info["admm"]["lower_bound"] <= result.first.energy == optimum


@pytest.mark.parametrize("vartype", [dimod.Integer, dimod.Real])
@pytest.mark.parametrize(
    ("options", "gap"), [({}, 0), ({"block_size": 8}, 0), ({"polish": False}, 0.2)]
)
def test_a_job_shop(vartype, options, gap):
    cqm = structures.job_shop(4, 1, vartype)
    result = solve(cqm, **options)
    assert_sound(result, cqm)
    assert result.first.energy <= (1 + gap) * milp_optimum(cqm) + 1e-6
    whole = solve(cqm, dimod.RandomSampler(), max_iter=1, **options)
    assert whole.info["admm"]["num_bqm_variables"] == options.get("block_size", 24)


def test_an_order_written_with_products():
    i, j, k = (dimod.Integer(label, upper_bound=40) for label in "ijk")
    cqm = model(k, (1 - 2 * a) * (j - i) + 3 * a >= 8, k - i >= 11, k - j >= 5, j >= 2)
    result = solve(cqm)
    assert (result.first.energy, result.info["admm"]["num_bqm_variables"]) == (13, 1)


def test_an_embedding_of_every_bit_still_serves():
    cqm, qpu = structures.job_shop(2, 1), mock_qpu("pegasus", [6])
    for label in cqm.variables:
        if cqm.vartype(label) is dimod.INTEGER:
            cqm.set_upper_bound(label, 60)
    child = FixedEmbeddingComposite(qpu, clique_embedding(cqm, qpu))
    result = solve(cqm, child, num_reads=5)
    assert result.first.energy == pytest.approx(milp_optimum(cqm))
    assert result.info["admm"]["num_bqm_variables"] == 2 < len(interaction_graph(cqm))


@pytest.mark.parametrize("cqm", [structures.warehouses(10, 1), structures.job_shop(4, 2)])
def test_seeds_starts_and_storage(cqm):
    options = {"num_starts": 2, "max_iter": 4}
    result = solve(cqm, **options)
    assert result.first.energy == pytest.approx(milp_optimum(cqm))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert solve(cqm, executor=pool, **options).record.tobytes() == result.record.tobytes()
    stored = dimod.SampleSet.from_serializable(json.loads(json.dumps(result.to_serializable())))
    assert_sound(stored, cqm)
    multipliers = dict(zip(cqm.constraints, stored.info["admm"]["multipliers"], strict=True))
    assert len(solve(cqm, initial_multipliers=multipliers, max_iter=2))


@pytest.mark.parametrize(
    ("cqm", "options", "message"),
    [
        (dimod.lp.loads("min\n [ - x ^ 2 ] / 2\nend"), {}, "not convex.*'x'.*INTEGER"),
        (dimod.lp.loads("min\n a\nst\n [ y * x ] >= 1\nbin\n a\nend"), {}, "multiplies the REAL"),
        (model(a - x), {}, "unbounded.*'x' rises.*set_upper_bound"),
        (model(FREE + a, FREE - x <= 3), {}, "unbounded.*'free' falls"),
        (model(-i + a, i - 2 * j <= 3), {}, "unbounded.*'i'"),
        (model(a - k * k, k + a >= 1), {}, "unbounded.*'k'"),
        (model(x + a, x + a >= 1), {"method": "paper"}, "'x' is REAL.*default"),
    ],
)
def test_refusals(cqm, options, message):
    child = exact_child()
    with pytest.raises(ValueError, match=message):
        solve(cqm, child, **options)
    assert not child.bqms


def test_a_sample_at_the_end_of_an_invented_range_draws_a_warning():
    with pytest.warns(ADMMWarning, match="may be unbounded"):
        solve(model(-i * j, i - j == 1))


@pytest.mark.filterwarnings("ignore:no feasible")
@pytest.mark.parametrize("name", [name for name in STATUS.__members__ if name != "kModelEmpty"])
def test_no_status_of_highs_loses_a_sample_or_lets_a_wrong_one_through(name, monkeypatch):
    def break_highs(iteration):
        seen.append(iteration.best_energy)
        monkeypatch.setattr(highspy.Highs, "run", lambda self: highspy.HighsStatus.kError)
        monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda self: getattr(STATUS, name))

    cqm, seen = structures.warehouses(5, 1), []
    result = solve(cqm, max_iter=3, callback=break_highs)
    assert_sound(result, cqm)
    assert len(seen) == 3 and result.first.energy <= seen[0] + 1e-9


def test_a_failed_lp_proves_nothing(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda self: STATUS.kSolveError)
    with pytest.warns(ADMMWarning, match="HiGHS could not"):
        assert status(solve(model(x + y, x + 2 * y >= 1))) == "lp_failed"


def test_highs_is_imported_only_when_needed():
    script = """
import sys, dimod, dwave_admm_composite as package
sampler = package.ADMMInequalityComposite(dimod.ExactSolver())
sampler.sample_cqm(dimod.generators.random_knapsack(5, seed=1), polish=False, max_iter=2)
assert "highspy" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_flow_opens_its_switch_whatever_the_units():
    for unit in 1e-3, 1, 1e4:
        cqm = model(5 * a + 7 * b + (x + 0.5 * y) / unit, x + y >= 6 * unit)
        cqm.add_constraint(x - 1e3 * unit * a <= 0)
        cqm.add_constraint(y - 1e3 * unit * b <= 0)
        best = solve(cqm).first
        assert np.allclose([best.energy, best.sample["b"], best.sample["y"] / unit], [10, 1, 6])


def test_a_share_of_the_default_bound_is_no_bound():
    assert len(interaction_graph(model(i + j, 7 * i - 5 * j == 1))) < 20
    with pytest.raises(ValueError, match="unbounded"):
        solve(model(-i, 7 * i - 5 * j == 1))


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
@pytest.mark.parametrize("seed", range(60))
def test_propagation_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    times = [dimod.Integer(t, lower_bound=t - 2, upper_bound=t + 4) for t in range(3)]
    cqm = model(rng.integers(0, 4, 3) @ times + rng.integers(-5, 6, 2) @ [a, b])
    for _ in range(rng.integers(1, 6)):
        first, second = rng.permutation(3)[:2]
        wait = rng.choice([1, 2, 0.7, -3]) * (
            times[first] - int(rng.random() < 0.8) * times[second]
        )
        row = (1 - 2 * a * (rng.random() < 0.3)) * wait + rng.integers(-8, 9, 2) @ [a, b]
        cqm.add_constraint(row, str(rng.choice(["<=", ">=", "=="], p=[0.45, 0.45, 0.1])), 1)
    energies = brute_force(cqm).record.energy
    result = solve(cqm, dimod.ExactSolver(), max_iter=1, polish=False)
    assert result.record.energy[:1] == pytest.approx(np.sort(energies)[:1])


def test_a_cut_big_m_stays_clear_of_the_rows_that_imply_it():
    """Else an LP stops at the one, and misses the other by a tolerance."""
    ages = [dimod.Real(("age", hour)) for hour in range(60)]
    on = list(dimod.Binaries(range(60)))
    rows = [age - 1000 * switch <= 0 for age, switch in zip(ages, on, strict=True)]
    rows += [ages[0] <= 1, *(later - age <= 1 for age, later in itertools.pairwise(ages))]
    problem = compile_cqm(model(-sum(ages), *rows)).problem
    implied = with_room_to_spare(problem.rows, problem.domains)
    cut = without_big_m(problem.rows, implied, problem.rows.is_hard)
    big_ms = -cut.residual.linear[:, np.flatnonzero(~problem.domains.is_real)].data
    spare = np.sort(big_ms) - np.arange(1, 61)
    assert (spare > 100 * cut.tolerance.min()).all() and (spare < 0.01).all()
