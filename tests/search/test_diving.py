"""Dives through the LP relaxation, with no other operator."""

import dimod
import numpy as np
import pytest
from helpers import model
from scipy.optimize import LinearConstraint, milp

from dwave_admm_composite.clock import Clock
from dwave_admm_composite.completion.completer import make_completer
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.model.problem import Rank
from dwave_admm_composite.search.lns.diving import Diving
from dwave_admm_composite.search.local.descent import Descent
from dwave_admm_composite.search.operator import SearchContext, SearchState
from dwave_admm_composite.search.relaxed import Relaxed
from dwave_admm_composite.search.tuning import DivingTuning, SearchTuning


def diving_from(cqm, x, seed=0, widest_gap=np.inf):
    problem, clock, x = compile_cqm(cqm).problem, Clock(), np.array(x, dtype=float)
    completer, rng = make_completer(problem, clock), np.random.default_rng(seed)
    tuning = SearchTuning(diving=DivingTuning(widest_gap=widest_gap))
    context = SearchContext(problem, completer, rng, clock, Rank(0, -np.inf), tuning=tuning)
    state = SearchState(x, problem.rank_of(x), x[np.newaxis], np.zeros(len(problem.rows)))
    return problem, Diving(context, Descent(context), Relaxed(context)), state


def best_of_dives(cqm, x, count=1, seed=0):
    problem, diving, state = diving_from(cqm, x, seed)
    found = [x for _ in range(count) for x in diving.improve(state, 0).samples]
    return min(found, key=problem.rank_of, default=None)


def set_partition(seed, tasks=24, shifts=1500):
    """Return shifts' tasks and costs. The first few hold one task each, at a high cost."""
    rng = np.random.default_rng(seed)
    covers = np.hstack([np.eye(tasks), rng.random((tasks, shifts)) < 0.2])
    covers = covers[:, covers.any(axis=0)]
    costs = covers.sum(axis=0) * rng.integers(10, 20, covers.shape[1])
    costs[:tasks] = 60
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables("BINARY", len(costs))
    cqm.set_objective(enumerate(costs))
    for row in covers:
        cqm.add_constraint_from_iterable([(int(v), 1) for v in np.flatnonzero(row)], "==", 1)
    return cqm, covers, costs


@pytest.mark.parametrize("seed", range(3))
def test_dives_through_a_core_come_near_the_best_partition(seed):
    cqm, covers, costs = set_partition(seed)
    singles = np.arange(len(costs)) < len(covers)
    x = best_of_dives(cqm, singles, count=4, seed=seed)
    rows = LinearConstraint(covers, 1, 1)
    bound = milp(costs, constraints=rows, bounds=(0, 1)).fun  # of the relaxation
    assert (covers @ x == 1).all()
    assert costs @ x < 1.3 * bound < costs @ singles / 3


def test_spins_and_integers_end_at_their_own_values():
    s, t = dimod.Spins("st")
    k = dimod.Integer("k", lower_bound=-40, upper_bound=40)
    cqm = model(3 * s + t + k, 2 * k + 5 * s >= -30, s + 3 * t >= -1)
    assert best_of_dives(cqm, [1, 1, 40]).tolist() == [-1, 1, -12]


def test_reals_are_completed_and_soft_rows_paid():
    on, flow = list(dimod.Binaries("ab")), list(dimod.Reals("xy"))
    cqm = model(
        10 * on[0] + 30 * on[1] + flow[0] + flow[1],
        *(real - 8 * switch <= 0 for real, switch in zip(flow, on, strict=True)),
    )
    cqm.add_constraint(flow[0] + flow[1] >= 7, weight=5)
    assert best_of_dives(cqm, [0, 0, 0, 0]).tolist() == [1, 0, 7, 0]


def test_a_dive_that_cannot_beat_the_incumbent_returns_nothing():
    a, b, c = dimod.Binaries("abc")
    cqm = model(a + b + c, a + b >= 1, b + c >= 1, a + c >= 1)
    assert best_of_dives(cqm, [1, 1, 1]).sum() == 2
    assert best_of_dives(cqm, [1, 1, 0]) is None


def test_products_get_no_dive():
    a, b, c = dimod.Binaries("abc")
    for objective, dives in (a - b + c, True), (a * b - c, False):
        _, diving, state = diving_from(model(objective, a + b + c <= 2), [0, 0, 0])
        assert (diving.prior(state).weight > 0) == dives


def test_dives_wait_until_a_feasible_sample_is_near_the_relaxation():
    k = dimod.Integer("k", upper_bound=100)
    _, diving, far = diving_from(model(k, 2 * k >= 21), [30], widest_gap=0.5)
    assert diving.improve(far, 0).samples == []
    assert not diving.prior(far).weight
    assert not diving.prior(far._replace(rank=Rank(1, 10))).weight
    assert diving.prior(far._replace(rank=Rank(0, 20))).weight


def test_a_dive_does_not_creep_through_wide_integers():
    a, b = (dimod.Integer(name, upper_bound=1e9) for name in "ab")
    z = dimod.Binary("z")
    problem, diving, state = diving_from(model(a + b + 9 * z, 2 * a - 2 * b + z == 1), [50, 50, 1])
    samples, work, _ = diving.improve(state, 0)
    assert problem.rank_of(samples[0]) < state.rank and work < DivingTuning().work / 10
