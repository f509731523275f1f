"""Embed once, before the loop."""

from collections.abc import Hashable, Sequence
from numbers import Number
from typing import TYPE_CHECKING, Any

import dimod

from ..checks import check_integer
from ..model.compile import check_whole, compile_cqm

if TYPE_CHECKING:
    import networkx

# Uncached, minorminer's clique search exhausts the memory on a clique that fits in one unit cell.
SMALL_CLIQUE = 8
NEAR_THE_LARGEST = 1.1  # how far past the quick table a longer search may still reach


def interaction_graph(cqm: dimod.ConstrainedQuadraticModel) -> "networkx.Graph":
    """Return the graph of every BQM that the child will see, under either method.

    Args:
        cqm: The model.

    Returns:
        A graph to embed with `minorminer.find_embedding`. Pass it whole: its edge list alone would
        leave out the variables that have no edge.

    Examples:
        >>> from dwave_admm_composite import random_qkp
        >>> interaction_graph(random_qkp(8, 0.2, seed=1)).number_of_edges()
        28
    """
    import networkx

    compiled = compile_cqm(cqm)
    check_whole(compiled, cqm)
    labels, (first, second) = compiled.bit_labels, compiled.encoding.edges
    graph = networkx.Graph()
    graph.add_nodes_from(labels)
    graph.add_edges_from((labels[u], labels[v]) for u, v in zip(first, second, strict=True))
    return graph


def clique_embedding(
    cqm: dimod.ConstrainedQuadraticModel | int, qpu: Any
) -> dict[Hashable, tuple[int, ...]]:
    """Embed a model as a complete graph on a QPU's working qubits and couplers.

    Args:
        cqm: The model, or a number k. The nodes are then 0 to k - 1, and the embedding serves any
            model, in blocks of k.
        qpu: A `DWaveSampler` or its mock, alone or under composites that keep its graph.

    Returns:
        An embedding for `FixedEmbeddingComposite(qpu, embedding)`.

    Raises:
        TypeError: If `qpu` has no hardware graph.
        ValueError: If the model does not fit.
    """
    graph = _hardware_graph(qpu)
    labels: Sequence[Hashable]
    if isinstance(cqm, Number):
        check_integer("the size of the clique", cqm)
        labels = range(cqm)  # type: ignore[call-overload]
    else:
        labels = compile_cqm(cqm).bit_labels
    return dict(zip(labels, _clique(len(labels), graph), strict=True))


def _hardware_graph(qpu: Any) -> "networkx.Graph":
    if hasattr(qpu, "to_networkx_graph"):
        graph = qpu.to_networkx_graph()
        if "family" in graph.graph:
            return graph
    if getattr(qpu, "children", None):
        return _hardware_graph(qpu.children[0])
    raise TypeError(f"qpu must be a Chimera, Pegasus or Zephyr sampler, not {type(qpu).__name__}")


def _clique(size: int, graph: "networkx.Graph") -> list[tuple[int, ...]]:
    """Return the chains of a clique."""
    import minorminer
    import networkx

    if size <= SMALL_CLIQUE:
        embedding = minorminer.find_embedding(networkx.complete_graph(size), graph, random_seed=0)
    else:
        embedding = _searched(size, graph) if size**2 <= len(graph) else {}
    if len(embedding) < size:
        table = _quick_table(graph)
        largest = len(table.largest_clique())
        embedding = table.find_clique_embedding(size)
        if largest < size <= NEAR_THE_LARGEST * largest:
            embedding = _searched(size, graph)
        if not embedding:
            raise ValueError(
                f"the embedding needs {size} BQM variables, and the largest clique that fits this "
                f"QPU has {largest}; clique_embedding(k, qpu) with a smaller k serves any model, "
                "in blocks. If the model is sparse, embed interaction_graph(cqm) with minorminer"
            )
    return [tuple(chain) for chain in embedding.values()]


def _searched(size: int, graph: "networkx.Graph") -> Any:
    """Try many ways around dead couplers. This is slow where it fails."""
    from minorminer.busclique import find_clique_embedding

    # The cache would be written inside the Python installation.
    return find_clique_embedding(size, graph, seed=0, use_cache=False)


def _quick_table(graph: "networkx.Graph") -> Any:
    """Return minorminer's table of all sizes, unsaved, for one way around dead couplers."""
    from minorminer.busclique import busgraph_cache

    table = busgraph_cache(graph, seed=0)
    table._graph.set_mask_bound(1)
    table._fetch_cache = lambda name, compute, **_: compute()
    return table
