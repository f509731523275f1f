"""Embed once, before the loop."""

import warnings
from collections.abc import Hashable
from numbers import Number
from typing import TYPE_CHECKING, Any, Literal

import dimod

from ..checks import check_integer
from ..model.compile import check_whole, compile_cqm
from ..status import ADMMWarning
from .cliques import many_cliques, one_clique

if TYPE_CHECKING:
    import networkx


def interaction_graph(cqm: dimod.ConstrainedQuadraticModel) -> "networkx.Graph":
    """Return the graph of the whole model's BQM, with every bit.

    The default method may send the child only a part of it, or blocks under other labels.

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
    cqm: dimod.ConstrainedQuadraticModel | int, qpu: Any, copies: int | Literal["all"] = 1
) -> dict[Hashable, tuple[int, ...]]:
    """Embed a model as a complete graph on a QPU's working qubits and couplers.

    Args:
        cqm: The model, or a number k. The nodes are then 0 to k - 1, and the embedding serves any
            model, in blocks of k.
        qpu: A `DWaveSampler` or its mock, alone or under composites that keep its graph.
        copies: With a number k, how many cliques to lay side by side, or "all" for as many as fit.
            Every call then carries a block on each. The nodes of several are `(copy, i)`. If
            fewer fit than were asked for, an `ADMMWarning` says how many.

    Returns:
        An embedding for `FixedEmbeddingComposite(qpu, embedding)`.

    Raises:
        TypeError: If `qpu` has no hardware graph.
        ValueError: If the model does not fit.
    """
    graph, most = _hardware_graph(qpu), _most_copies(copies)
    if not isinstance(cqm, Number):
        if most != 1:
            raise ValueError("copies needs a block size: clique_embedding(16, qpu, copies='all')")
        labels = compile_cqm(cqm).bit_labels
        return dict(zip(labels, one_clique(len(labels), graph), strict=True))
    check_integer("the size of the clique", cqm)
    size = int(cqm)  # type: ignore[call-overload]
    cliques = [one_clique(size, graph)] if most == 1 else many_cliques(size, graph, most)
    if most is not None and len(cliques) < most:
        message = f"only {len(cliques)} of the {most} cliques of {size} were found on this QPU"
        warnings.warn(message, ADMMWarning, stacklevel=2)
    if len(cliques) == 1:
        return dict(enumerate(cliques[0]))
    return {
        (copy, node): chain
        for copy, clique in enumerate(cliques)
        for node, chain in enumerate(clique)
    }


def _most_copies(copies: Any) -> int | None:
    if isinstance(copies, str):
        if copies != "all":
            raise ValueError(f"copies must be an integer or 'all', not {copies!r}")
        return None
    check_integer("copies", copies)
    return int(copies)


def _hardware_graph(qpu: Any) -> "networkx.Graph":
    if hasattr(qpu, "to_networkx_graph"):
        graph = qpu.to_networkx_graph()
        if "family" in graph.graph:
            return graph
    if getattr(qpu, "children", None):
        return _hardware_graph(qpu.children[0])
    raise TypeError(f"qpu must be a Chimera, Pegasus or Zephyr sampler, not {type(qpu).__name__}")
