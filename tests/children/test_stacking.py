"""Each child has to reach the optimum with default arguments."""

import warnings
from functools import partial

import dimod
import hybrid
import minorminer
import neal
import pytest
from dwave import preprocessing, samplers, system
from dwave.embedding import majority_vote
from dwave.system.samplers import clique
from helpers import assert_sound, exact_optimum, solve

from benchmarks.peers import gurobi
from benchmarks.solvers import mock_qpu
from dwave_admm_composite import (
    ADMMWarning,
    BoltzmannComposite,
    MinimizeEnergyComposite,
    clique_embedding,
    random_qkp,
)

CQM = random_qkp(14, 0.6, seed=5)
SHAPES = {"chimera": [4, 4, 4], "pegasus": [3], "zephyr": [2, 4]}
SA = samplers.SimulatedAnnealingSampler
SEARCH = {"find_embedding": partial(minorminer.find_embedding, random_seed=1, tries=1)}


pytestmark = pytest.mark.filterwarnings("ignore:the child dropped the timing")


def fixed(qpu):
    return system.FixedEmbeddingComposite(qpu, clique_embedding(CQM, qpu))


CHILDREN = {
    "neal": neal.SimulatedAnnealingSampler,
    "annealing": SA,
    "tabu": samplers.TabuSampler,
    "descent": samplers.SteepestDescentSampler,
    "path integral": samplers.PathIntegralAnnealingSampler,
    "exact": dimod.ExactSolver,
    "scale": lambda: preprocessing.ScaleComposite(SA()),
    "spin reversal": lambda: preprocessing.SpinReversalTransformComposite(SA(), seed=1),
    "fix variables": lambda: preprocessing.FixVariablesComposite(SA(), algorithm="roof_duality"),
    "truncate": lambda: dimod.TruncateComposite(SA(), 3),
    "tracking": lambda: dimod.TrackingComposite(SA()),
    "optimization mode": lambda: samplers.SteepestDescentComposite(
        MinimizeEnergyComposite(fixed(mock_qpu("pegasus", [3])))
    ),
    "three deep": lambda: BoltzmannComposite(
        MinimizeEnergyComposite(
            fixed(preprocessing.SpinReversalTransformComposite(mock_qpu("pegasus", [3]), seed=1))
        ),
        beta=10,
    ),
}
EMBEDDINGS = {
    "each time": partial(system.EmbeddingComposite, **SEARCH),
    "fixed": fixed,
    "lazy": partial(system.LazyFixedEmbeddingComposite, **SEARCH),
}


@pytest.fixture(scope="module")
def optimum():
    return exact_optimum(CQM)


def assert_solves(child, optimum):
    result = solve(CQM, child)
    assert_sound(result, CQM)
    assert result.first.energy == optimum
    # The polish could hide a child that is being misused.
    assert result.record.energy[~result.record.polished].min() <= 0.9 * optimum


@pytest.mark.parametrize("name", CHILDREN)
def test_children(name, optimum):
    assert_solves(CHILDREN[name](), optimum)


@pytest.mark.parametrize("topology", SHAPES)
@pytest.mark.parametrize("embedding", EMBEDDINGS)
def test_embedding_composites(embedding, topology, optimum):
    assert_solves(EMBEDDINGS[embedding](mock_qpu(topology, SHAPES[topology])), optimum)


@pytest.mark.parametrize("topology", SHAPES)
def test_clique_sampler(topology, optimum, monkeypatch):
    search = clique.find_clique_embedding
    monkeypatch.setattr(clique, "DWaveSampler", lambda **_: mock_qpu(topology, SHAPES[topology]))
    monkeypatch.setattr(  # its cache would be written into the installation
        clique, "find_clique_embedding", lambda *given, **_: search(*given, use_cache=False, seed=0)
    )
    sampler = system.DWaveCliqueSampler()
    sampler.child.parameter_warnings = False
    assert_solves(sampler, optimum)
    with warnings.catch_warnings(action="error", category=ADMMWarning):
        solve(CQM, sampler, max_iter=1, chain_strength=50.0, chain_break_method=majority_vote)


def test_a_decomposing_child_takes_a_model_larger_than_the_qpu():
    cqm, qpu = random_qkp(30, 0.6, seed=2), mock_qpu("chimera", [3, 3, 4])
    with pytest.raises(ValueError, match="largest clique"):
        clique_embedding(cqm, qpu)
    step = (
        hybrid.EnergyImpactDecomposer(size=10, rolling_history=1.0)
        | hybrid.SubproblemCliqueEmbedder(sampler=qpu)
        | hybrid.QPUSubproblemExternalEmbeddingSampler(qpu_sampler=qpu, num_reads=10)
        | hybrid.SplatComposer()
    )
    result = solve(cqm, hybrid.HybridSampler(hybrid.Loop(step, max_iter=6)), max_iter=30)
    assert_sound(result, cqm)
    assert result.first.energy <= 0.99 * gurobi.solve(cqm, "linearized").energy
