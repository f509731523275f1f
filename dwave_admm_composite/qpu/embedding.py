"""Embed once, before the loop."""

import bisect
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import dimod

from ..model.compile import compile_cqm

if TYPE_CHECKING:
    import networkx

# Uncached, minorminer's clique search exhausts the memory on a clique that fits in one unit cell.
SMALL_CLIQUE = 8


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
    labels, (first, second) = compiled.bit_labels, compiled.encoding.edges
    graph = networkx.Graph()
    graph.add_nodes_from(labels)
    graph.add_edges_from((labels[u], labels[v]) for u, v in zip(first, second, strict=True))
    return graph


def clique_embedding(
    cqm: dimod.ConstrainedQuadraticModel, qpu: Any
) -> dict[Hashable, tuple[int, ...]]:
    """Embed a model as a complete graph on a QPU's working qubits and couplers.

    Args:
        cqm: The model.
        qpu: A `DWaveSampler` or its mock, alone or under composites that keep its graph.

    Returns:
        An embedding for `FixedEmbeddingComposite(qpu, embedding)`.

    Raises:
        TypeError: If `qpu` has no hardware graph.
        ValueError: If the model does not fit.
    """
    graph, labels = _hardware_graph(qpu), compile_cqm(cqm).bit_labels
    chains = _clique(len(labels), graph)
    if len(chains) < len(labels):
        sizes = range(1, min(len(labels), len(graph) + 1))
        largest = bisect.bisect_left(sizes, True, key=lambda size: not _clique(size, graph))
        raise ValueError(
            f"the model needs {len(labels)} BQM variables, and the largest clique that fits this "
            f"QPU has {largest}; if the model is sparse, embed interaction_graph(cqm) with "
            "minorminer, or else use a decomposing sampler as the child"
        )
    return dict(zip(labels, chains, strict=True))


def _hardware_graph(qpu: Any) -> "networkx.Graph":
    if hasattr(qpu, "to_networkx_graph"):
        graph = qpu.to_networkx_graph()
        if "family" in graph.graph:
            return graph
    if getattr(qpu, "children", None):
        return _hardware_graph(qpu.children[0])
    raise TypeError(f"qpu must be a Chimera, Pegasus or Zephyr sampler, not {type(qpu).__name__}")


def _clique(size: int, graph: "networkx.Graph") -> list[tuple[int, ...]]:
    """Return the chains of a clique, or none if it does not fit."""
    import minorminer.busclique
    import networkx

    if not 0 < size <= len(graph):
        return []
    if size <= SMALL_CLIQUE:
        embedding = minorminer.find_embedding(networkx.complete_graph(size), graph, random_seed=0)
    else:  # the cache would be written inside the Python installation
        embedding = minorminer.busclique.find_clique_embedding(size, graph, seed=0, use_cache=False)
    return [tuple(chain) for chain in embedding.values()]
