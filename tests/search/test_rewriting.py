"""The polish's own form of a model, which is the same however the model was written."""

import itertools
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import dimod
import numpy as np
import pytest
from helpers import assert_sound, exact_optimum, model, solve

from benchmarks.models.small import milp_optimum
from dwave_admm_composite.clock import Clock
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.model.structure.dependents import is_schedule
from dwave_admm_composite.model.structure.groups import is_one_hot
from dwave_admm_composite.search import portfolio
from dwave_admm_composite.search.rewriting.forms import hardened, rewritten
from dwave_admm_composite.search.tuning import RewritingTuning

a, b, c, d = dimod.Binaries("abcd")
COST = 3 * a + 5 * b + 4 * c + 2 * a * c


def integer(label, lower=0, upper=20):
    return dimod.Integer(label, lower_bound=lower, upper_bound=upper)


def form_of(cqm):
    compiled = compile_cqm(cqm, every_bit=False)
    return compiled, rewritten(compiled.problem, Clock())


def kept_labels(cqm):
    compiled, form = form_of(cqm)
    return set(compiled.labels if form is None else [compiled.labels[v] for v in form.kept])


def feasible_points(problem):
    domains = problem.domains
    axes = map(np.arange, domains.lower, domains.upper + 1, domains.step)
    scored = problem.score(np.reshape(np.meshgrid(*axes), (len(domains), -1)).T)
    return scored.take(np.flatnonzero(scored.is_feasible))


def roundabout_model(seed):
    """Return a small model in which copies, totals and split equalities are mixed at random."""
    rng = np.random.default_rng(seed)
    x = [*dimod.Binaries("abcde"), *dimod.Spins("st"), integer("k", -1, 2), integer("m", 1, 3)]

    def terms(count, products=0):
        total = sum(int(rng.choice([-2, -1, 1, 1, 3])) * x[i] for i in rng.permutation(9)[:count])
        return total + sum(x[i] * x[j] for i, j in rng.integers(9, size=(products, 2)))

    total, spare = integer("total", -2, 4), integer("spare", int(rng.choice([-9, 0])), 4)
    line = terms(3) - int(rng.integers(3))
    rows = [
        [a + b == 1],
        [b - c == 0],
        [2 * c - x[5] == 1],
        [x[5] + x[6] == 0],
        [x[7] - x[8] == -1],
        [x[7] - 2 * d == 0],
        [c + d + x[4] - a == 0],
        [line <= 0, line >= 0],
        [terms(3, rng.integers(2)) - int(rng.choice([1, 1, 2])) * total == 0],
        [terms(2) + total <= 3],
        [terms(3, rng.integers(2)) - int(rng.choice([1, 1, 2])) * spare <= 0],
        [terms(4, 1) <= 2],
    ]
    chosen = itertools.chain(*(row for row in rows if rng.random() < 0.45))
    cqm = model(terms(6, 3) + total + int(rng.choice([-1, 2, 2])) * spare, *chosen)
    cqm.add_constraint(terms(2) + b == 1, weight=1.5)
    return cqm


def test_a_rewritten_model_has_the_same_optimum_and_no_other_samples():
    num_checked = 0
    for seed in range(100):
        compiled, form = form_of(roundabout_model(seed))
        if form is None:
            continue
        problem = compiled.problem
        before, after = feasible_points(problem), feasible_points(form.problem)
        assert bool(len(before.x)) == bool(len(after.x)), seed
        if len(before.x):
            restored = problem.score(form.restore(after.x))
            assert restored.is_feasible.all() and problem.domains.hold(restored.x).all(), seed
            np.testing.assert_allclose(restored.energy, after.energy)
            np.testing.assert_array_equal(form.reduce(restored.x), after.x)
            reduced = form.problem.score(form.reduce(before.x))
            assert reduced.is_feasible.all() and (reduced.energy <= before.energy).all(), seed
            num_checked += 1
    assert num_checked > 50


@pytest.mark.parametrize("kind", [dimod.Integer, dimod.Real])
@pytest.mark.parametrize("sense", ["==", "<="])
def test_an_objective_that_is_one_variable_gets_its_terms_back(kind, sense):
    cqm = model(kind("t"), a + b + c >= 2)
    cqm.add_constraint(COST - kind("t"), sense, 0)
    _, form = form_of(cqm)
    assert kept_labels(cqm) == set("abc") and not form.problem.domains.is_dependent.any()
    assert form.problem.objective.num_terms == 4
    result = solve(cqm, dimod.RandomSampler())
    assert_sound(result, cqm)
    assert result.first.sample == {"t": 8, "a": 1, "b": 1, "c": 0}


@pytest.mark.parametrize(
    "objective, row",
    [
        (integer("t", 4), COST - integer("t", 4) <= 0),  # its bound can stop it
        (-integer("t"), COST - integer("t") <= 0),  # it is driven away from the row
        (integer("t"), COST - 2 * integer("t") == 0),  # it need not come out whole
        (integer("t") ** 2, COST - integer("t") == 0),
    ],
)
def test_a_variable_that_no_row_defines_stays(objective, row):
    assert "t" in kept_labels(model(objective, row))


def test_a_soft_equality_defines_nothing():
    cqm = model(COST)
    cqm.add_constraint(a - b == 0, weight=2)
    assert form_of(cqm)[1] is None


@pytest.mark.parametrize("pairs", [itertools.pairwise(range(40)), [(0, i) for i in range(1, 40)]])
def test_copies_become_one_variable(pairs):
    x = list(dimod.Binaries(range(40)))
    assert len(kept_labels(model(sum(x), *(x[i] - x[j] == 0 for i, j in pairs)))) == 1


@pytest.mark.parametrize(
    "rows",
    [
        [a + b + c <= 1, a + b + c >= 1],
        [a + b + c - d == 0],
        [a + b + c + d == 3],
        [a + b + c == 1, c + d == 1],
    ],
)
def test_a_choice_of_one_is_seen_in_any_spelling(rows):
    _, form = form_of(model(COST + d, *rows))
    assert is_one_hot(form.problem).tolist() == [True]


def test_multipliers_pass_to_the_new_rows():
    load = integer("load", 0, 9)
    rows = a + b + d <= 2, a + b + d >= 2, 6 * a + 8 * b + 4 * c - load == 0
    compiled, form = form_of(model(COST, *rows))
    given = np.array([5.0, 2.0, 7.0])[compiled.problem.rows.source]
    assert sorted(np.abs(form.multipliers(given))) == [3, 7]


def test_a_real_total_does_not_hide_a_schedule():
    first, second, end, t = *(integer(v, 0, 50) for v in ("p", "q", "end")), dimod.Real("t")
    rows = first - second + 60 * a <= 56, second - first - 60 * a <= -7
    cqm = model(t, *rows, end - first >= 4, end - second >= 7, t - 1.5 * end == 0)
    compiled, form = form_of(cqm)
    assert compiled.problem.domains.is_dependent.sum() == 1
    assert form.problem.domains.is_dependent.sum() == 3 and is_schedule(form.problem)
    assert solve(cqm).first.energy == 16.5


def with_a_total(size):
    rng, x = np.random.default_rng(0), list(dimod.Binaries(range(size)))
    total, load = dimod.Real("total", lower_bound=-1e4), integer("load", 0, 15 * size)
    profit, weight = (rng.integers(10, 60, size) @ np.array(x) for _ in range(2))
    return model(total, profit + total == 0, weight - load == 0), model(
        -profit, weight <= 15 * size
    )


def test_the_result_holds_every_variable_and_the_optimum():
    cqm, plain = with_a_total(14)
    result = solve(cqm, max_iter=2)
    assert_sound(result, cqm)
    assert result.first.energy == exact_optimum(plain)
    again = solve(cqm, dimod.RandomSampler(), max_iter=1, initial_samples=result.first.sample)
    assert again.first.sample == result.first.sample


def test_a_seed_repeats_on_other_processes():
    cqm, _ = with_a_total(30)
    with ProcessPoolExecutor(1) as executor:
        there = solve(cqm, max_iter=3, num_starts=2, executor=executor)
    here = solve(cqm, max_iter=3, num_starts=2)
    np.testing.assert_array_equal(there.record.sample, here.record.sample)


def test_a_form_that_misjudges_its_samples_does_not_hold_up_the_run(monkeypatch):
    def too_lenient(problem, clock):
        form = rewritten(problem, clock)
        rows = replace(form.problem.rows, tolerance=form.problem.rows.tolerance + 1e3)
        return replace(form, problem=replace(form.problem, rows=rows))

    monkeypatch.setattr(portfolio, "rewritten", too_lenient)
    (_, cqm), (_, plain) = with_a_total(14), with_a_total(14)
    cqm.add_constraint(dimod.Binary(0) - dimod.Binary("copy") == 0)
    result = solve(cqm, dimod.RandomSampler(), max_iter=10, num_reads=1)
    assert_sound(result, cqm)
    assert result.first.energy == exact_optimum(plain)


SPELLINGS = {
    "three rows": lambda u, v, y: [y - u <= 0, y - v <= 0, u + v - y <= 1],
    "two rows": lambda u, v, y: [2 * y - u - v <= 0, u + v - y <= 1],
    "a cut edge": lambda u, v, y: [u - v - y <= 0, v - u - y <= 0, y - u - v <= 0, y + u + v <= 2],
    "one side": lambda u, v, y: [u + v - y <= 1],
}


@pytest.mark.parametrize("kind", [dimod.Binary, lambda label: dimod.Real(label, upper_bound=1)])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_linearised_products_become_products_again(kind, spelling):
    rng, x = np.random.default_rng(2), list(dimod.Binaries(range(5)))
    pairs = [(kind(f"y{i}{j}"), (x[i], x[j])) for i, j in itertools.combinations(range(5), 2)]
    rows = [row for y, (u, v) in pairs for row in SPELLINGS[spelling](u, v, y)]
    cqm = model(sum(int(rng.integers(-9, 9)) * y for y, _ in pairs), sum(x) <= 3, *rows)
    compiled, form = form_of(cqm)
    assert kept_labels(cqm) == set(range(5)) and len(form.problem.rows) == 1
    after = feasible_points(form.problem)
    restored = compiled.problem.score(form.restore(after.x))
    assert restored.is_feasible.all() and restored.energy == pytest.approx(after.energy)
    assert after.energy.min() == pytest.approx(milp_optimum(cqm))


def choice_with_penalties(weight, is_native):
    """At least three of four are wanted, at a penalty for each that is missing."""
    cqm, short = model(COST + 6 * d), integer("short", 0, 3)
    if is_native:
        cqm.add_constraint(a + b + c + d >= 3, weight=weight)
    else:
        cqm.set_objective(COST + 6 * d + weight * short)
        cqm.add_constraint(a + b + c + d + short >= 3)
    return cqm


@pytest.mark.parametrize("is_native", [True, False])
def test_only_a_heavy_penalty_is_tried_as_a_hard_row(is_native):
    def strict(weight):
        cqm = choice_with_penalties(weight, is_native)
        return hardened(compile_cqm(cqm, every_bit=False).problem, Clock(), RewritingTuning().heavy)

    assert strict(4) is None
    assert feasible_points(strict(100).problem).x.sum(axis=1).tolist().count(2) == 0
    assert feasible_points(strict(100).problem).energy.min() == 14


@pytest.mark.parametrize("seed", range(3))
def test_a_heavy_penalty_is_still_paid_where_that_is_best(seed):
    x = list(dimod.Binaries(range(40)))
    cqm = model(-sum(x), *(u - x[0] <= 0 for u in x[1:]), sum(x[1:]) <= 30)
    cqm.add_constraint(x[0] + x[1] <= 0, weight=10)
    assert hardened(compile_cqm(cqm, every_bit=False).problem, Clock(), RewritingTuning().heavy)
    assert solve(cqm, dimod.RandomSampler(), seed=seed, max_iter=6).first.energy == -21


def test_a_linearised_integer_keeps_a_value_that_rounding_would_lose():
    z = [integer(f"z{k}", 0, 1000) for k in range(3)]
    _, form = form_of(model(a + b - sum(z), *(0.1 * k - 20.2 * a - 40.4 * b <= 0 for k in z)))
    assert form.restore(np.ones((1, 2))).tolist() == [[1, 1, 606, 606, 606]]


def test_a_large_constant_does_not_make_two_rows_opposite():
    p, q, r, s = dimod.Reals("pqrs")
    assert form_of(model(p + q + r + s, p + q <= 1e17, r + s >= 1e17))[1] is None


def test_nothing_is_rewritten_without_the_time_for_it():
    cqm = choice_with_penalties(100, is_native=True)
    cqm.add_constraint(a - b == 0)
    problem = compile_cqm(cqm, every_bit=False).problem
    for form in rewritten, partial(hardened, heavy=RewritingTuning().heavy):
        assert form(problem, Clock()) and form(problem, Clock(deadline=0.0)) is None


def test_the_first_call_does_not_go_to_a_form_that_cannot_hold():
    _, cqm = with_a_total(60)
    cqm.add_constraint(sum(dimod.Binaries(range(60))) >= 55, weight=1000)
    assert len(solve(cqm, dimod.RandomSampler(), max_iter=1))


def test_a_total_of_a_hundred_million_meets_its_row():
    _, plain = with_a_total(40)
    profit, t = dimod.QuadraticModel(), dimod.Real("t")
    profit.update(plain.objective)
    cqm = model(-t, t + 123456.78 * profit == 0)
    (row,) = plain.constraints.values()
    cqm.add_constraint_from_iterable(row.lhs.linear.items(), "<=", row.rhs)
    result = solve(cqm, max_iter=10)
    assert_sound(result, cqm)
    assert result.first.energy / 123456.78 == pytest.approx(milp_optimum(plain), rel=0.01)


def test_a_form_with_dependents_alone_is_not_used():
    k, t = dimod.Integer("k"), dimod.Real("t")
    cqm = model(100 * k + t, t + 3 * k >= 7)
    assert (
        hardened(compile_cqm(cqm, every_bit=False).problem, Clock(), RewritingTuning().heavy)
        is None
    )
    assert solve(cqm).first.energy == 7
