"""A tiny model compiles nothing and stops at once, and any wait for the compiler is announced."""

import os
import subprocess
import sys

import dimod
import numpy as np
import pytest
from helpers import FunctionChild, assert_sound, model, small_knapsack, solve, status

from benchmarks.models.mixed import brute_force, random_model
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.search.enumeration import is_tiny
from dwave_admm_composite.search.tuning import EnumerationTuning

TINY = """
import dimod
from dwave_admm_composite import LocalCQMSampler

a, b, c = dimod.Binaries("abc")
i, j = (dimod.Integer(label, upper_bound=100) for label in "ij")
x, y = dimod.Real("x", upper_bound=9), dimod.Real("y", upper_bound=9)
for objective, *rows in [
    (-3 * a - 4 * b - 5 * c - 2 * a * b, 2 * a + 3 * b + 4 * c <= 6),
    (-i * j - a, 2 * i + 3 * j + a <= 77),
    (x + 3 * a - 4 * b, x - 5 * b + 2 * a >= 0.5),
    (a - x - 2 * y, x + y - 7 * a <= 2.5),
    (x + y, y - x >= 1.5),
]:
    cqm = dimod.ConstrainedQuadraticModel.from_quadratic_model(objective)
    for row in rows:
        cqm.add_constraint(row)
    result = LocalCQMSampler().sample_cqm(cqm, seed=1)
    print(result.first.energy, result.record.tobytes().hex())
"""


def run(arguments, cache=None):
    variables = {} if cache is None else {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


def test_a_tiny_model_compiles_nothing(tmp_path):
    empty, full = run(["-c", TINY], tmp_path), run(["-c", TINY])
    assert (empty.stderr, empty.stdout) == ("", full.stdout)
    energies = [float(line.split()[0]) for line in empty.stdout.splitlines()]
    assert energies == [-9, -247, 0.5, -17.5, 1.5] and not list(tmp_path.rglob("*.nbc"))


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
@pytest.mark.parametrize("seed", range(40))
def test_a_tiny_model_is_solved_at_once(seed):
    cqm = random_model(np.random.default_rng(seed))
    truth, result = brute_force(cqm), solve(cqm, dimod.RandomSampler(), max_iter=5)
    assert_sound(result, cqm)
    assert bool(len(result)) == bool(len(truth))
    if len(truth):
        assert result.first.energy == pytest.approx(truth.first.energy)
        assert result.first.iteration <= 1


def test_a_paid_child_is_spared_unless_patience_asks_for_more():
    def exact(bqm, call):
        return dimod.ExactSolver().sample(bqm)

    child = FunctionChild(exact, ["time_limit", "label"])
    assert status(solve(small_knapsack(), child, time_limit=600)) == "stalled"
    assert len(child.bqms) == 2
    assert solve(small_knapsack(), time_limit=600).info["admm"]["num_iterations"] == 11
    assert solve(small_knapsack(), patience=4).info["admm"]["num_iterations"] == 5


def test_among_equal_optima_the_nearest_to_the_initial_sample_comes_first():
    x = list(dimod.Binaries(range(12)))
    start = {v: int(v % 2 == 0 or v == 1) for v in range(12)}
    best = solve(model(-sum(x), sum(x) <= 6), initial_samples=start).first.sample
    assert sum(best[v] != start[v] for v in start) == 1


def test_the_command_fills_the_cache():
    assert run(["-m", "dwave_admm_composite", "--compile"]).returncode == 0
    again = run(["-m", "dwave_admm_composite", "--compile"])
    assert (again.returncode, again.stderr) == (0, "") and "in the cache" in again.stdout
    assert run(["-m", "dwave_admm_composite"]).returncode == 2


@pytest.mark.parametrize(("reals", "is_so"), [(10, True), (3000, False)])
def test_few_binaries_beside_a_large_lp_are_not_tiny(reals, is_so):
    shares, x = dimod.quicksum(map(dimod.Real, map(str, range(reals)))), dimod.Binaries(range(6))
    cqm = model(-shares, shares - sum(x) <= 0)
    assert is_tiny(compile_cqm(cqm, False).problem, EnumerationTuning()) == is_so
