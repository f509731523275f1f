"""The options, the result and what the child is sent."""

import copy
import dataclasses
import inspect
import json
import logging
import pickle
import subprocess
import sys
from types import SimpleNamespace

import dimod
import dimod.testing
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from helpers import assert_sound, exact_child, model, scripted_child, small_knapsack, solve, status

from dwave_admm_composite import (
    ADMMInequalityComposite,
    ADMMWarning,
    interaction_graph,
    plot_history,
    random_qkp,
)
from dwave_admm_composite.admm import stopping

INFO_KEYS = {
    *("method", "seed", "num_iterations", "status", "message", "multipliers", "rho"),
    *("satisfied_fraction", "lower_bound", "num_bqm_variables", "num_bqm_interactions"),
    *("timing", "history"),
}


def test_is_a_composite_whose_parameters_match_its_signature():
    sampler = ADMMInequalityComposite(exact_child(["num_reads"]))
    dimod.testing.assert_composite_api(sampler)
    signature = set(inspect.signature(sampler.sample_cqm).parameters) - {"cqm", "parameters"}
    assert set(sampler.parameters) == signature | {"num_reads"}
    assert sampler.properties == {"child_properties": {}}


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("method", "admm", ValueError),
        ("method", None, TypeError),
        ("max_iter", 0, ValueError),
        ("max_iter", 2.5, TypeError),
        ("patience", True, TypeError),
        ("epsilon", -1, ValueError),
        ("epsilon", 0.1, ValueError),
        ("rho", 0, ValueError),
        ("rho", "big", TypeError),
        ("rho", {"c0": float("nan")}, ValueError),
        ("rho", {"missing": 1}, ValueError),
        ("initial_multipliers", [1], TypeError),
        ("initial_multipliers", {"c0": -1}, ValueError),
        ("time_limit", -1, ValueError),
        ("target_energy", float("nan"), ValueError),
        ("polish", "yes", TypeError),
        ("bound", 1, TypeError),
        ("seed", -1, ValueError),
        ("num_starts", 0, ValueError),
        ("executor", 2, TypeError),
        ("callback", 3, TypeError),
        ("child_parameters", ["seed"], TypeError),
        ("num_reads", 0, ValueError),
    ],
)
def test_a_bad_option_is_named_before_the_child_is_called(name, value, error):
    child = exact_child(["num_reads"])
    with pytest.raises(error, match=name):
        solve(small_knapsack(), child, **{name: value})
    assert not child.bqms


def test_wrong_kinds_of_model_and_child():
    with pytest.raises(TypeError, match="cqm"):
        solve(dimod.BQM("BINARY"))
    with pytest.raises(TypeError, match="child"):
        ADMMInequalityComposite(SimulatedAnnealingSampler)


def test_an_unlisted_keyword_is_forwarded_with_a_suggestion():
    child = exact_child()
    with pytest.warns(ADMMWarning, match="'max_itr'.*'max_iter'") as caught:
        solve(small_knapsack(), child, max_iter=1, max_itr=3)
    assert child.keywords == [{"max_itr": 3}]
    assert caught[0].filename.endswith("helpers.py")


def test_reads_and_seeds_are_supplied_only_where_listed_and_not_given():
    child = exact_child(["num_reads", "seed"])
    solve(small_knapsack(), child, max_iter=3)
    assert len({keywords["seed"] for keywords in child.keywords}) == 3
    assert all(keywords["num_reads"] > 1 for keywords in child.keywords)
    solve(small_knapsack(), child, max_iter=1, num_reads=3, child_parameters={"seed": 5})
    assert child.keywords[-1] == {"num_reads": 3, "seed": 5}
    child = exact_child()
    assert solve(small_knapsack(), child, max_iter=1).first.energy == -9
    assert child.keywords == [{}]


def test_a_schedule_of_the_users_is_left_alone():
    class Spy(SimulatedAnnealingSampler):
        def sample(self, bqm, **keywords):
            assert keywords.keys() == {"beta_range", "num_reads", "seed"}
            assert keywords["beta_range"] == (0.1, 5)
            return super().sample(bqm, **keywords)

    assert status(solve(small_knapsack(), Spy(), beta_range=(0.1, 5), max_iter=4)) == "max_iter"


@pytest.mark.parametrize("options", [{}, {"method": "paper", "epsilon": 0}])
def test_the_child_always_sees_the_interaction_graph(options):
    a, b, c, alone = dimod.Binaries(["a", "b", "c", "alone"])
    i = dimod.Integer("i", upper_bound=2)
    # At rho = 0.1 the a-b bias cancels, and its edge must stay.
    cqm = model(-0.1 * a * b - 9 * a - 9 * b - c * i + alone, a + b <= 1, c + i <= 2)
    child, graph = exact_child(), interaction_graph(cqm)
    info = solve(cqm, child, max_iter=5, **options).info["admm"]
    assert len({id(bqm) for bqm in child.bqms}) == 5
    assert set(graph) == {"a", "b", "c", "alone", ("i", "bit", 0), ("i", "bit", 1)}
    for bqm in child.bqms:
        assert list(bqm.variables) == list(graph)
        assert set(map(frozenset, bqm.quadratic)) == set(map(frozenset, graph.edges))
    assert (info["num_bqm_variables"], info["num_bqm_interactions"]) == (6, 4)


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
@pytest.mark.parametrize(
    ("cqm", "child"),
    [
        (small_knapsack(), None),
        (small_knapsack(), dimod.NullSampler()),
        (model(None), None),
        (model(None, dimod.Binary("a") >= 2), None),
    ],
)
def test_info_has_the_same_keys_and_survives_storage(cqm, child):
    result = solve(cqm, child, max_iter=3, bound=True)
    info = result.info["admm"]
    assert info.keys() == INFO_KEYS
    assert info["timing"].keys() == {"total_s", "setup_s", "child_s", "polish_s", "qpu_access_s"}
    assert {len(column) for column in info["history"].values()} == {info["num_iterations"]}
    text = json.dumps(result.to_serializable(), allow_nan=False)
    loaded = dimod.SampleSet.from_serializable(json.loads(text))
    for stored in loaded, pickle.loads(pickle.dumps(result)):
        assert stored.info == result.info
        assert stored.record.energy.tolist() == result.record.energy.tolist()
        assert {"is_feasible", "is_satisfied", "iteration", "polished"} < set(stored.data_vectors)


def test_the_model_is_unchanged_and_the_reported_seed_repeats_the_run():
    cqm = random_qkp(20, 0.5, seed=1)
    before = copy.deepcopy(cqm)
    first = solve(cqm, seed=None, max_iter=10)
    assert cqm.is_equal(before)
    again = solve(cqm, seed=first.info["admm"]["seed"], max_iter=10)
    assert first.record.tobytes() == again.record.tobytes()


def test_vectors_say_when_a_row_was_seen_and_whether_the_child_returned_it():
    child = scripted_child([(1, 0, 0)], [(0, 0, 1), (0, 0, 1)])
    result = solve(small_knapsack(), child, max_iter=2)
    rows = {tuple(row.sample): (row.iteration, row.polished) for row in result.record}
    assert rows[1, 0, 0] == (1, False) and rows[0, 0, 1] == (2, False)
    assert rows[1, 1, 0] == (1, True)
    result = solve(small_knapsack(), scripted_child([(1, 0, 0)], [(1, 1, 0)]), max_iter=2)
    assert (result.first.iteration, result.first.polished) == (1, False)


def test_keeps_the_best_thousand():
    cqm = random_qkp(13, 1.0, seed=1)
    cqm.remove_constraint("capacity")
    result = solve(cqm, dimod.ExactSolver(), max_iter=2)
    assert_sound(result, cqm)
    energies = sorted(dimod.ExactCQMSolver().sample_cqm(cqm).record.energy)
    assert result.record.energy.tolist() == energies[:1000]


def test_include_infeasible_appends_the_near_misses():
    result = solve(small_knapsack(), dimod.ExactSolver(), max_iter=1, include_infeasible=True)
    assert result.record.is_feasible.tolist() == [True] * 6 + [False] * 2
    assert result.record.sample[6:].tolist() == [[0, 1, 1], [1, 1, 1]]


def test_target_patience_and_callback_stop_the_run():
    cqm = small_knapsack()
    result = solve(cqm, exact_child(), target_energy=-9)
    assert (status(result), result.info["admm"]["num_iterations"]) == ("target", 1)
    result = solve(cqm, exact_child(), patience=3)
    assert (status(result), result.info["admm"]["num_iterations"]) == ("stalled", 4)
    seen = []

    def callback(iteration):
        seen.append(iteration)
        if iteration.iteration == 2:
            raise StopIteration

    assert status(solve(cqm, exact_child(), callback=callback)) == "stopped"
    assert [(step.iteration, step.best_energy) for step in seen] == [(1, -9), (2, -9)]
    with pytest.raises(dataclasses.FrozenInstanceError):
        seen[0].residual = 0


def test_a_time_limit_alone_is_the_budget_to_use(monkeypatch):
    child, real = exact_child(), stopping.time.time
    clock = SimpleNamespace(time=lambda: real() + 1000 * len(child.bqms))  # 1,000 s a call
    monkeypatch.setattr(stopping, "time", clock)
    result = solve(small_knapsack(), child, time_limit=np.float32(149_990))
    assert (status(result), len(child.bqms)) == ("time_limit", 150)


def test_a_given_rho_is_held_and_multipliers_carry_over():
    child = exact_child()
    result = solve(small_knapsack(), child, rho=0.7, initial_multipliers={"c0": 50}, max_iter=6)
    assert result.info["admm"]["rho"] == [0.7]
    assert [bqm.quadratic["b", "c"] for bqm in child.bqms] == pytest.approx([0.7 * 3 * 4] * 6)
    assert child.bqms[0].linear["c"] > 150


def test_prints_nothing_unless_asked_and_logs_at_debug(capsys, caplog):
    with caplog.at_level(logging.DEBUG, logger="dwave_admm_composite"):
        solve(small_knapsack(), max_iter=3)
    assert capsys.readouterr() == ("", "")
    assert sum(record.name.startswith("dwave_admm") for record in caplog.records) == 3
    solve(small_knapsack(), max_iter=3, progress=True)
    assert "3/3" in capsys.readouterr().err
    solve(small_knapsack(), time_limit=0.01, progress=True)
    assert "best energy -9" in capsys.readouterr().err


def test_numba_is_loaded_only_for_the_polish():
    script = """
import sys, dimod, dwave_admm_composite as package
sampler = package.ADMMInequalityComposite(dimod.ExactSolver())
sampler.sample_cqm(package.random_qkp(5, 1, 1), polish=False, max_iter=2)
assert not {"numba", "matplotlib"} & set(sys.modules)
sampler.sample_cqm(package.random_qkp(5, 1, 1), max_iter=2)
assert "numba" in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_plot_history_draws_the_run_and_the_bound():
    result = solve(random_qkp(20, 0.5, seed=1), bound=True, max_iter=5)
    info, axes = result.info["admm"], plot_history(result).axes
    for panel, name in zip(axes, ["best_energy", "residual", "feasible_fraction"], strict=True):
        assert list(panel.lines[0].get_ydata()) == info["history"][name]
    assert axes[0].lines[1].get_ydata()[0] == info["lower_bound"]
    with pytest.raises(ValueError, match="admm"):
        plot_history(dimod.ExactCQMSolver().sample_cqm(small_knapsack()))


def test_random_qkp_follows_gallo():
    cqm = random_qkp(60, 0.6, seed=1)
    row, profits = cqm.constraints["capacity"], list(cqm.objective.quadratic.values())
    assert cqm.is_equal(random_qkp(60, 0.6, seed=1))
    assert (min(profits), max(profits)) == (-100, -1)
    assert len(profits) / (60 * 59 / 2) == pytest.approx(0.6, abs=0.04)
    assert set(row.lhs.linear.values()) <= set(range(1, 51))
    assert 50 <= row.rhs <= sum(row.lhs.linear.values())
    with pytest.raises(ValueError, match="density"):
        random_qkp(5, 1.5)
