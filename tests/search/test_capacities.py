"""The annealer's augmented Lagrangian on rows of weights."""

import dimod
import numpy as np
import pytest
from helpers import model

from benchmarks.quality import suite
from dwave_admm_composite.clock import Clock
from dwave_admm_composite.jit import interpreted
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.model.problem import Rank
from dwave_admm_composite.moves.evaluator import trial
from dwave_admm_composite.moves.repertoire import Repertoire
from dwave_admm_composite.search.local import capacities
from dwave_admm_composite.search.local.annealing import Annealing
from dwave_admm_composite.search.operator import SearchContext, SearchState
from dwave_admm_composite.search.tuning import MetropolisTuning


def repertoire_of(cqm):
    return Repertoire(compile_cqm(cqm, False).problem, np.random.default_rng(0))


def weighed(variables):
    return sum((7 + 4 * place) * v for place, v in enumerate(variables))


def test_only_hard_inequalities_of_many_values_are_capacities():
    x, opened = list(dimod.Binaries(range(6))), dimod.Binary("opened")
    cqm = model(9 * opened - sum(x))
    cqm.add_constraint(sum(x) <= 4)
    cqm.add_constraint(weighed(x) <= 60)
    cqm.add_constraint(weighed(x[::-1]) == 49)
    cqm.add_constraint(weighed(x[1:]) <= 30, weight=2)
    cqm.add_constraint(weighed(x[:5]) - 50 * opened <= 0)
    found = capacities.capacities_of(repertoire_of(cqm))
    assert found["row"].tolist() == [1]


def test_a_move_adds_the_change_of_the_augmented_lagrangian():
    rng = np.random.default_rng(1)
    repertoire = repertoire_of(suite.build("multidimensional_knapsack", items=20, resources=3))
    problem, e = repertoire.layout.problem, repertoire.layout.evaluator
    found, x = capacities.capacities_of(repertoire), 1.0 * (rng.random(20) < 0.25)
    found["multiplier"] = 0.5
    repertoire.begin(x)
    interpreted(capacities.adjust_multipliers)(e, found, 40.0, MetropolisTuning())

    def lagrangian(x):
        multipliers, rho = found["multiplier"], e.rows["rho"]
        gap = np.maximum(problem.rows.residual.at(x), -multipliers / rho)  # with the best z
        return multipliers @ gap + rho @ gap**2 / 2

    for v, step in enumerate(np.diag(1 - 2 * x)):
        interpreted(trial.apply)(e, v, step[v])
        interpreted(trial.cost)(e, np.inf)
        added = interpreted(capacities.added_strain)(e)
        assert added and added == pytest.approx(lagrangian(x + step) - lagrangian(x))
        interpreted(trial.revert)(e)


def annealed(problem, seed):
    context = SearchContext(problem, None, np.random.default_rng(seed), Clock(), Rank(0, -np.inf))
    annealing, x = Annealing(context), problem.domains.lower
    for _ in range(15):
        state = SearchState(x, problem.rank_of(x), x[np.newaxis], np.zeros(len(problem.rows)))
        x = [x, *annealing.improve(state, 1e7).samples][-1]
    return problem.rank_of(x).energy


def test_the_annealer_fills_a_knapsack_better_with_them(monkeypatch):
    cqm = suite.build("multidimensional_knapsack", items=100, resources=5)
    problem = compile_cqm(cqm, False).problem
    with_them = sum(annealed(problem, seed) for seed in range(3))
    monkeypatch.setattr(capacities, "FINE", 0)
    assert with_them < sum(annealed(problem, seed) for seed in range(3))
