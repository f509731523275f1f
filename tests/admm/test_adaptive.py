"""The default method, against exact answers."""

import dimod
import pytest
from helpers import exact_optimum, model, solve

from benchmarks.models.structures import assignment, facilities, independent_set, set_cover
from benchmarks.peers import gurobi
from dwave_admm_composite import random_qkp


def rescaled(cqm, objective_factor, row_factor):
    row = cqm.constraints["capacity"]
    objective = dimod.BQM(cqm.objective.linear, cqm.objective.quadratic, 0, "BINARY")
    weight = dimod.BQM(row.lhs.linear, {}, 0, "BINARY")
    return model(objective_factor * objective, row_factor * weight <= row_factor * row.rhs)


@pytest.mark.parametrize("polish", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_small_knapsacks_against_the_exact_solver(seed, polish):
    cqm = random_qkp(13, 0.6, seed)
    assert solve(cqm, polish=polish).first.energy == exact_optimum(cqm)


@pytest.mark.parametrize(("polish", "gap"), [(True, 0), (False, 0.02)])
@pytest.mark.parametrize(
    "cqm", [assignment(15, 4, 1), independent_set(50, 1), set_cover(80, 1), facilities(10, 1)]
)
def test_one_default_suits_every_structure(cqm, polish, gap):
    optimum = gurobi.solve(cqm).energy
    assert solve(cqm, polish=polish).first.energy <= optimum + gap * abs(optimum) + 1e-6


@pytest.mark.parametrize("factors", [(1, 1), (1e6, 1), (1e-6, 1), (1, 1e6), (1, 1e-6), (1e-6, 1e6)])
def test_units_do_not_matter(factors):
    cqm = random_qkp(40, 0.6, seed=4)
    optimum = gurobi.solve(cqm, "linearized").energy
    result = solve(rescaled(cqm, *factors), polish=False)
    assert result.first.energy == pytest.approx(factors[0] * optimum, rel=1e-9)


def test_the_first_sample_opens_no_arc_that_carries_nothing():
    flows, is_open = list(dimod.Reals(range(30))), list(dimod.Binaries(range(30, 60)))
    objective = sum((1 + arc) * flows[arc] + 100 * is_open[arc] for arc in range(30))
    switches = [flow - 10 * switch <= 0 for flow, switch in zip(flows, is_open, strict=True)]
    cqm = model(objective, sum(flows) >= 20, *switches)
    result = solve(cqm, polish=False, max_iter=1, block_size=2)
    assert result.first.energy == pytest.approx(10 + 20 + 2 * 100)
