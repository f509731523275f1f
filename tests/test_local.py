"""Programs written for LeapHybridCQMSampler."""

import pickle
from types import SimpleNamespace

import dimod
import pytest
from dwave.system import LeapHybridCQMSampler
from helpers import exact_child, model, small_knapsack

from dwave_admm_composite import ADMMWarning, LocalCQMSampler, local

a, b, c = dimod.Binaries("abc")


def test_a_leap_program():
    with LocalCQMSampler(token="secret-token", profile="work", solver={"name": "x"}) as sampler:
        result = sampler.sample_cqm(small_knapsack(), 0.2, label="mine")
    assert result.filter(lambda row: row.is_feasible).first.energy == result.first.energy == -9
    assert result.info["run_time"] == round(1e6 * result.info["admm"]["timing"]["total_s"])
    assert (result.info["problem_label"], result.info["charge_time"]) == ("mine", 0)
    assert sampler.solver.name == "LocalCQMSampler"
    assert LocalCQMSampler.default_solver == LeapHybridCQMSampler.default_solver
    assert {"time_limit", "label", "seed"} <= sampler.parameters.keys()
    assert b"secret" not in pickle.dumps(sampler) + repr([sampler, sampler.solver]).encode()


@pytest.mark.parametrize("size", [3, 60_000])
def test_the_default_time_is_leaps_least(size, monkeypatch):
    cqm, asked = dimod.generators.random_knapsack(size, seed=1), []
    leap = SimpleNamespace(properties={"minimum_time_limit_s": 5})  # no client is made
    seconds = LeapHybridCQMSampler.min_time_limit(leap, cqm)
    assert LocalCQMSampler().min_time_limit(cqm) == pytest.approx(seconds)
    monkeypatch.setattr(
        local.ADMMInequalityComposite,
        "sample_cqm",
        lambda *_, **given: asked.append(given) or 1 / 0,
    )
    with pytest.raises(ZeroDivisionError):
        LocalCQMSampler().sample_cqm(cqm)
    assert asked[0]["time_limit"] == pytest.approx(seconds)


@pytest.mark.filterwarnings("ignore:no feasible")
@pytest.mark.parametrize(
    ("rows", "nearest"),
    [
        ([a + b + c >= 4], {"a": 1, "b": 1, "c": 1}),  # one row can never hold
        ([a + b >= 2, a + b <= 1, b - c == 0], {"a": 1, "b": 0, "c": 0}),  # found by presolve
        ([a + b == 1, b + c == 1, a + c == 1], {"a": 1, "b": 0, "c": 0}),
    ],
)
def test_the_least_violating_miss_is_first(rows, nearest):
    cqm = model(a + 2 * b + 3 * c, *rows)
    with pytest.warns(ADMMWarning):
        result = LocalCQMSampler(exact_child()).sample_cqm(cqm, max_iter=2)
    assert result.first.sample == nearest and not result.record.is_feasible.any()
    truth = dimod.SampleSet.from_samples_cqm(nearest, cqm).first
    assert result.first.is_satisfied.tolist() == truth.is_satisfied.tolist()


@pytest.mark.parametrize("rows", [[a + b >= 3], [a + b >= 2, a + b + c <= 1]])
def test_a_proof_of_infeasibility_is_reported_beside_the_nearest_miss(rows):
    with pytest.warns(ADMMWarning, match="the model is infeasible: constraint") as warned:
        result = LocalCQMSampler().sample_cqm(model(a + c, *rows), max_iter=2)
    assert len(result) and len(warned) == 1 and result.info["admm"]["status"] == "infeasible"


def test_bad_input():
    with pytest.raises(TypeError, match="ConstrainedQuadraticModel"):
        LocalCQMSampler().sample_cqm(a + b)
    with pytest.raises(ValueError, match="time_limit"):
        LocalCQMSampler().sample_cqm(small_knapsack(), -1)


def test_the_least_time_can_be_set():
    sampler = LocalCQMSampler()
    sampler.properties["minimum_time_limit_s"] = 60
    assert sampler.min_time_limit(small_knapsack()) == 60
    assert LocalCQMSampler().min_time_limit(small_knapsack()) == 5


def test_a_warning_points_at_the_users_line():
    with pytest.warns(ADMMWarning, match="misspelt") as caught:
        LocalCQMSampler().sample_cqm(small_knapsack(), max_iter=1, misspelt=1)
    assert caught[0].filename == __file__


def test_include_infeasible_is_checked():
    with pytest.raises(TypeError, match="include_infeasible"):
        LocalCQMSampler().sample_cqm(small_knapsack(), include_infeasible="no")
