"""Repair and descent."""

import itertools
import subprocess
import sys
from dataclasses import fields, replace
from functools import partial

import dimod
import dimod.testing
import numpy as np
import pytest
from helpers import FunctionChild, assert_sound, model, scripted_child, solve

from benchmarks.models import structures
from benchmarks.models.small import equalities
from benchmarks.peers import gurobi
from benchmarks.quality import suite
from dwave_admm_composite import ADMMInequalityComposite, random_qkp
from dwave_admm_composite.clock import Clock
from dwave_admm_composite.completion.elastic import ElasticLP
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.model.extract import extract
from dwave_admm_composite.model.problem import Rank
from dwave_admm_composite.moves.lattice import lattice_of
from dwave_admm_composite.search.local.lattice import OnLattice
from dwave_admm_composite.search.local.weighted import first_sample
from dwave_admm_composite.search.operator import SearchContext
from dwave_admm_composite.search.polisher import Polisher
from dwave_admm_composite.search.rewriting.squares import with_squares
from dwave_admm_composite.search.tuning import OperatorTuning
from dwave_admm_composite.solvers.program import Answer, Verdict


@pytest.mark.parametrize("seed", range(3))
def test_polish_repairs_and_leaves_no_improving_flip_or_swap(seed):
    cqm = random_qkp(15, 0.8, seed)
    best = solve(cqm, scripted_child([[1] * 15]), max_iter=1).first
    assert best.polished
    for pair in itertools.combinations_with_replacement(range(15), 2):
        neighbour = best.sample | {label: 1 - best.sample[label] for label in pair}
        assert not cqm.check_feasible(neighbour) or cqm.objective.energy(neighbour) >= best.energy


def test_polish_exchanges_between_one_hot_groups():
    x = np.array([[dimod.Binary((i, j)) for j in range(3)] for i in range(3)])
    cost = np.array([[5, 1, 9], [1, 5, 9], [9, 9, 1]])
    cqm = model((cost * x).sum(), *(line.sum() == 1 for line in [*x, *x.T]))

    def identity(bqm, call):
        return dimod.SampleSet.from_samples_bqm(
            {(i, j): int(i == j) for i, j in bqm.variables}, bqm
        )

    assert solve(cqm, FunctionChild(identity), max_iter=1).record.energy.tolist() == [3, 11]


def test_numba_is_loaded_only_for_the_polish_of_a_larger_model():
    script = """
import sys, dimod, dwave_admm_composite as package
sampler = package.ADMMInequalityComposite(dimod.ExactSolver())
sampler.sample_cqm(package.random_qkp(5, 1, 1), polish=False, max_iter=2)
sampler.sample_cqm(package.random_qkp(5, 1, 1), max_iter=2)
assert not {"numba", "matplotlib"} & set(sys.modules)
sampler = package.ADMMInequalityComposite(dimod.RandomSampler())
sampler.sample_cqm(package.random_qkp(30, 1, 1), max_iter=2)
assert "numba" in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def setting_of(problem, goal=-np.inf):
    return SearchContext(problem, None, np.random.default_rng(0), Clock(), Rank(0.0, goal))


def first_from_zero(problem):
    return first_sample(setting_of(problem), problem.domains.lower)


def zeros():
    return FunctionChild(
        lambda bqm, call: dimod.SampleSet.from_samples_bqm(dict.fromkeys(bqm.variables, 0), bqm)
    )


@pytest.mark.parametrize("seed", range(6))
def test_weighted_equalities(seed):
    cqm = equalities(seed)
    assert solve(cqm).first.energy == round(gurobi.solve(cqm, IntFeasTol=1e-9).energy)


def test_a_lattice_holds_all_whole_solutions():
    x = np.array([dimod.Integer(label, lower_bound=-2, upper_bound=9) for label in "wxyz"])
    matrix = np.array([[6, 10, 15, 0], [1, -2, 4, 7]])
    lattice = lattice_of(compile_cqm(model(None, matrix[0] @ x == 61, matrix[1] @ x == 25)).problem)
    assert lattice.basis.shape == (2, 4) and not (matrix @ lattice.basis.T).any()
    points = np.array(list(itertools.product(range(-2, 10), repeat=4)))
    solutions = points[(points @ matrix.T == [61, 25]).all(axis=1)]
    assert len(solutions) > 1 and all((lattice.nearest(s) == s).all() for s in solutions)


@pytest.mark.parametrize("seed", range(6))
def test_a_lattice_descent_counts_products_and_all_rows(seed):
    rng = np.random.default_rng(seed)
    x = np.array([dimod.Integer(label, upper_bound=7) for label in "wxyz"])
    point, weights, caps = rng.integers(2, 6, 4), np.array([3, 5, 7, 2]), rng.random(4)
    cqm = model(
        x @ rng.normal(size=(4, 4)) @ x,
        weights @ x == weights @ point,
        caps @ x <= caps @ point,
    )
    cqm.add_constraint(x[0] - x[1] == 1, weight=20)
    problem = extract(cqm)
    scored = problem.score(np.array(list(itertools.product(range(8), repeat=4))))
    found, _ = OnLattice(problem, lattice_of(problem), Clock()).descend(problem.domains.upper)
    assert problem.rank_of(found) == pytest.approx((0, scored.energy[scored.is_feasible].min()))


def test_swaps_leave_none_that_gains():
    cqm = structures.permutation(7, 1)
    best = solve(cqm, zeros(), max_iter=1).first
    place = dict(label.split("_")[1:] for label, value in best.sample.items() if value)
    for one, other in itertools.combinations(place, 2):
        swapped = place | {one: place[other], other: place[one]}
        sample = dict.fromkeys(best.sample, 0) | {f"x_{u}_{s}": 1 for u, s in swapped.items()}
        assert cqm.objective.energy(sample) >= best.energy


def _all_customers_at_a_dear_site():
    cqm = structures.facilities(40, 3)
    cqm.objective.set_linear(0, 400)
    sample = {v: int(v in range(4) or v[1] == 0) for v in cqm.variables}
    return cqm, FunctionChild(lambda bqm, call: dimod.SampleSet.from_samples_bqm(sample, bqm))


def test_the_polish_closes_a_site_with_many_customers():
    cqm, child = _all_customers_at_a_dear_site()
    assert solve(cqm, child, max_iter=6).first.energy == pytest.approx(gurobi.solve(cqm).energy)


def test_detours_need_no_second_call():
    cqm, child = _all_customers_at_a_dear_site()
    assert solve(cqm, child, max_iter=1).first.sample[0] == 0


@pytest.mark.parametrize("seed", range(40))
def test_the_weighted_search_finds_a_solution_just_where_there_is_one(seed):
    rng = np.random.default_rng(seed)
    x = np.array(list(dimod.Binaries(range(11))))
    groups = [line.sum() == 1 for line in (*x[:9].reshape(3, 3), x[[0, 4, 9]])]
    weights = rng.integers(-4, 6, (3, 11)) * (rng.random((3, 11)) < 0.8)
    cqm = model(None, *groups, x @ weights[0] == 3, x @ weights[1] == 2, x @ weights[2] <= 3)
    problem = extract(cqm)
    states = np.array(list(itertools.product((0, 1), repeat=11)))
    found = first_from_zero(problem)
    assert (found is not None) == problem.score(states).is_feasible.any()
    assert found is None or cqm.check_feasible(dict(zip(cqm.variables, found, strict=True)))


def test_the_weighted_search_finds_the_only_digits_of_a_sum():
    x = np.array([[dimod.Binary((cell, d)) for d in range(9)] for cell in range(14)])
    cqm = model(None, *(cell.sum() == 1 for cell in x), (x @ np.arange(1, 10)).sum() == 9 * 14)
    found = first_from_zero(extract(cqm))
    assert {cqm.variables[v][1] for v in np.flatnonzero(found).tolist()} == {8}


def test_the_weighted_search_moves_reals_to_where_their_rows_are_tight():
    a, b, on = dimod.Real("a", upper_bound=100), dimod.Real("b"), dimod.Binary("on")
    cqm = model(a + b, 3 * a + b == 20.5, b - 2 * a >= 1.25, a - 100 * on <= 0, a >= 0.3)
    found = first_from_zero(extract(cqm))
    assert cqm.check_feasible(dict(zip(cqm.variables, found, strict=True)))


def test_a_large_model_has_a_sample_before_its_first_lp(monkeypatch):
    monkeypatch.setattr(
        ElasticLP, "_solved", lambda *_: Answer(Verdict.FAILED, None, np.empty(0), 0)
    )
    cqm, sampler = suite.build("unit_commitment"), ADMMInequalityComposite(zeros())
    tuning = sampler._tuning.search
    early = replace(
        tuning,
        weighted=replace(tuning.weighted, large=0),
        operators=OperatorTuning(*[0] * len(fields(OperatorTuning))),
    )
    sampler._tuning = replace(sampler._tuning, search=early)
    assert_sound(result := sampler.sample_cqm(cqm, max_iter=1, seed=1), cqm)
    assert len(result)


def fair_loads(staff, count):
    """Return a roster that has yet to be made fair, and each person's minutes above the mean."""
    rng = np.random.default_rng(1)
    minutes = rng.integers(45, 481, count)
    x = np.array(list(dimod.Binaries(range(staff * count)))).reshape(staff, count)
    costs = rng.integers(0, 10, x.shape)
    cqm = model(dimod.quicksum((costs * x).flat), *(duty.sum() == 1 for duty in x.T))
    owners = np.indices((staff,) * count, dtype=np.int8).reshape(count, -1).T
    loads = np.stack([(owners == person) @ minutes for person in range(staff)], axis=1)
    energies = costs[owners, np.arange(count)].sum(axis=1) + 0.1 * staff * loads.var(axis=1)
    return cqm, x @ minutes - minutes.sum() / staff, energies.min()


@pytest.mark.parametrize("is_soft", [False, True])
def test_fair_loads(is_soft):
    cqm, excesses, optimum = fair_loads(3, 12)
    for excess in excesses:
        if is_soft:
            cqm.add_constraint(excess == 0, weight=0.1, penalty="quadratic")
        else:
            cqm.set_objective(cqm.objective + 0.1 * excess**2)
    assert solve(cqm, target_energy=optimum + 1e-6).first.energy == pytest.approx(optimum)


def test_squares_are_found_and_change_no_energy():
    cqm, excesses, _ = fair_loads(3, 6)
    s, t, u, v = dimod.Spins("stuv")
    squares = excesses[0] ** 2 + 2 * excesses[1] ** 2 + (s - 2 * t + 3 * u + v) ** 2
    cqm.set_objective(cqm.objective + squares - excesses[2] ** 2)
    problem = compile_cqm(cqm).problem
    seen, domains = with_squares(problem), problem.domains
    assert (len(seen.rows) - len(problem.rows), len(seen.objective.products.u)) == (3, 15)
    x = domains.lower + domains.step * np.random.default_rng(0).integers(2, size=(50, len(domains)))
    assert seen.score(x).energy == pytest.approx(problem.score(x).energy)
    dense = compile_cqm(random_qkp(8, 1, 0)).problem
    assert with_squares(dense) is dense


def test_the_polish_stops_at_the_target():
    cqm, child = random_qkp(30, 0.8, 1), partial(scripted_child, np.eye(30, dtype=int))
    full = solve(cqm, child(), max_iter=1)
    short = solve(cqm, child(), target_energy=full.first.energy / 2)
    descents = [r.num_occurrences[r.polished].sum() for r in (short.record, full.record)]
    assert descents[0] == 1 < descents[1]
    assert short.first.energy <= full.first.energy / 2


def test_a_sudoku_whose_clues_are_sums():
    cells = list(itertools.product(range(6), repeat=2))
    x = np.array([[dimod.Binary((*cell, d)) for d in range(6)] for cell in cells]).reshape(6, 6, 6)
    boxes = x.reshape(3, 2, 2, 3, 6).sum(axis=(1, 3))
    rows = [
        total == 1 for sums in (*(x.sum(axis=k) for k in range(3)), boxes) for total in sums.flat
    ]
    digit = np.array([[(3 * (r % 2) + r // 2 + c) % 6 + 1 for c in range(6)] for r in range(6)])
    for cage in np.random.default_rng(1).permutation(cells)[:28].reshape(7, 4, 2):
        rows.append((x[*cage.T] @ np.arange(1, 7)).sum() == digit[*cage.T].sum())
    cqm = model(None, *rows)
    result = solve(cqm, zeros(), target_energy=0)
    assert len(result)
    assert_sound(result, cqm)


def test_a_call_with_no_new_read_still_searches_though_zero_would_meet_the_target():
    problem = extract(model(dimod.Integer("i", lower_bound=1, upper_bound=5)))
    polisher, read = Polisher(setting_of(problem, goal=1.0), 10**6), np.array([[3]])
    polisher.polish(read, np.zeros(0), read[0])
    assert polisher.polish(read, np.zeros(0), read[0]).scored.x[:1].tolist() == [[1]]


@pytest.mark.parametrize("is_soft", [False, True])
def test_fair_loads_are_found_however_the_squares_are_written(is_soft):
    rng, x = np.random.default_rng(1), np.array(list(dimod.Binaries(range(36)))).reshape(3, 12)
    minutes, costs = rng.integers(45, 480, 12), rng.integers(0, 10, (3, 12))
    cqm = model((x * costs).sum(), *(duty.sum() == 1 for duty in x.T))
    for excess in x @ minutes - minutes.sum() / 3:
        if is_soft:
            cqm.add_constraint(excess == 0, weight=0.1, penalty="quadratic")
        else:
            cqm.set_objective(cqm.objective + 0.1 * excess**2)
    given = np.indices((3,) * 12).reshape(12, -1).T
    loads = np.array([(given == person) @ minutes for person in range(3)])
    optimum = (costs[given, range(12)].sum(axis=1) + 0.3 * loads.var(axis=0)).min()
    result = solve(cqm, target_energy=optimum + 1e-6)
    assert result.first.energy == pytest.approx(optimum)
