"""When a child gets blocks, and under which labels."""

import warnings

import dimod
import pytest
from dwave import system
from dwave.samplers import SimulatedAnnealingSampler
from dwave.system.samplers import clique
from helpers import assert_sound, exact_child, model, small_knapsack, solve

from benchmarks.peers import gurobi
from benchmarks.qpu.chip import noisy_stack
from benchmarks.solvers import mock_qpu
from dwave_admm_composite import MinimizeEnergyComposite, clique_embedding, random_qkp
from dwave_admm_composite.children.chains import ChainStrength
from dwave_admm_composite.children.tuning import ChainTuning

CQM = random_qkp(40, 0.6, seed=3).relabel_variables({v: f"item {v}" for v in range(40)})
FEW_READS = {"num_reads": 10}


def fixed(nodes):
    qpu = mock_qpu("pegasus", [3])
    return system.FixedEmbeddingComposite(qpu, clique_embedding(nodes, qpu))


def assert_solved_in_blocks(child, size, **options):
    spy = dimod.TrackingComposite(child, copy=False)
    result = solve(CQM, spy, **FEW_READS, **options)
    assert_sound(result, CQM)
    assert result.first.energy == pytest.approx(gurobi.solve(CQM, "linearized").energy)
    assert result.info["admm"]["block_size"] == size
    graphs = {(tuple(call["bqm"].variables), call["bqm"].num_interactions) for call in spy.inputs}
    assert [(len(labels), edges) for labels, edges in graphs] == [(size, size * (size - 1) // 2)]


def test_a_clique_of_nodes_serves_any_model():
    assert list(clique_embedding(12, mock_qpu("pegasus", [3]))) == list(range(12))
    assert_solved_in_blocks(fixed(12), 12)
    assert_solved_in_blocks(MinimizeEnergyComposite(fixed(12)), 9, block_size=9)
    assert_solved_in_blocks(fixed(12), 12, block_size=30)
    result = solve(small_knapsack(), fixed(12), **FEW_READS)
    assert (result.first.energy, result.info["admm"]["block_size"]) == (-9, None)


def test_a_lazy_composite_embeds_one_block():
    lazy = system.LazyFixedEmbeddingComposite(mock_qpu("pegasus", [3]))
    assert_solved_in_blocks(lazy, 8, block_size=8)
    assert_solved_in_blocks(lazy, 8)


def test_a_clique_sampler_gets_what_fits(monkeypatch):
    search = clique.find_clique_embedding
    monkeypatch.setattr(clique, "DWaveSampler", lambda **_: mock_qpu("chimera", [4, 4, 4]))
    monkeypatch.setattr(  # its cache would be written into the installation
        clique, "find_clique_embedding", lambda *given, **_: search(*given, use_cache=False, seed=0)
    )
    monkeypatch.setattr(clique.DWaveCliqueSampler, "largest_clique", lambda self: range(16))
    sampler = system.DWaveCliqueSampler()
    sampler.child.parameter_warnings = False
    assert_solved_in_blocks(sampler, 16)


def test_a_model_that_fits_stays_whole_under_its_labels():
    child = exact_child()
    assert solve(small_knapsack(), child, block_size=3).info["admm"]["block_size"] is None
    assert list(child.bqms[0].variables) == list("abc")


def test_only_a_bare_annealer_gets_blocks_unasked():
    cqm, annealer = random_qkp(500, 0.01, seed=1), SimulatedAnnealingSampler()
    options = {"max_iter": 1, "num_reads": 1, "num_sweeps": 1, "polish": False}
    with warnings.catch_warnings(action="ignore"):
        sizes = [
            solve(cqm, child, **options, **extra).info["admm"]["block_size"]
            for child, extra in [
                (annealer, {}),
                (annealer, {"beta_range": (1, 2)}),
                (dimod.TrackingComposite(annealer), {"beta_range": (1, 2)}),
            ]
        ]
    assert sizes[0] < 500 and sizes[1:] == [None, None]


@pytest.mark.parametrize(("length", "is_whole"), [(2, True), (3, False)])
def test_products_go_whole_beside_rows_of_two_bits_only(length, is_whole):
    x = list(dimod.Binaries(range(40)))
    rows = [sum(x[i : i + length]) <= length - 1 for i in range(38)]
    cqm = model(-sum(x[i] * x[i + 5] for i in range(35)), *rows)
    result = solve(cqm, max_iter=1)
    assert (result.info["admm"]["block_size"] is None) == is_whole


@pytest.mark.parametrize(
    ("child", "options", "message"),
    [
        (mock_qpu("chimera", [2, 2, 4]), {}, r"no clique.*clique_embedding\(k, qpu\)"),
        (None, {"block_size": 4, "method": "paper"}, "paper.*block_size"),
        (None, {"block_size": 0}, "block_size must be at least 1"),
        (None, {"block_size": 4, "initial_states": {"item 0": 1}}, "block_size.*initial_states"),
    ],
)
def test_what_blocks_cannot_do(child, options, message):
    with pytest.raises(ValueError, match=message):
        solve(CQM, child, **options)


def test_the_chain_strength_follows_the_broken_chains():
    usual = ChainStrength(ChainTuning().first, ChainTuning())
    assert usual.after(0.0).prefactor < usual.prefactor < usual.after(0.5).prefactor
    cqm = random_qkp(40, 0.6, seed=1)
    info = solve(cqm, noisy_stack(cqm, 1), max_iter=24, patience=24, num_reads=5).info["admm"]
    broken = info["history"]["chain_break_fraction"]
    assert sum(broken[12:]) / 12 < 0.08 < max(broken)


def test_only_embedding_parameters_that_name_variables_rule_out_blocks():
    stack = system.EmbeddingComposite(mock_qpu("pegasus", [3]))
    options = {"block_size": 6, "max_iter": 1, **FEW_READS}
    result = solve(CQM, stack, embedding_parameters={"random_seed": 1}, **options)
    assert result.info["admm"]["block_size"] == 6
    with pytest.raises(ValueError, match="names variables"):
        solve(CQM, stack, embedding_parameters={"fixed_chains": {"item 0": [30]}}, **options)
