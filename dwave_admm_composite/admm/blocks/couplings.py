"""What a block's moves cost in the rows whose z follows them, and in the followers."""

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse
from ...model.expressions import compact
from ...moves.evaluator.layout import Layout
from ...moves.listing import meeting, priced
from ..lagrangian import Couplings
from .chooser import Candidates

DEAREST = 3  # a pair's bias, as a multiple of one that just rules it out


def biases_of(
    layout: Layout, block: Candidates, weights: Array, margin: float, caution: float
) -> tuple[Array, Couplings]:
    """Try each move alone, and each pair that meets.

    Args:
        margin: By how much a pair that cannot be made is dearer than making neither.
        caution: Added to each pair that meets, since three may cost more than their pairs say.
    """
    alone, u, v = meeting(layout, block.moves, weights)
    linear, gains = alone["followed"] + alone["penalty"], np.maximum(-block.costs - block.noise, 0)
    # A move that was drawn step by step may close a loop when it is made at once.
    is_sound = np.isfinite(linear)
    linear = np.where(is_sound, linear, 2 * (gains + np.abs(block.costs) + margin))
    is_kept = is_sound[u] & is_sound[v]
    u, v = u[is_kept], v[is_kept]
    pairs = priced(layout, block.moves, weights, u, v)
    biases = pairs["followed"] + pairs["penalty"] - linear[u] - linear[v]
    biases[np.abs(biases) < layout.progress["least_gain"]] = 0
    # Moves that lengthen the same makespan cost less together, but many are still no gain.
    biases[(biases < 0) & (biases + np.minimum(block.costs[u], block.costs[v]) >= 0)] = 0
    # A larger bias would drown the others on a chip.
    enough = 2 * (gains[u] + gains[v] + margin)
    is_void = np.isinf(biases)
    biases = np.minimum(biases, np.where(is_void, enough, DEAREST * enough))
    biases += np.minimum(_claimed_twice(u, v, biases, len(linear)), enough) + caution
    if is_void.any() and (triangle := layout.problem.objective.quickest_products).size:
        products = block.moves @ triangle @ block.moves.T
        biases[is_void] += _attraction(products, u[is_void], v[is_void])
    return linear, (u, v, biases)


def _attraction(products: Sparse | Array, u: Array, v: Array) -> Array:
    """Return what the objective's products could pay for two moves that rule each other out."""
    products = compact(sparse.csr_array(products + products.T))
    pulls = (abs(products) - products).sum(axis=1) / 2
    attraction: Array = np.minimum(pulls[u], pulls[v]) + np.maximum(-products[u, v], 0)
    return attraction


def _claimed_twice(u: Array, v: Array, biases: Array, size: int) -> Array:
    """Two moves that mend the same break of a third would each be paid for it. Take that back."""
    is_help = biases < 0
    if not is_help.any():
        return np.zeros(len(biases))
    entries = np.sqrt(-biases[is_help]), (u[is_help], v[is_help])
    helps = sparse.csr_array(entries, shape=(size, size))
    helps = compact(helps + helps.T)
    return np.where(is_help, 0, (helps @ helps)[u, v])
