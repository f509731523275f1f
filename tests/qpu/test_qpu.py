"""Embedding helpers, and the two BQM composites."""

import itertools
import unittest
from functools import partial

import dimod
import dimod.testing
import minorminer
import numpy as np
import pytest
from dwave.embedding import is_valid_embedding
from dwave.samplers import SimulatedAnnealingSampler
from dwave.system import FixedEmbeddingComposite, LazyFixedEmbeddingComposite
from dwave.system.testing import MockDWaveSampler
from helpers import FunctionChild

from benchmarks.solvers import mock_qpu
from dwave_admm_composite import (
    BoltzmannComposite,
    MinimizeEnergyComposite,
    clique_embedding,
    interaction_graph,
    random_qkp,
)

seeded_search = partial(minorminer.find_embedding, random_seed=1)


def lazy_minimize_energy():
    qpu = mock_qpu("pegasus", [3])
    return MinimizeEnergyComposite(LazyFixedEmbeddingComposite(qpu, find_embedding=seeded_search))


@dimod.testing.load_sampler_bqm_tests(lazy_minimize_energy)
class TestMinimizeEnergyAsASampler(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(lazy_minimize_energy())
        dimod.testing.assert_composite_api(lazy_minimize_energy())


@dimod.testing.load_sampler_bqm_tests(lambda: BoltzmannComposite(dimod.RandomSampler(), 1))
class TestBoltzmannAsASampler(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(BoltzmannComposite(dimod.RandomSampler(), 1))
        dimod.testing.assert_composite_api(BoltzmannComposite(dimod.RandomSampler(), 1))


def test_64_items_fit_the_papers_chimera_and_their_slack_form_does_not():
    cqm, qpu = random_qkp(64, 0.6, seed=1), mock_qpu()
    embedding = clique_embedding(cqm, qpu)
    assert is_valid_embedding(embedding, interaction_graph(cqm), qpu.to_networkx_graph())
    slack = dimod.cqm_to_bqm(cqm)[0]
    with pytest.raises(ValueError, match=f"needs {len(slack)} BQM variables.* has 64"):
        clique_embedding(dimod.CQM.from_bqm(slack), qpu)


def test_embedding_avoids_broken_parts_and_covers_lone_variables():
    cqm = random_qkp(7, 1.0, seed=1)
    cqm.add_variable("BINARY", "alone")
    chain = clique_embedding(cqm, MockDWaveSampler())[0]
    edges = [edge for edge in MockDWaveSampler().edgelist if chain[1] in edge]
    qpu = MockDWaveSampler(broken_nodes=[chain[0]], broken_edges=edges)
    embedding = clique_embedding(cqm, dimod.TrackingComposite(qpu))
    assert "alone" in embedding
    assert is_valid_embedding(embedding, interaction_graph(cqm), qpu.edgelist)
    with pytest.raises(TypeError, match="qpu"):
        clique_embedding(cqm, SimulatedAnnealingSampler())


@pytest.mark.parametrize("topology", ["chimera", "pegasus", "zephyr"])
def test_small_models_embed(topology):
    qpu = MockDWaveSampler(topology_type=topology)
    for size in range(1, 11):
        cqm = random_qkp(size, 1.0, seed=1)
        assert is_valid_embedding(clique_embedding(cqm, qpu), interaction_graph(cqm), qpu.edgelist)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_broken_chains_are_resolved_for_each_new_bqm(vartype):
    def broken(bqm, call):
        return dimod.SampleSet.from_samples_bqm({0: 1, 1: 1, 2: -1, 3: 1}, bqm)

    qpu = dimod.StructureComposite(FunctionChild(broken), range(4), [(0, 1), (1, 2), (2, 3)])
    sampler = MinimizeEnergyComposite(FixedEmbeddingComposite(qpu, {"a": [0, 1, 2], "b": [3]}))
    for coupling in (2, -2):
        bqm = dimod.BQM({"a": 1}, {"ab": coupling}, 0, vartype)
        result = sampler.sample(bqm)
        dimod.testing.assert_sampleset_energies(result, bqm)
        assert result.vartype is bqm.vartype
        assert result.first.sample == {"a": min(bqm.vartype.value) if coupling > 0 else 1, "b": 1}
        assert result.first.chain_break_fraction == 0.5


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_boltzmann_matches_the_exact_distribution(vartype):
    bqm = dimod.BQM({"c": 0.5, "a": -0.3, "free": 0}, {"ab": -0.8, "bc": 0.6}, 0, vartype)
    start, reads, beta = dict.fromkeys(bqm.variables, 1), 20_000, 0.9
    stuck = dimod.SampleSet.from_samples_bqm(start, bqm, num_occurrences=[reads])
    result = BoltzmannComposite(FunctionChild(lambda *_: stuck), beta).sample(bqm, seed=1)
    dimod.testing.assert_sampleset_energies(result, bqm)
    states = np.array(list(itertools.product(bqm.vartype.value, repeat=4)))
    weights = np.exp(-beta * bqm.energies((states, result.variables)))
    shares = [(result.record.sample == state).all(axis=1).mean() for state in states]
    assert shares == pytest.approx(weights / weights.sum(), abs=0.01)


def test_both_composites_keep_timing_and_vectors():
    bqm = dimod.generators.ran_r(1, 8, seed=1)
    result = BoltzmannComposite(lazy_minimize_energy(), 1).sample(bqm, num_reads=7, seed=1)
    assert len(result) == 7 and result.info["timing"]["qpu_access_time"] > 0
    assert "chain_break_fraction" in result.data_vectors


def test_composites_refuse_bad_arguments():
    with pytest.raises(TypeError, match="embedding_composite"):
        MinimizeEnergyComposite(SimulatedAnnealingSampler())
    with pytest.raises(ValueError, match="beta"):
        BoltzmannComposite(SimulatedAnnealingSampler(), 0)


def test_a_clique_far_too_large_for_a_damaged_chip_is_refused_without_the_slow_search(monkeypatch):
    whole = mock_qpu("pegasus", [6])
    qpu = MockDWaveSampler(
        topology_type="pegasus",
        topology_shape=[6],
        broken_nodes=whole.nodelist[::50],
        broken_edges=whole.edgelist[::70],
    )
    monkeypatch.delattr("minorminer.busclique.find_clique_embedding")
    with pytest.raises(ValueError, match="needs 80 BQM variables, and the largest clique"):
        clique_embedding(80, qpu)
