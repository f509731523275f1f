"""Many blocks in one call."""

import functools
import itertools
import json

import dimod
import networkx
import numpy as np
import pytest
from dwave.cloud.testing.mocks import qpu_problem_timing_data
from dwave.embedding import is_valid_embedding
from dwave.preprocessing import (
    ConnectedComponentsComposite,
    FixVariablesComposite,
    ScaleComposite,
    SpinReversalTransformComposite,
)
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentComposite
from dwave.system import CutOffComposite, FixedEmbeddingComposite
from dwave.system.testing import MockDWaveSampler
from helpers import FunctionChild, assert_sound, exact_optimum, model, small_knapsack, solve, status
from scipy import sparse

from benchmarks.models import structures
from benchmarks.models.convex import convex_model
from benchmarks.models.mixed import random_model
from benchmarks.solvers import mock_qpu
from benchmarks.speed.scale import sparse_model
from dwave_admm_composite import ADMMWarning, MinimizeEnergyComposite, clique_embedding, random_qkp
from dwave_admm_composite.admm import loop
from dwave_admm_composite.admm.blocks.chooser import Candidates
from dwave_admm_composite.admm.blocks.merging import merged
from dwave_admm_composite.admm.lagrangian import AugmentedLagrangian
from dwave_admm_composite.admm.method import Reads
from dwave_admm_composite.children.calling import Caller
from dwave_admm_composite.clock import Clock
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.moves.repertoire import Repertoire

SHAPES = {"chimera": [8, 8, 4], "pegasus": [6], "zephyr": [4, 4]}


@functools.cache
def damaged(topology):
    whole = mock_qpu(topology, SHAPES[topology])
    defects = {"broken_nodes": whole.nodelist[::53], "broken_edges": whole.edgelist[::211]}
    return MockDWaveSampler(topology_type=topology, topology_shape=SHAPES[topology], **defects)


def annealed(bqm, call):
    return SimulatedAnnealingSampler().sample(bqm, num_reads=4, num_sweeps=50, seed=call)


def side_by_side(size, copies, answer=annealed):
    """Return a child with the nodes of such an embedding, and no chains."""
    nodes = list(itertools.product(range(copies), range(size)))
    edges = [(u, v) for u, v in itertools.combinations(nodes, 2) if u[0] == v[0]]
    return dimod.StructureComposite(FunctionChild(answer), nodes, edges)


@pytest.mark.parametrize("size", [1, 3, 8, 12])
@pytest.mark.parametrize("topology", SHAPES)
def test_copies_are_valid_disjoint_short_and_repeat(topology, size):
    qpu = damaged(topology)
    embedding = clique_embedding(size, qpu, copies="all")
    copies = len(embedding) // size
    assert copies > 2 and list(embedding) == list(itertools.product(range(copies), range(size)))
    cliques = networkx.cartesian_product(
        networkx.empty_graph(copies), networkx.complete_graph(size)
    )
    assert is_valid_embedding(embedding, cliques, qpu.to_networkx_graph())  # which forbids overlap
    longest_alone = max(map(len, clique_embedding(max(size, 9), qpu).values()))
    assert max(map(len, embedding.values())) <= longest_alone + 1
    assert embedding == clique_embedding(size, qpu, copies="all")


def test_a_whole_pegasus_holds_84_cliques_of_16():
    embedding = clique_embedding(16, mock_qpu("pegasus", [16]), copies="all")
    assert len(embedding) == 84 * 16 and max(map(len, embedding.values())) == 3


def test_asking_for_copies():
    qpu = mock_qpu("chimera", [2, 2, 4])
    assert len(clique_embedding(4, qpu, copies=2)) == 8
    with pytest.warns(ADMMWarning, match="only 4 of the 9 cliques of 4"):
        assert len(clique_embedding(4, qpu, copies=9)) == 16
    assert len(clique_embedding(5, mock_qpu("chimera", [4, 4, 4]), copies=8)) == 40
    assert list(clique_embedding(8, qpu, copies="all")) == list(range(8))
    for cqm, copies, kind, cause in [
        (4, 0, ValueError, "copies"),
        (4, 1.5, TypeError, "copies"),
        (4, "many", ValueError, "'all'"),
        (random_qkp(4, 1, seed=1), 2, ValueError, "block size"),
        (40, "all", ValueError, "largest clique"),
    ]:
        with pytest.raises(kind, match=cause):
            clique_embedding(cqm, qpu, copies)


@pytest.mark.parametrize("cqm", [random_qkp(30, 0.5, 1), structures.assignment(8, 3, 1)])
def test_each_copy_holds_its_blocks_e_aug_up_to_a_scale(cqm, monkeypatch):
    qubos, augmented = [], loop._qubo
    monkeypatch.setattr(loop, "_qubo", lambda *a: qubos.append(augmented(*a)) or qubos[-1])
    monkeypatch.setattr(Caller, "_shaken", lambda self, qubo, temperature: qubo)
    child = side_by_side(5, 3)
    solve(cqm, child, max_iter=6, patience=6, polish=False)
    assert len(qubos) == 18
    for (bqm, copy), qubo in zip(itertools.product(child.child.bqms, range(3)), qubos, strict=True):
        assert all(u[0] == v[0] for u, v in bqm.quadratic)
        sent = [bqm.linear[copy, i] for i in range(5)]
        sent += [bqm.quadratic[(copy, u), (copy, v)] for u, v in zip(*qubo.edges, strict=True)]
        own = np.append(qubo.linear, qubo.quadratic)
        assert np.array(sent) / np.abs(sent).max() == pytest.approx(own / np.abs(own).max())


def test_every_copy_fills_the_chips_ranges_and_has_its_own_chain_strength():
    qpu = dimod.TrackingComposite(mock_qpu("pegasus", [4]), copy=True)
    embedding = clique_embedding(10, qpu, copies=4)
    child = FixedEmbeddingComposite(qpu, embedding)
    info = solve(random_qkp(50, 0.5, 1), child, max_iter=3, num_reads=3).info["admm"]
    assert (info["blocks_per_call"], info["block_size"], len(info["problem_ids"])) == (4, 10, 3)
    assert len(set(child.embedding.chain_strength.values())) > 1
    for call, copy in itertools.product(qpu.inputs, range(4)):
        own = {qubit for i in range(10) for qubit in embedding[copy, i]}
        h, couplers, _ = call["bqm"].to_ising()
        couplers = [bias for (u, _), bias in couplers.items() if u in own]
        usage = max(max(abs(h[qubit]) for qubit in own) / 4, max(couplers), -min(couplers) / 2)
        assert 0.3 < usage <= 1 + 1e-9


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("is_reversed", [False, True])
def test_without_auto_scale_no_bias_leaves_the_chips_ranges(is_reversed):
    qpu = dimod.TrackingComposite(mock_qpu("zephyr", [2, 4]), copy=True)
    below = SpinReversalTransformComposite(qpu, seed=1) if is_reversed else qpu
    child = FixedEmbeddingComposite(below, clique_embedding(6, qpu, copies=4))
    solve(random_qkp(50, 0.5, 1), child, max_iter=10, num_reads=2, auto_scale=False, polish=False)
    for call in qpu.inputs:
        h, couplers, _ = call["bqm"].to_ising()
        assert all(-4 <= bias <= 4 for bias in h.values())
        assert all(-2 <= bias <= 1 for bias in couplers.values())


@pytest.mark.filterwarnings("ignore:the child dropped")
@pytest.mark.parametrize(
    "wrap",
    [
        MinimizeEnergyComposite,
        SteepestDescentComposite,
        SpinReversalTransformComposite,
        ScaleComposite,
    ],
)
def test_under_other_composites(wrap):
    cqm, qpu = random_qkp(30, 0.5, 1), mock_qpu("pegasus", [3])
    child = wrap(FixedEmbeddingComposite(qpu, clique_embedding(6, qpu, copies=3)))
    result = solve(cqm, child, max_iter=2, num_reads=3)
    assert len(result) and result.info["admm"]["blocks_per_call"] == 3


@pytest.mark.filterwarnings("ignore")
def test_under_composites_that_rewrite_the_graph_and_under_the_papers_method():
    cqm, qpu = random_qkp(30, 0.5, 1), mock_qpu("pegasus", [3])
    child = FixedEmbeddingComposite(qpu, clique_embedding(6, qpu, copies=3))
    for stack, copies in [
        (CutOffComposite(child, 1e-3), 3),
        (FixVariablesComposite(child), 3),
        (ConnectedComponentsComposite(child), 1),
    ]:
        result = solve(cqm, stack, max_iter=2, num_reads=3)
        assert len(result) and result.info["admm"]["blocks_per_call"] == copies
    assert len(solve(random_qkp(5, 1, 1), child, method="paper", num_reads=20))
    with pytest.raises(ValueError, match="30 bits do not fit a clique of 6"):
        solve(cqm, child, method="paper")
    with pytest.raises(ValueError, match="several copies"):
        solve(cqm, child, chain_strength=dict.fromkeys(child.embedding, 2))


def test_a_small_model_goes_whole_to_every_copy():
    cqm, child = random_qkp(5, 1, seed=1), side_by_side(8, 3)
    result = solve(cqm, child, polish=False, max_iter=10)
    info = result.info["admm"]
    assert (info["block_size"], info["blocks_per_call"], info["num_bqm_variables"]) == (None, 3, 15)
    assert result.first.energy == exact_optimum(cqm)
    assert solve(cqm, child, block_size=2, max_iter=1).info["admm"]["num_bqm_variables"] == 6


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
@pytest.mark.parametrize("seed", range(25))
def test_merged_samples_keep_their_bounds(seed):
    for cqm in random_model(np.random.default_rng(seed)), convex_model(seed):
        options = {"polish": False, "max_iter": 6, "include_infeasible": True}
        result = solve(cqm, side_by_side(2, 4), **options)
        for label, values in zip(result.variables, result.record.sample.T, strict=True):
            assert ((cqm.lower_bound(label) <= values) & (values <= cqm.upper_bound(label))).all()
        assert_sound(result.filter(lambda row: row.is_feasible), cqm)


def test_merging_weighs_the_reads_together():
    a, b, c, d, e = dimod.Binaries("abcde")
    problem = compile_cqm(model(-5 * a - 4 * b - 3 * c - 2 * d - e + 9 * a * b, a + c <= 1)).problem
    repertoire, origin = Repertoire(problem, np.random.default_rng(0)), np.zeros(5)
    block = Candidates(sparse.eye_array(5, format="csr"), *np.zeros((3, 5)))
    bits = np.array([[1, 0, 0, 1, 0], [0, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 1]])
    reads = Reads(problem.score(bits), np.ones(4), bits, np.zeros(4, dtype=int), np.zeros(4))
    assert merged(repertoire, origin, [block], reads, Clock()).tolist() == [1, 0, 0, 1, 1]


def test_many_copies_reach_what_one_cannot():
    cqm, options = sparse_model(2000), {"polish": False, "max_iter": 3}
    many, one = (solve(cqm, side_by_side(12, copies), **options) for copies in (20, 1))
    gains = [result.info["admm"]["credit"]["child"]["gain"] for result in (many, one)]
    assert gains[0] > 3 * gains[1] >= 0


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
@pytest.mark.parametrize(
    ("error", "ending"), [(OSError(), "child_failed"), (KeyboardInterrupt(), "interrupted")]
)
def test_a_fault_on_a_later_call_loses_nothing(error, ending):
    def failing(bqm, call):
        if call == 4:
            raise error
        return annealed(bqm, call)

    cqm = random_qkp(40, 0.5, 1)
    whole = solve(cqm, side_by_side(6, 4), max_iter=3, polish=False)
    cut = solve(cqm, side_by_side(6, 4, failing), polish=False)
    assert status(cut) == ending and len(cut) and (cut.record == whole.record).all()


def test_a_call_with_no_rows():
    child = side_by_side(4, 3, lambda bqm, call: dimod.NullSampler().sample(bqm))
    result = solve(random_qkp(20, 0.5, 1), child, max_iter=2)
    assert (len(result), result.info["admm"]["history"]["found_by"]) == (1, ["start"] * 2)


@pytest.mark.parametrize("timing", [None, qpu_problem_timing_data("advantage")])
def test_the_default_reads_fit_the_solvers_limit_on_duration(timing):
    properties = {"problem_run_duration_range": [0, 100_000], "problem_timing_data": timing}
    qpu = dimod.TrackingComposite(MockDWaveSampler(properties=properties, parameter_warnings=False))
    child = FixedEmbeddingComposite(qpu, clique_embedding(4, qpu, copies=2))
    solve(random_qkp(20, 0.5, 1), child, max_iter=1)
    assert qpu.input["num_reads"] == 100
    solve(random_qkp(20, 0.5, 1), child, max_iter=1, annealing_time=2000)
    # With timing data, 15 ms go to programming, and 0.2 ms to reading each anneal.
    assert qpu.input["num_reads"] == (38 if timing else 50)


def test_the_papers_method_on_one_clique_under_any_labels():
    qpu = damaged("pegasus")
    child = FixedEmbeddingComposite(qpu, clique_embedding(4, qpu))
    cqm = small_knapsack()
    assert_sound(result := solve(cqm, child, method="paper", num_reads=50, rho=2), cqm)
    assert len(result)
    with pytest.raises(ValueError, match="do not fit a clique of 4"):
        solve(random_qkp(9, 1, 1), child, method="paper")


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
def test_a_given_rho_holds_on_every_copy(monkeypatch):
    seen, augmented = [], AugmentedLagrangian.augmented

    def noting(self, duals, *rest):
        seen.extend(duals.rho[duals.rho > 0])
        return augmented(self, duals, *rest)

    monkeypatch.setattr(AugmentedLagrangian, "augmented", noting)
    x = list(dimod.Binaries(range(30)))
    cqm = model(sum(x), sum((7 + i) * v for i, v in enumerate(x)) == 301)
    solve(cqm, side_by_side(4, 3), rho=1.0, max_iter=2, polish=False)
    assert seen and seen == pytest.approx([1] * len(seen))


def test_a_block_size_from_numpy_survives_json():
    result = solve(random_qkp(20, 1, 1), side_by_side(4, 2), block_size=np.int64(3), max_iter=1)
    assert json.loads(json.dumps(result.info["admm"]))["block_size"] == 3
