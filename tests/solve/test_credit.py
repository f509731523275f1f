"""A result says truly who found what."""

import dimod
import numpy as np
import pytest
from helpers import FunctionChild, model, scripted_child, small_knapsack, solve

from benchmarks.models import structures
from benchmarks.quality import suite
from dwave_admm_composite import random_qkp

SOURCES = ["start", "child", "repair", "search", "lns"]
MODELS = {
    "knapsack": random_qkp(80, 0.25, seed=2),
    "schedule": structures.job_shop(4, 1),
    "reals": suite.build("lot_sizing"),
}


def zeros(bqm, call):
    return dimod.SampleSet.from_samples_bqm(dict.fromkeys(bqm.variables, 0), bqm)


@pytest.mark.parametrize("polish", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_the_gains_add_up(name, polish):
    result = solve(MODELS[name], max_iter=12 if polish else 30, polish=polish)
    info = result.info["admm"]
    credit, history = info["credit"], info["history"]
    energies = [energy for energy in history["best_energy"] if energy is not None]
    assert list(credit) == SOURCES
    assert sum(part["gain"] for part in credit.values()) >= energies[0] - energies[-1] - 1e-6
    assert sum(part["improvements"] for part in credit.values()) >= len(set(energies))
    assert 0 < sum(part["seconds"] for part in credit.values()) <= info["timing"]["total_s"]
    assert polish or not any(any(credit[source].values()) for source in SOURCES[2:])
    assert history["found_by"][-1] in SOURCES[2:] or not result.first.polished


def test_a_scripted_run():
    child = scripted_child([(1, 1, 1)], [(1, 0, 0)], [(0, 0, 1), (0, 1, 0)], [(1, 1, 0)])
    info = solve(small_knapsack(), child, max_iter=4, polish=False).info["admm"]
    assert info["history"]["found_by"] == [None, "child", "child", "child"]
    assert [info["credit"]["child"][key] for key in ("improvements", "gain")] == [3, 6]
    start = {"a": 0, "b": 1, "c": 0}
    child = scripted_child([(1, 0, 0)], [(1, 1, 0)])
    info = solve(small_knapsack(), child, max_iter=2, polish=False, initial_samples=start).info
    assert info["admm"]["history"]["found_by"] == ["start", "child"]
    assert info["admm"]["credit"]["child"]["gain"] == 5


@pytest.mark.parametrize("name", MODELS)
def test_an_idle_child_gets_no_credit(name):
    result = solve(MODELS[name], FunctionChild(zeros), block_size=8, max_iter=6)
    assert result.first.polished
    assert result.info["admm"]["credit"]["child"]["improvements"] == 0


def test_an_annealer_that_hands_back_its_starting_state_gets_none():
    def hands_back(bqm, call):
        given = child.keywords[-1].get("initial_states")
        return dimod.SampleSet.from_samples_bqm(given, bqm) if given else zeros(bqm, call)

    child = FunctionChild(hands_back, ["beta_range", "num_sweeps", "initial_states"])
    result = solve(MODELS["knapsack"], child, patience=6)  # so the best one is handed back
    assert result.first.polished and result.first.num_occurrences > 1


def test_a_model_with_nothing_to_sample_has_the_same_sources():
    credit = solve(model(dimod.Real("x", lower_bound=2))).info["admm"]["credit"]
    assert [part["improvements"] for part in credit.values()] == [1, 0, 0, 0, 0]


def test_the_callback_sees_the_multipliers_by_label():
    cqm, seen = structures.assignment(8, 3, 1), []
    cqm.add_constraint(dimod.Binary("spare") <= 5, label="never binds")
    info = solve(cqm, max_iter=4, polish=False, callback=seen.append).info["admm"]
    assert seen[-1].multipliers == dict(zip(cqm.constraints, info["multipliers"], strict=True))
    assert seen[0].multipliers != seen[-1].multipliers and np.any(info["multipliers"])
    assert "multipliers" not in info["history"]
    assert [iteration.found_by for iteration in seen] == info["history"]["found_by"]
