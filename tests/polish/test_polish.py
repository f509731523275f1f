"""Repair and descent."""

import itertools
import subprocess
import sys

import dimod
import dimod.testing
import numpy as np
import pytest
from helpers import FunctionChild, model, scripted_child, solve

from dwave_admm_composite import (
    random_qkp,
)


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


def test_numba_is_loaded_only_for_the_polish():
    script = """
import sys, dimod, dwave_admm_composite as package
sampler = package.ADMMInequalityComposite(dimod.ExactSolver())
sampler.sample_cqm(package.random_qkp(5, 1, 1), polish=False, max_iter=2)
assert not {"numba", "matplotlib"} & set(sys.modules)
sampler.sample_cqm(package.random_qkp(5, 1, 1), max_iter=2)
assert "numba" in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
