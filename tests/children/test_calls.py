"""What the child is sent."""

import dimod
import dimod.testing
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from helpers import exact_child, model, small_knapsack, solve, status

from dwave_admm_composite import (
    ADMMWarning,
    interaction_graph,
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
