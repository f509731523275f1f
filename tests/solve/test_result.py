"""The samples, their vectors and `info`."""

import json
import pickle
import time

import dimod
import dimod.testing
import pytest
from helpers import assert_sound, model, scripted_child, small_knapsack, solve

from dwave_admm_composite import (
    random_qkp,
)
from dwave_admm_composite.solve import assembly

INFO_KEYS = {
    *("method", "seed", "num_iterations", "status", "message", "multipliers", "rho"),
    *("satisfied_fraction", "lower_bound", "num_bqm_variables", "num_bqm_interactions"),
    *("timing", "history", "problem_ids", "block_size", "blocks_per_call", "credit"),
}
TIMING_KEYS = {"total_s", "setup_s", "child_s", "polish_s", "qpu_access_s", "charge_s"}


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
    assert info["timing"].keys() == TIMING_KEYS
    assert {len(column) for column in info["history"].values()} == {info["num_iterations"]}
    text = json.dumps(result.to_serializable(), allow_nan=False)
    loaded = dimod.SampleSet.from_serializable(json.loads(text))
    for stored in loaded, pickle.loads(pickle.dumps(result)):
        assert stored.info == result.info
        assert stored.record.energy.tolist() == result.record.energy.tolist()
        assert {"is_feasible", "is_satisfied", "iteration", "polished"} < set(stored.data_vectors)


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


def test_the_historys_seconds_include_a_starts_set_up(monkeypatch):
    make_completer = assembly.make_completer

    def slowly(*arguments):
        time.sleep(0.1)
        return make_completer(*arguments)

    monkeypatch.setattr(assembly, "make_completer", slowly)
    info = solve(small_knapsack(), max_iter=1).info["admm"]
    assert 0.1 <= info["history"]["seconds"][0] <= info["timing"]["total_s"]


def test_expressions_with_no_variable_keep_their_constants():
    cqm = model(None, dimod.Binary("a") + dimod.Binary("b") == 1)
    cqm.objective.offset = 7
    # The last is so near its tolerance that dimod is asked.
    for constant, limit, weight in [(5, 2, 10), (-4, -4, None), (-1e16, -1e16, None)]:
        lhs = dimod.BinaryQuadraticModel({}, {}, constant, "BINARY")
        cqm.add_constraint_from_model(lhs, "<=", limit, weight=weight)
    result = solve(cqm, dimod.ExactSolver(), max_iter=1, polish=False)
    assert result.record.energy.tolist() == [37, 37]
    assert result.record.is_satisfied.tolist() == [[True, False, True, True]] * 2
    assert_sound(result, cqm)
