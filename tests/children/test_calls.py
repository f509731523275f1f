"""What the child is sent."""

import warnings

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler, TreeDecompositionSolver
from dwave.system import FixedEmbeddingComposite, LazyFixedEmbeddingComposite
from helpers import exact_child, failing_child, model, small_knapsack, solve, status

from benchmarks.solvers import mock_qpu
from dwave_admm_composite import (
    ADMMInequalityComposite,
    ADMMWarning,
    BoltzmannComposite,
    MinimizeEnergyComposite,
    clique_embedding,
    interaction_graph,
    random_qkp,
)


def test_an_unlisted_keyword_is_forwarded_with_a_suggestion():
    child = exact_child()
    with pytest.warns(ADMMWarning, match="'max_itr'.*'max_iter'") as caught:
        solve(small_knapsack(), child, max_iter=1, max_itr=3)
    assert child.keywords == [{"max_itr": 3}]
    assert caught[0].filename.endswith("helpers.py")


def test_reads_and_seeds_are_supplied_only_where_listed_and_not_given():
    child = exact_child(["num_reads", "seed"])
    solve(small_knapsack(), child, max_iter=3)
    assert len({keywords["seed"] for keywords in child.keywords}) == 3
    assert all(keywords["num_reads"] > 1 for keywords in child.keywords)
    solve(small_knapsack(), child, max_iter=1, num_reads=3, child_parameters={"seed": 5})
    assert child.keywords[-1] == {"num_reads": 3, "seed": 5}
    child = exact_child()
    assert solve(small_knapsack(), child, max_iter=1).first.energy == -9
    assert child.keywords == [{}]


def test_a_schedule_of_the_users_is_left_alone():
    class Spy(SimulatedAnnealingSampler):
        def sample(self, bqm, **keywords):
            assert keywords.keys() == {"beta_range", "num_reads", "seed"}
            assert keywords["beta_range"] == (0.1, 5)
            return super().sample(bqm, **keywords)

    assert status(solve(small_knapsack(), Spy(), beta_range=(0.1, 5), max_iter=4)) == "max_iter"


@pytest.mark.parametrize("options", [{}, {"method": "paper", "epsilon": 0}])
def test_the_child_always_sees_the_interaction_graph(options):
    a, b, c, alone = dimod.Binaries(["a", "b", "c", "alone"])
    i = dimod.Integer("i", upper_bound=2)
    # At rho = 0.1 the a-b bias cancels, and its edge must stay.
    cqm = model(-0.1 * a * b - 9 * a - 9 * b - c * i + alone, a + b <= 1, c + i <= 2)
    child, graph = exact_child(), interaction_graph(cqm)
    info = solve(cqm, child, max_iter=5, **options).info["admm"]
    assert len({id(bqm) for bqm in child.bqms}) == 5
    assert set(graph) == {"a", "b", "c", "alone", ("i", "bit", 0), ("i", "bit", 1)}
    for bqm in child.bqms:
        assert list(bqm.variables) == list(graph)
        assert set(map(frozenset, bqm.quadratic)) == set(map(frozenset, graph.edges))
    assert (info["num_bqm_variables"], info["num_bqm_interactions"]) == (6, 4)


class Unlisted(dimod.Sampler):
    """Like OpenJij's samplers, it lists none of its keywords and rejects tuples as labels."""

    parameters = properties = property(lambda self: {})

    def __init__(self):
        self.calls = []

    def sample(self, bqm, num_reads=1, seed=None):
        if any(isinstance(label, tuple) for label in bqm.variables):
            raise TypeError("invalid types of linear and quadratic")
        self.calls.append((num_reads, seed))
        return SimulatedAnnealingSampler().sample(bqm, num_reads=num_reads, seed=seed)


@pytest.mark.parametrize("above", [lambda child: child, dimod.TrackingComposite])
def test_a_child_with_unlisted_keywords_that_rejects_tuples(above):
    child, i, a = Unlisted(), dimod.Integer("i", upper_bound=9), dimod.Binary("a")
    with warnings.catch_warnings(action="error"):
        result = solve(model(-2 * i - 3 * a, i + 4 * a <= 7), above(child), max_iter=4)
    assert result.first.sample == {"i": 7, "a": 0}
    assert {reads for reads, _ in child.calls} == {16} and len(set(child.calls)) == 4


@pytest.mark.parametrize("is_embedded", [False, True])
def test_numpy_scalars_in_labels(is_embedded):
    cell = tuple(np.argwhere([[0, 0], [0, 1]])[0])
    i, b = dimod.Integer(("stock", 2), upper_bound=6), dimod.Binary(cell)
    cqm, qpu = model(-i - 2 * b, i + b <= 6), mock_qpu("pegasus", [3])
    child = FixedEmbeddingComposite(qpu, clique_embedding(cqm, qpu)) if is_embedded else None
    assert solve(cqm, child, max_iter=5).first.sample == {("stock", 2): 5, cell: 1}


@pytest.mark.parametrize("child", [dimod.ExactSolver(), TreeDecompositionSolver()])
def test_a_label_is_harmless_on_a_local_child(child):
    with warnings.catch_warnings(action="error"):
        assert solve(small_knapsack(), child, label="mine").first.energy == -9


def test_errors_name_the_remedy():
    cqm, annealer = small_knapsack(), SimulatedAnnealingSampler()
    with pytest.raises(AttributeError, match=r"call sample_cqm\(cqm\)"):
        ADMMInequalityComposite(annealer).sample(cqm)
    lazy = LazyFixedEmbeddingComposite(mock_qpu("pegasus", [2]))
    for sampler in MinimizeEnergyComposite(lazy), BoltzmannComposite(annealer, 1):
        with pytest.raises(TypeError, match=r"ADMMInequalityComposite.*sample_cqm"):
            sampler.sample(cqm)
    with pytest.raises(TypeError, match="from_quadratic_model"):
        solve(dimod.Binary("a"))
    with pytest.raises(ValueError, match=r"ExactSolver.*40 BQM variables.*block_size"):
        solve(random_qkp(40, 0.5, seed=1), dimod.ExactSolver())
    with pytest.raises(MemoryError, match="block_size"):
        solve(cqm, failing_child(MemoryError(), on_call=1))
