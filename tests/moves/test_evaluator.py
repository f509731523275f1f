"""The evaluator against scoring from nothing."""

import dimod
import numpy as np
import pytest
from helpers import model

from benchmarks.models import mixed, structures
from dwave_admm_composite.jit import kernel
from dwave_admm_composite.model.building import empty_cqm
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.model.extract import extract
from dwave_admm_composite.model.structure.dependents import followers
from dwave_admm_composite.moves.evaluator import trial
from dwave_admm_composite.moves.evaluator.layout import Layout


@kernel
def tried(e, variables, steps, probes_each):
    for place in range(len(variables)):
        trial.apply(e, variables[place], steps[place])
        if probes_each:
            trial.settled(e)
    return trial.settled(e)


@kernel
def concluded(e, is_kept):
    trial.conclude(e, is_kept)


@kernel
def probed(e, v, step):
    return trial.probe(e, v, step)


def with_followers(rng):
    """Return a model with slacks, flags and times, among soft and quadratic rows and spins."""
    x = np.array([*dimod.Binaries(range(6)), dimod.Spin("s"), dimod.Integer("k", upper_bound=3)])
    kinds = rng.choice([dimod.Integer, dimod.Real], 4)
    times = [kind(("time", t), upper_bound=25) for t, kind in enumerate(kinds)]
    under, over = dimod.Integer("under", upper_bound=2), kinds[0]("over", upper_bound=3)
    flags, late = list(dimod.Binaries("uvw")), dimod.Binary("late")

    def some():
        return rng.integers(-3, 4, len(x)) @ x

    rows = [
        x[:6].sum() + under - over == 3,
        some() - 4 * late <= 1,
        some() * some() <= 6,
        *(x[i] + x[i + 3] - 2 * flag <= 0 for i, flag in enumerate(flags)),
        sum(flags) <= 2,
        times[0] + times[1] <= 20,
    ]
    for _ in range(6):
        first, second = rng.permutation(4)[:2]
        gap = times[first] - times[second] + rng.integers(-2, 7) - 30 * x[rng.integers(6)]
        rows.append(gap <= 0)
    costs = rng.integers(0, 4, 10) @ np.array([*times, under, over, *flags, late])
    cqm = model(some() * some() + costs, *rows)
    cqm.add_constraint(some() == 1, weight=1.5)
    cqm.add_constraint(x[:6] @ rng.integers(1, 4, 6) <= 2, weight=0.5, penalty="quadratic")
    return cqm


def random_move(layout, rng):
    domains, decisions = layout.problem.domains, np.flatnonzero(layout.is_decision)
    variables = rng.choice(decisions, min(rng.integers(1, 6), len(decisions)), replace=False)
    steps = rng.integers(np.minimum(domains.span[variables], 30).astype(int) + 1)
    values = domains.lower[variables] + domains.step[variables] * steps
    return variables, values - layout.evaluator.x[variables]


def assert_as_from_nothing(layout):
    problem, e = layout.problem, layout.evaluator
    scored, sums = problem.score(layout.sample()[np.newaxis]), e.sums[0]
    violations = scored.violations[0] * problem.rows.is_hard
    assert problem.domains.hold(scored.x)[0]
    assert sums["objective"] + sums["lifted"] + sums["row_cost"] == pytest.approx(scored.energy[0])
    assert e.rows["violation"] == pytest.approx(violations, abs=1e-6)
    assert sums["penalty"] == pytest.approx(violations @ problem.hardness, abs=1e-6)
    assert sorted(e.broken[: sums["num_broken"]]) == np.flatnonzero(violations).tolist()


def walk(problem, rng):
    """Keep or take back random moves, and check the evaluator after each."""
    layout, fresh = (Layout(problem, *followers(problem)) for _ in range(2))
    e = layout.evaluator
    for _ in range(40 * layout.is_decision.any()):
        before, is_kept = e.x.copy(), bool(rng.random() < 0.5)
        found = tried(e, *random_move(layout, rng), bool(rng.random() < 0.5))
        concluded(e, is_kept)
        assert_as_from_nothing(layout)
        if not is_kept:
            assert np.array_equal(e.x, before)
            continue
        sums = e.sums[0]
        energy = sums["objective"] + sums["lifted"] + sums["row_cost"]
        assert found == pytest.approx(energy + layout.progress["price"] * sums["penalty"], abs=1e-6)
        fresh.begin(layout.sample())
        if not (
            fresh.has_endless_loop
            or len(set(e.variables["is_real"][:-1][fresh.variables["is_pushed"]])) > 1
        ):
            assert e.x == pytest.approx(fresh.evaluator.x)


@pytest.mark.parametrize("seed", range(10))
def test_a_squared_deviation_follows_to_either_side(seed):
    rng, x = np.random.default_rng(seed), np.array(list(dimod.Binaries(range(7))))
    gaps = list(dimod.Integers("abc"))
    cqm = model(sum(rng.integers(1, 4) * gap * gap + rng.integers(-7, 8) * gap for gap in gaps))
    cqm.add_constraint((rng.integers(-2, 3, 7) @ x) * (rng.integers(-2, 3, 7) @ x) + gaps[0] == 1)
    cqm.add_constraint(rng.integers(-3, 4, 7) @ x - gaps[1] == 0)
    cqm.add_constraint(rng.integers(1, 4, 7) @ x - 2 * gaps[2] <= 3)
    for name in "abc":
        cqm.set_lower_bound(name, -5)
        cqm.set_upper_bound(name, 6)
    problem = extract(cqm)
    assert {cqm.variables[v] for v in followers(problem)[1].variable.tolist()} == set("abc")
    walk(problem, rng)


@pytest.mark.parametrize(("curve", "follows"), [(1e-2, True), (1e-12, False), (1e-18, False)])
def test_a_square_whose_vertex_would_cost_its_row_digits_is_no_slack(curve, follows):
    bits, cqm = np.array(list(dimod.Binaries(range(6)))), empty_cqm()
    cqm.add_variable("REAL", "y", lower_bound=-1e30)
    cqm.set_objective([("y", 1), ("y", "y", curve)])
    cqm.add_constraint(0.37 * np.arange(7, 13) @ bits - dimod.Real("y", lower_bound=-1e30) == 3)
    cqm.add_constraint(bits.sum() <= 4)
    assert (cqm.variables.index("y") in followers(extract(cqm))[1].variable) == follows


@pytest.mark.parametrize("seed", range(40))
def test_moves_among_slacks_flags_and_times(seed):
    rng = np.random.default_rng(seed)
    walk(compile_cqm(with_followers(rng), False).problem, rng)


@pytest.mark.parametrize("seed", range(40))
def test_moves_in_any_small_model(seed):
    rng = np.random.default_rng(seed)
    walk(compile_cqm(mixed.random_model(rng), False).problem, rng)


def test_moves_in_a_job_shop():
    walk(compile_cqm(structures.job_shop(4, 1), False).problem, np.random.default_rng(0))


def test_what_follows_is_found():
    cqm = with_followers(np.random.default_rng(1))
    is_pushed, slacks = followers(extract(cqm))
    assert {cqm.variables[v] for v in slacks.variable.tolist()} >= {"over", "late"}
    assert {cqm.variables[v] for v in np.flatnonzero(is_pushed).tolist()} >= set("uvw")


@pytest.mark.parametrize("seed", range(10))
def test_a_probe_foretells_a_step(seed):
    rng = np.random.default_rng(seed)
    problem = compile_cqm(with_followers(rng), False).problem
    layout = Layout(problem, np.zeros(len(problem.domains), dtype=bool))
    for v, step in zip(*random_move(layout, rng), strict=True):
        before = problem.score(layout.sample()[np.newaxis])
        added, _, penalty, _ = probed(layout.evaluator, v, step)
        layout.go_to(layout.sample() + step * np.eye(len(problem.domains))[v])
        after = problem.score(layout.sample()[np.newaxis])
        assert added == pytest.approx(after.energy[0] - before.energy[0])
        assert penalty == pytest.approx(
            (after.violations - before.violations)[0] @ problem.hardness
        )


def test_a_move_costs_what_it_touches():
    def work_of_a_flip(size):
        x = np.array(list(dimod.Binaries(range(size))))
        cqm = model(
            dimod.quicksum(x[1:] * x[:-1] - x[1:]),
            *(a + b <= 1 for a, b in zip(x, x[2:], strict=False)),
        )
        layout = Layout(problem := extract(cqm), *followers(problem))
        began = layout.work
        tried(layout.evaluator, np.array([5]), np.ones(1), False)
        concluded(layout.evaluator, True)
        return layout.work - began

    assert 0 < work_of_a_flip(20) == work_of_a_flip(500)


def test_a_step_out_of_bounds_voids_the_move():
    layout = Layout(problem := extract(structures.permutation(3, 0)), *followers(problem))
    assert tried(layout.evaluator, np.array([0, 0]), np.ones(2), False) == np.inf
    concluded(layout.evaluator, False)
    assert_as_from_nothing(layout)
