"""Beginning from given samples, and the best sample so far."""

import dataclasses
import itertools
import json
import pickle

import dimod
import numpy as np
import pytest
from helpers import assert_sound, exact_child, failing_child, model, small_knapsack, solve, status

from benchmarks.models import structures
from benchmarks.speed import restart
from dwave_admm_composite import ADMMWarning, random_qkp

a, b, c = dimod.Binaries("abc")
CHILDREN = {
    "annealing": lambda: None,
    "random": dimod.RandomSampler,
    "silent": dimod.NullSampler,
    "broken": lambda: failing_child(OSError(), 1),
    "interrupted": lambda: failing_child(KeyboardInterrupt(), 1),
}


@pytest.fixture(scope="module", params=["knapsack", "warehouses", "job shop"])
def solved(request):
    cqm = {
        "knapsack": random_qkp(40, 0.5, 1),
        "warehouses": structures.warehouses(8, 1),
        "job shop": structures.job_shop(4, 1),
    }[request.param]
    return cqm, solve(cqm, max_iter=4)


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
@pytest.mark.parametrize("polish", [False, True])
@pytest.mark.parametrize("child", CHILDREN)
def test_a_feasible_start_is_never_lost(solved, child, polish):
    cqm, old = solved
    new = solve(cqm, CHILDREN[child](), initial_samples=old.first.sample, polish=polish, max_iter=1)
    assert_sound(new, cqm)
    assert old.first.sample in [dict(sample) for sample in new.samples()]


def test_starts_as_a_list_a_stored_result_and_with_no_time(solved):
    cqm, old = solved
    stored = dimod.SampleSet.from_serializable(json.loads(json.dumps(old.to_serializable())))
    for start in stored, [{}, *old.samples()]:
        new = solve(cqm, dimod.NullSampler(), initial_samples=start, time_limit=1e-9, polish=False)
        assert new.first.energy <= old.first.energy


def test_a_start_beyond_the_guessed_range_is_searched_from():
    i, j = dimod.Integers("ij")
    cqm = model(i + j, i * j >= 1, i - 1000 * j == 0, j * j - 700 * j >= 0)
    result = solve(cqm, initial_samples={"i": 900_000, "j": 900}, max_iter=2)
    assert_sound(result, cqm)
    assert result.first.energy <= 900_900


@pytest.mark.parametrize("polish", [False, True])
@pytest.mark.parametrize("start", [{"a": True}, {"a": 1, "b": 1, "c": 0.9999999, "gone": "x"}, []])
def test_partial_and_infeasible_starts(start, polish):
    assert solve(small_knapsack(), initial_samples=start, polish=polish).first.energy == -9


def test_a_partial_start_is_completed_around_its_values():
    cells = {cell: dimod.Binary(cell) for cell in itertools.product(range(8), repeat=2)}
    lines = [
        sum(v for cell, v in cells.items() if cell[axis] == k) == 1
        for axis in (0, 1)
        for k in range(8)
    ]
    start = {(k, 3 * k % 8): 1 for k in range(5)}
    best = solve(model(0 * a, *lines), initial_samples=start, max_iter=1).first.sample
    assert all(best[cell] for cell in start)


@pytest.mark.parametrize("seed", range(3))
def test_one_changed_rule_does_not_reshuffle_a_roster(seed):
    def roster(old):
        cqm = restart.roster(seed, old, nurses=12, days=7)
        cqm.set_objective([])
        return cqm

    old = solve(roster(None), max_iter=3, seed=seed).first.sample
    new = solve(roster(old), initial_samples=old, max_iter=12, seed=seed + 9).first.sample
    assert 0 < sum(old[v] != new[v] for v in old) <= 4


def test_among_many_equal_answers_the_nearest_is_first():
    bits = list(dimod.Binaries(range(11)))
    cqm, start = model(0.1 * sum(bits), sum(bits) >= 5), {v: int(v > 6) for v in range(11)}
    best = solve(cqm, exact_child(), initial_samples=start, max_iter=1, polish=False).first.sample
    assert sum(best.values()) == 5 and all(best[v] for v in range(7, 11))


def test_an_overloaded_route_is_eased_without_the_polish():
    old = solve(restart.route(1, stops=12, capacity=50), max_iter=3).first.sample
    cqm = restart.route(1, old, stops=12, capacity=50)
    assert len(solve(cqm, dimod.NullSampler(), initial_samples=old, polish=False, max_iter=1))


def test_a_result_brings_back_the_multipliers_that_still_exist():
    cqm = random_qkp(12, 0.5, seed=1)
    cqm.relabel_constraints({"capacity": ("room", 1)})
    cqm.add_constraint_from_iterable([(v, 1) for v in range(12)], "<=", 11, "gone")
    old = solve(cqm, max_iter=3)
    old = dimod.SampleSet.from_serializable(json.loads(json.dumps(old.to_serializable())))
    old.info["admm"]["multipliers"] = [7.5, 3.0]
    cqm.remove_constraint("gone")
    options = {"initial_samples": old, "max_iter": 1}
    assert solve(cqm, dimod.NullSampler(), **options).info["admm"]["multipliers"] == [
        pytest.approx(7.5)
    ]
    own = solve(cqm, dimod.NullSampler(), initial_multipliers={("room", 1): 2}, **options)
    assert own.info["admm"]["multipliers"] == [pytest.approx(2)]


@pytest.mark.parametrize(
    ("start", "kind", "cause"),
    [
        ({"a": np.nan}, ValueError, "'a' must be finite"),
        (dimod.SampleSet.from_samples({"k": np.inf}, "INTEGER", 0), ValueError, "'k' must be fin"),
        ({"k": 10**400}, ValueError, "'k' must be finite"),
        ({"a": "1"}, TypeError, "'a' must be a number"),
        ({"k": 1.5}, ValueError, "'k' is 1.5, which no INTEGER"),
        ({"a": 2}, ValueError, "'a' is 2, which no BINARY"),
        ([{"a": 1}, {"s": 0}], ValueError, "'s' is 0, which no SPIN"),
        ([1, 0, 1], TypeError, "mapping"),
    ],
)
def test_a_wrong_value_is_named(start, kind, cause):
    cqm, child = model(a + dimod.Spin("s") + dimod.Integer("k", upper_bound=3)), exact_child()
    with pytest.raises(kind, match=cause):
        solve(cqm, child, initial_samples=start)
    assert not child.bqms


def test_other_slips():
    cqm = model(a - dimod.Integer("k", upper_bound=3))
    assert solve(cqm, initial_samples={"k": 9}, max_iter=1).first.energy == -3
    with pytest.warns(ADMMWarning, match="names no variable"):
        solve(cqm, initial_samples={"K": 1}, max_iter=1)
    with pytest.raises(ValueError, match="paper"):
        solve(cqm, initial_samples={"k": 1}, method="paper")
    with pytest.raises(ValueError, match="pass it as initial_samples"):
        solve(cqm, initial_states={"a": 0, "k": 3})


def test_a_model_of_reals_keeps_its_start():
    x, y = dimod.Reals("xy")
    result = solve(model(x + y, x + y >= 2), initial_samples={"x": 0.5, "y": 1.5})
    assert (status(result), result.first.sample) == ("optimal", {"x": 0.5, "y": 1.5})


def test_the_callback_can_read_the_best_sample():
    seen, cqm = [], random_qkp(30, 0.5, seed=1)
    cqm.add_variable("INTEGER", "fixed", lower_bound=7, upper_bound=7)
    result = solve(cqm, callback=seen.append, max_iter=6, polish=False)
    for iteration in pickle.loads(pickle.dumps(seen)):
        assert iteration.best_energy == (
            iteration.best_sample and cqm.objective.energy(iteration.best_sample)
        )
    assert seen[-1].best_sample["fixed"] == 7
    assert "best_sample" not in result.info["admm"]["history"] | dataclasses.asdict(seen[0])
    with pytest.warns(ADMMWarning):
        solve(cqm, dimod.NullSampler(), callback=seen.append, max_iter=1)
    assert seen[-1].best_sample is None


def test_the_prices_of_dependents_do_not_pile_up_from_run_to_run():
    x, y = dimod.Reals("xy")
    cqm = model(2 * x + 3 * y + a + b, x + y >= 15, x - 10 * a <= 0, y - 10 * b <= 0)
    result = solve(cqm, max_iter=8)
    for _ in range(3):
        result = solve(cqm, max_iter=8, initial_samples=result)
    assert result.info["admm"]["multipliers"][0] == pytest.approx(3, rel=0.2)


def test_multipliers_of_zero_take_the_place_of_the_guess():
    cqm, first_biases = random_qkp(8, 1, 1), []
    for given in None, {"capacity": 0}, {"capacity": 1e-12}:
        solve(cqm, child := exact_child(), max_iter=1, initial_multipliers=given)
        first_biases.append(child.bqms[0].linear[0])
    guessed, zero, tiny = first_biases
    assert zero == pytest.approx(tiny) and zero != pytest.approx(guessed)


def test_a_wrong_value_is_shown_with_all_its_digits():
    with pytest.raises(ValueError, match=r"is 123\.0001,"):
        solve(model(dimod.Integer("k", upper_bound=200)), initial_samples={"k": 123.0001})


@pytest.mark.parametrize("kind", [dimod.Real, dimod.Integer])
@pytest.mark.parametrize("has_choice", [False, True])
def test_dependents_that_need_not_move_stay(kind, has_choice):
    times = [kind(k, upper_bound=200) for k in range(8)]
    rows = [times[k + 1] - times[k] >= 6 for k in range(7)]
    cqm = model(dimod.Binary("idle") if has_choice else 0 * times[0], *rows, times[3] >= 46)
    old = {k: 10 * k + 10 for k in range(8)} | {"idle": 0}
    new = solve(cqm, initial_samples=old, max_iter=3).first.sample
    assert {k: new[k] for k in range(8) if new[k] != old[k]} == {3: 46, 4: 52}


def test_the_fewest_reals_change_at_the_least_cost():
    p, q, r, s = (dimod.Real(label, upper_bound=50) for label in "pqrs")
    cqm = model(s, 2 * p + q + r >= 40, p <= 6, s >= 1)
    new = solve(cqm, initial_samples={"p": 5, "q": 5, "r": 5, "s": 9}).first
    assert new.energy == 1 and sum(new.sample[v] != 5 for v in "pqr") == 1
