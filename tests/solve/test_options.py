"""The options of `sample_cqm`."""

import copy
import dataclasses
import inspect
import logging
from types import SimpleNamespace

import dimod
import dimod.testing
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from helpers import exact_child, model, small_knapsack, solve, status

from dwave_admm_composite import ADMMInequalityComposite, ADMMWarning, clock, random_qkp
from dwave_admm_composite.admm import loop
from dwave_admm_composite.credit import Polished
from dwave_admm_composite.search.polisher import Polisher
from dwave_admm_composite.solve import record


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


def test_the_model_is_unchanged_and_the_reported_seed_repeats_the_run():
    cqm = random_qkp(20, 0.5, seed=1)
    before = copy.deepcopy(cqm)
    first = solve(cqm, seed=None, max_iter=10)
    assert cqm.is_equal(before)
    again = solve(cqm, seed=first.info["admm"]["seed"], max_iter=10)
    assert first.record.tobytes() == again.record.tobytes()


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
    child, real = exact_child(), clock.time.time
    fast = SimpleNamespace(time=lambda: real() + 1000 * len(child.bqms))  # 1,000 s a call
    monkeypatch.setattr(clock, "time", fast)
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


def test_a_slow_polish_does_not_end_the_run_early(monkeypatch):
    def slow(polisher, x, *_):
        spent.append(1000.0)
        return Polished(polisher._context.problem.score(x[:0]), [], {})

    spent, real = [], clock.time.time
    fast = SimpleNamespace(time=lambda: real() + sum(spent), perf_counter=lambda: sum(spent))
    for module in clock, loop, record:
        monkeypatch.setattr(module, "time", fast)
    monkeypatch.setattr(Polisher, "polish", slow)
    assert solve(small_knapsack(), time_limit=1500).info["admm"]["num_iterations"] == 2


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"time_limit": 1e-9}, "try a longer limit on time, or include_infeasible"),
        (
            {"time_limit": 600, "max_iter": 2, "include_infeasible": True},
            "try a larger max_iter[.] find_conflict",
        ),
    ],
)
def test_advice_fits_the_call(options, advice):
    a, b, c = dimod.Binaries("abc")
    with pytest.warns(ADMMWarning, match=advice):
        solve(model(a, a + b == 1, b + c == 1, a + c == 1), polish=False, **options)
