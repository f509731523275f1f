"""An error from a stack of composites names its cause, and the mend that it names works."""

from functools import partial

import dimod
import minorminer
import pytest
from dwave import system
from dwave.preprocessing import ScaleComposite
from helpers import failing_child, model, solve

from benchmarks.solvers import mock_qpu
from dwave_admm_composite import BoltzmannComposite, clique_embedding

QPU = mock_qpu("pegasus", [3])
SEARCH = partial(minorminer.find_embedding, random_seed=1)
QUICK = {"max_iter": 1, "num_reads": 2, "polish": False, "include_infeasible": True}
STATE = dict.fromkeys("pqrst", 0)
FOR_THIS_MODEL = r"clique_embedding\(cqm, qpu\)"

pytestmark = pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
stacks = pytest.mark.parametrize(
    "above", [lambda child: child, lambda child: BoltzmannComposite(ScaleComposite(child), 1)]
)


def two_rows(limit=8):
    p, q, r, s, t = dimod.Binaries("pqrst")
    return model(-p - 2 * q - 3 * r - s - t, 2 * p + 3 * q + 7 * r <= limit, r + s + t <= 2)


def clique(nodes, **options):
    return system.FixedEmbeddingComposite(QPU, clique_embedding(nodes, QPU, **options))


@stacks
@pytest.mark.parametrize(("size", "copies"), [(3, 1), (5, 1), (9, 1), (5, 2)])
@pytest.mark.parametrize("method", ["adaptive", "paper"])
def test_an_initial_state_on_numbered_cliques(above, size, copies, method):
    with pytest.raises(ValueError, match=FOR_THIS_MODEL):
        solve(two_rows(), above(clique(size, copies=copies)), method=method, initial_state=STATE)


def test_composites_that_make_the_initial_state():
    with pytest.raises(ValueError, match=FOR_THIS_MODEL):
        solve(two_rows(), system.ReverseBatchStatesComposite(clique(5)), initial_states=[STATE])
    with pytest.raises(ValueError, match="node 5 of the embedding was given no value"):
        solve(two_rows(), system.ReverseAdvanceComposite(clique(9)))


@stacks
@pytest.mark.parametrize("keyword", ["initial_state", "chain_strength"])
def test_a_keyword_that_leaves_out_a_node(above, keyword):
    child = above(clique(two_rows()))
    with pytest.raises(ValueError, match=r"node '.' .* no value.*interaction_graph"):
        solve(two_rows(), child, **{keyword: {"p": 1}})
    assert len(solve(two_rows(), child, chain_strength=dict.fromkeys(STATE, 2), **QUICK))


@stacks
@pytest.mark.parametrize("method", ["adaptive", "paper"])
def test_a_lazy_composite_after_a_right_side_has_changed(above, method):
    child = above(system.LazyFixedEmbeddingComposite(QPU, find_embedding=SEARCH))
    assert len(solve(two_rows(12), child, method=method, **QUICK))  # the row cannot bind
    with pytest.raises(ValueError, match="right sides; make a new lazy composite"):
        solve(two_rows(8), child, method=method, **QUICK)


@stacks
@pytest.mark.parametrize("edges", [["pq", "qr", "rs", "st"], ["pq", "qr"]])
def test_an_embedding_that_lacks_an_edge_or_a_node(above, edges):
    embedding = SEARCH(list(map(tuple, edges)), QPU.edgelist)
    child = system.FixedEmbeddingComposite(QPU, embedding)
    with pytest.raises(ValueError, match=r"does not hold this model.*embed interaction_graph"):
        solve(two_rows(), above(child))
    with pytest.raises(ValueError, match=r"no (edge between '.' and '.'|node 's')"):
        solve(two_rows(), child)


def test_a_composite_that_hides_the_graph():
    child = system.CutOffComposite(clique(5), 1e-3)
    with pytest.raises(ValueError, match=r"CutOffComposite hides.*block_size=k"):
        solve(two_rows(), child)
    assert len(solve(two_rows(), child, block_size=4, **QUICK))


def test_a_search_that_finds_no_embedding():
    child = system.EmbeddingComposite(QPU, find_embedding=lambda *_: {})
    with pytest.raises(ValueError, match=r"no embedding found.*5 variables.*in blocks"):
        solve(two_rows(), child)


def test_any_other_error_goes_through_as_it_is():
    with pytest.raises(KeyError, match="p"):
        solve(two_rows(), failing_child(KeyError("p"), on_call=1))
