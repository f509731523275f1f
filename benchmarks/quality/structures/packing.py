"""Knapsacks, bins and strips."""

import itertools

import numpy as np

from .data import sparse
from .modelling import binaries, dot, model, one_each, pair_sum, reals, total

TRIPLETS = 20  # each fills one bin
STRIP_HEIGHT = 40  # of the sheet that the rectangles are cut from


def quadratic_knapsack(rng, items=2000, density=0.02):
    """Fill a knapsack with items that earn alone and in pairs."""
    weight, x = rng.integers(1, 51, items), binaries("x", items)
    profit = sparse(rng, 1, 101, (items, items), density)
    earned = dot(profit.diagonal(), x) + pair_sum(profit, x)
    return model(-earned, capacity=[dot(weight, x) <= weight.sum() // 4])


def multidimensional_knapsack(rng, items=250, resources=15):
    """Choose items under several capacities, with profits that follow the weights."""
    weight, x = rng.integers(1, 1001, (resources, items)), binaries("x", items)
    profit = weight.sum(axis=0) // resources + rng.integers(0, 500, items)
    return model(-dot(profit, x), capacity=[dot(row, x) <= row.sum() // 4 for row in weight])


def quadratic_multiple_knapsack(rng, items=150, knapsacks=8, density=0.25):
    """Fill several knapsacks, where a pair earns only if it shares one."""
    weight, x = rng.integers(1, 51, items), binaries("x", (items, knapsacks))
    profit = sparse(rng, 1, 101, (items, items), density)
    earned = sum(dot(profit.diagonal(), held) + pair_sum(profit, held) for held in x.T)
    return model(
        -earned,
        once=[total(row) <= 1 for row in x],
        capacity=[dot(weight, held) <= 4 * weight.sum() // (5 * knapsacks) for held in x.T],
    )


def bin_packing(rng, triplets=TRIPLETS, spare_bins=6, capacity=1000):
    """Use the fewest bins, for items that fill them exactly in threes."""
    large = rng.integers(38 * capacity // 100, capacity // 2, triplets)
    small = rng.integers(capacity // 4, (capacity - large) // 2)
    size = rng.permutation(np.concatenate([large, small, capacity - large - small]))
    bins = triplets + spare_bins
    x, used = binaries("x", (len(size), bins)), binaries("used", bins)
    return model(
        total(used),
        place=one_each(x),
        capacity=[dot(size, x[:, b]) - capacity * used[b] <= 0 for b in range(bins)],
    )


def _cut_sheet(rng, sheet, count):
    """Cut the largest piece across its longer side, until there are `count` pieces."""
    pieces = [np.array(sheet)]
    while len(pieces) < count:
        pieces.sort(key=np.prod)
        piece = pieces.pop()
        side, part = piece.argmax(), piece.copy()
        part[side] = rng.integers(2, piece[side] - 1)
        piece[side] -= part[side]
        pieces += [piece, part]
    return rng.permutation(pieces)


def strip_packing(rng, rectangles=22, strip_width=40):
    """Pack rectangles into the shortest strip, with real corners and big-M rows."""
    wide, tall = _cut_sheet(rng, (strip_width, STRIP_HEIGHT), rectangles).T
    most, pairs = tall.sum(), list(itertools.permutations(range(rectangles), 2))
    x, y = reals("x", rectangles, upper=strip_width - wide), reals("y", rectangles, 0, most - tall)
    left, below = (binaries(name, (rectangles, rectangles)) for name in ("left", "below"))
    height = reals("height", upper=most)
    return model(
        height,
        top=[height - y[i] >= tall[i] for i in range(rectangles)],
        is_left=[x[i] - x[j] + strip_width * left[i, j] <= strip_width - wide[i] for i, j in pairs],
        is_below=[y[i] - y[j] + most * below[i, j] <= most - tall[i] for i, j in pairs],
        apart=[left[i, j] + left[j, i] + below[i, j] + below[j, i] >= 1 for i, j in pairs if i < j],
    )
