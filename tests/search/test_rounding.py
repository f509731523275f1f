"""Fresh starts from the LP relaxation, and the anneal that begins by closing a bin."""

import itertools

import dimod
import numpy as np
import pytest
from helpers import model
from scipy.optimize import linear_sum_assignment

from dwave_admm_composite.clock import Clock
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.model.problem import Rank
from dwave_admm_composite.search.local.annealing import Annealing
from dwave_admm_composite.search.local.descent import Descent
from dwave_admm_composite.search.local.rounding import Rounding
from dwave_admm_composite.search.operator import SearchContext, SearchState
from dwave_admm_composite.search.relaxed import Relaxed


def begun_at(cqm, x, seed=0):
    problem = compile_cqm(cqm).problem
    setting = SearchContext(problem, None, np.random.default_rng(seed), Clock(), Rank(0, -np.inf))
    rank = problem.best_of(problem.score(x[np.newaxis]))[1]
    return setting, SearchState(x, rank, x[np.newaxis], np.zeros(len(problem.rows)))


def rounding_for(setting):
    return Rounding(setting, Descent(setting), Relaxed(setting), 1.0)


def rounded(cqm, x):
    setting, situation = begun_at(cqm, x)
    return rounding_for(setting).improve(situation, 1e6).samples


def test_a_whole_relaxation_is_rounded_to_the_optimum():
    costs = np.random.default_rng(1).random((30, 30))
    x = np.array(list(dimod.Binaries(range(costs.size)))).reshape(costs.shape)
    cqm = model(dimod.quicksum((costs * x).flat), *(sum(line) == 1 for line in [*x, *x.T]))
    best = rounded(cqm, np.eye(30).ravel())[-1].reshape(costs.shape)
    assert np.array_equal(np.nonzero(best), linear_sum_assignment(costs))


def test_spins_and_integers_are_rounded_to_their_own_values():
    s, k = dimod.Spin("s"), dimod.Integer("k", lower_bound=-40, upper_bound=40)
    cqm = model(3 * s + k, 2 * k + 5 * s >= -30)
    assert rounded(cqm, np.array([1.0, 40]))[-1].tolist() == [-1, -12]


@pytest.mark.parametrize("seed", range(3))
def test_an_anneal_empties_a_bin(seed):
    sizes = [5, 3, 2, 4, 4, 2, 6, 3, 1]  # three full bins
    cells = list(itertools.product(range(len(sizes)), range(4)))
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables("BINARY", [*cells, *range(4)])
    cqm.set_objective((b, 1) for b in range(4))
    for item in range(len(sizes)):
        cqm.add_constraint_from_iterable([((item, b), 1) for b in range(4)], "==", 1)
    for b in range(4):
        load = [((item, b), size) for item, size in enumerate(sizes)]
        cqm.add_constraint_from_iterable([*load, (b, -10)], "<=", 0)
    places = [0, 1, 0, 1, 2, 2, 3, 3, 0]
    setting, situation = begun_at(cqm, np.append(np.eye(4)[places], np.ones(4)), seed)
    annealing = Annealing(setting)
    assert annealing._forcing.cheaper(situation.incumbent, setting.rng)[-4:].sum() == 3
    found = [x for _ in range(5) for x in annealing.improve(situation, 1e6).samples]
    assert setting.problem.best_of(setting.problem.score(np.array(found)))[1] == (0, 3)
