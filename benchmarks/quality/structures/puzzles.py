"""Small models that are hard for every solver."""

import itertools

import numpy as np

from .modelling import binaries, dot, integers, model, products, total


def market_split(rng, retailers=32, goods=6):
    """Split retailers so that a division gets as near as can be to half of each good's sales."""
    sales, x = rng.integers(0, 100, (goods, retailers)), binaries("x", retailers)
    half = sales.sum(axis=1) // 2
    under, over = (integers(name, goods, upper=half + 1) for name in ("under", "over"))
    return model(
        total(under) + total(over),
        share=[dot(sales[g], x) + under[g] - over[g] == half[g] for g in range(goods)],
    )


def low_autocorrelation(rng, length=36):
    """Find the sequence of signs whose autocorrelations have the least sum of squares."""
    x, shifts = binaries("x", length), range(1, length)
    c = integers("c", length - 1, lower=-length, upper=length)

    def correlation(shift):
        u, v = x[:-shift], x[shift:]
        return products(4, u, v) - dot(2, u) - dot(2, v) + len(u)

    return model(products(1, c, c), shift=[correlation(k) - c[k - 1] == 0 for k in shifts])


def birkhoff(rng, size=5, mixed=10):
    """Write a doubly stochastic matrix, scaled to whole numbers, with the fewest permutations."""
    matrices = np.eye(size, dtype=int)[list(itertools.permutations(range(size)))]
    hidden = rng.integers(10, 200, mixed)
    target, scale = np.tensordot(hidden, rng.choice(matrices, mixed, False), 1), hidden.sum()
    weight, used = integers("weight", len(matrices), upper=scale), binaries("used", len(matrices))
    return model(
        total(used),
        whole=[total(weight) == scale],
        entry=[dot(matrices[:, i, j], weight) == target[i, j] for i, j in np.ndindex(size, size)],
        is_used=[weight[p] - scale * used[p] <= 0 for p in range(len(matrices))],
    )
