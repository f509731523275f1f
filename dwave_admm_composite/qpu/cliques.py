"""Complete graphs on a chip's working qubits and couplers."""

import math
from collections.abc import Iterator
from itertools import islice
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array

if TYPE_CHECKING:
    import networkx

Clique = list[tuple[int, ...]]  # a chain for each node

# Uncached, minorminer's clique search exhausts the memory on a clique that fits in one unit cell.
SMALL_CLIQUE = 8
NEAR_THE_LARGEST = 1.1  # how far past the quick table a longer search may still reach
WINDOW = 160  # couplers searched at once, for each pair of nodes; a search's time grows with them
GAP_WINDOW, GAP_SEARCHES = 8, 100  # the same for the slower search, and how often that may run
EXTRA_QUBITS = 1  # qubits by which a later copy's chains may exceed the first one's


def many_cliques(size: int, graph: "networkx.Graph", most: int | None) -> list[Clique]:
    """Return cliques that share no qubit: as many as are found, or `most`."""
    found = _in_turn(size, graph) if size > SMALL_CLIQUE else _small_ones(size, graph)
    return list(islice(found, most)) or [one_clique(size, graph)]


def _small_ones(size: int, graph: "networkx.Graph") -> Iterator[Clique]:
    """Cut them from cliques that are safe to search for, then fill the gaps by a slower search."""
    import minorminer
    import networkx

    edges, longest = _from_a_corner(graph), math.ceil(size / 4) + 1  # as on a Chimera
    for larger in _in_turn(SMALL_CLIQUE + 1, graph):
        for first in range(0, len(larger) - size + 1, size):
            yield (clique := _trimmed(larger[first : first + size], graph))
            edges = _without(edges, clique)
    source, window = networkx.complete_graph(size), GAP_WINDOW * size**2
    for _ in range(GAP_SEARCHES):
        if not len(edges):
            return
        found = minorminer.find_embedding(source, edges[:window].tolist(), random_seed=0)
        if found and max(map(len, found.values())) <= longest:
            yield (clique := [tuple(chain) for chain in found.values()])
            edges = _without(edges, clique)
        else:
            edges = edges[window // 4 :]


def _without(edges: Array, clique: Clique) -> Array:
    left: Array = edges[~np.isin(edges, np.concatenate(clique)).any(axis=1)]
    return left


def _in_turn(size: int, graph: "networkx.Graph") -> Iterator[Clique]:
    """Search the qubits that are left, until only scraps with long chains are."""
    edges, longest, window = _from_a_corner(graph), math.inf, WINDOW * size**2
    while len(edges):
        clique = _quickly(size, graph, edges[:window])
        if clique and max(map(len, clique)) <= longest:
            yield clique
            longest = min(longest, max(map(len, clique)) + EXTRA_QUBITS)
            edges = _without(edges, clique)
        elif window < len(edges):
            window *= 2
        else:
            return


def _from_a_corner(graph: "networkx.Graph") -> Array:
    """Order the couplers so that the first few, however many, lie together."""
    import networkx

    corner = min(max(networkx.connected_components(graph), key=len))
    distance = networkx.single_source_shortest_path_length(graph, corner)
    edges = sorted(graph.edges, key=lambda edge: max(distance.get(q, math.inf) for q in edge))
    return np.array(edges).reshape(-1, 2)


def _quickly(size: int, graph: "networkx.Graph", edges: Array) -> Clique:
    """Search some of a graph's couplers, for one way around the dead ones."""
    from minorminer import busclique

    # This is all that it reads of a graph, and is quicker to make than one of networkx.
    part = SimpleNamespace(graph=graph.graph, nodes=np.unique(edges).tolist, edges=edges.tolist)
    search = getattr(busclique, f"_{graph.graph['family']}_busgraph")(part, seed=0)
    search.set_mask_bound(1)
    return [tuple(chain) for chain in search.find_clique_embedding(size).values()]


def _trimmed(clique: Clique, graph: "networkx.Graph") -> Clique:
    """Drop the qubits that only joined a chain to the rest of a larger clique."""
    import networkx

    chains = list(clique)
    for node, chain in enumerate(clique):
        for qubit in chain + chain[::-1]:
            rest = tuple(other for other in chains[node] if other != qubit)
            near = {neighbour for other in rest for neighbour in graph[other]}
            touches_all = not any(map(near.isdisjoint, chains[:node] + chains[node + 1 :]))
            if (
                rest
                and touches_all
                and (len(rest) == 1 or networkx.is_connected(graph.subgraph(rest)))
            ):
                chains[node] = rest
    return chains


def one_clique(size: int, graph: "networkx.Graph") -> Clique:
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
