"""Sets, colourings and partitions of a graph's nodes."""

import itertools

import numpy as np

from .data import random_edges, sparse
from .modelling import binaries, dot, integers, model, one_each, pair_sum, products, spins, total

COLORS = 6  # the graph has a clique of this size, and a colouring with as many
MESH_WIDTH = 24  # a cut straight across the mesh is a least one


def independent_set(rng, nodes=700, density=0.02):
    """Choose the most nodes of which no two are neighbours."""
    x = binaries("x", nodes)
    return model(-total(x), edge=[total(x[e]) <= 1 for e in random_edges(rng, nodes, density)])


def coloring(rng, nodes=90, density=0.23, spare_colors=3):
    """Use the fewest colours, on a graph with a hidden colouring."""
    hidden, palette = np.arange(nodes) % COLORS, COLORS + spare_colors
    edges = [(u, v) for u, v in random_edges(rng, nodes, density) if hidden[u] != hidden[v]]
    edges = sorted({*edges, *itertools.combinations(range(COLORS), 2)})
    x, used = binaries("x", (nodes, palette)), binaries("used", palette)
    shuffled = rng.permutation(x)
    return model(
        total(used),
        color=one_each(x),
        differ=[
            dot([1, 1, -1], [shuffled[u, c], shuffled[v, c], used[c]]) <= 0
            for (u, v), c in itertools.product(edges, range(palette))
        ],
    )


def bisection(rng, length=40):
    """Cut the fewest edges of a mesh, into halves that may differ by a tenth."""
    x = binaries("x", MESH_WIDTH * length)
    mesh = rng.permutation(x).reshape(MESH_WIDTH, length)
    u = np.concatenate([mesh[1:], mesh[:, 1:]], axis=None)
    v = np.concatenate([mesh[:-1], mesh[:, :-1]], axis=None)
    most = 21 * len(x) // 40
    return model(
        total(u) + total(v) - products(2, u, v),
        balance=[total(x) <= most, total(x) >= len(x) - most],
    )


def clique_partitioning(rng, nodes=150, groups=8, density=0.6):
    """Group nodes for the most similarity within groups. It may be negative."""
    similarity, x = sparse(rng, -10, 11, (nodes, nodes), density), binaries("x", (nodes, groups))
    return model(-sum(pair_sum(similarity, group) for group in x.T), group=one_each(x))


def spin_glass(rng, side=12):
    """Find the ground state of a cubic lattice of spins, with no layer magnetised."""
    s = spins("s", (side, side, side))
    neighbours = np.array([np.roll(s, 1, axis) for axis in range(3)])
    return model(
        products(rng.choice([-1, 1], neighbours.shape), s, neighbours),
        layer=[total(layer) == 0 for layer in s],
    )


def topology(rng, nodes=18, degree=3, longest=5):
    """Wire a regular graph of least diameter. Products say which nodes are within each reach."""
    within, pairs = binaries("within", (longest, nodes, nodes)), np.triu_indices(nodes, 1)
    within[:, pairs[1], pairs[0]] = within[:, pairs[0], pairs[1]]
    edge, diameter, others = within[0], integers("diameter", upper=longest), 1 - np.eye(nodes)

    def reach(hops, i, j):
        onward = products(others[i] * others[j], within[hops - 1, i], edge[j])
        return within[hops, i, j] - within[hops - 1, i, j] - onward <= 0

    pairs = list(zip(*pairs, strict=True))
    return model(
        diameter,
        diameter=[diameter + total(within[:, i, j]) >= longest + 1 for i, j in pairs],
        reach=[reach(hops, i, j) for hops in range(1, longest) for i, j in pairs],
        degree=[dot(others[i], edge[i]) == degree for i in range(nodes)],
    )
