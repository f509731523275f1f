"""Joins what the blocks of one call found."""

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...clock import Clock
from ...moves.listing import priced
from ...moves.repertoire import Repertoire
from ..method import Reads
from .chooser import Candidates

MOST_MERGED = 1000
NO_CHANGE = 1e-9  # in row scales


def merged(
    repertoire: Repertoire, origin: Array, blocks: list[Candidates], reads: Reads, clock: Clock
) -> Array:
    """Take each read as one move from the origin, and make the best move while one gains.

    A read loses those of its moves that an earlier one has made impossible. Its noise counts, as
    it did for the child.
    """
    layout, problem, is_held = repertoire.layout, repertoire.layout.problem, repertoire.is_held
    reads, size = reads.lowest(MOST_MERGED), reads.bits.shape[1]
    moves = sparse.vstack([block.moves for block in blocks], format="csr")
    noise = np.concatenate([np.pad(block.noise, (0, size - len(block.noise))) for block in blocks])
    read, bit = np.nonzero(reads.bits)
    entries = np.ones(len(read)), (read, reads.copy[read] * size + bit)
    made = sparse.csr_array(entries, shape=(len(reads.bits), len(noise)))
    reals = sparse.csr_array((reads.scored.x - origin) * is_held)
    for end in "lower", "upper":
        layout.variables[end][is_held] = getattr(problem.domains, end)[is_held]
    x, is_possible = origin.copy(), np.ones(len(noise), dtype=bool)
    layout.go_to(x)
    while not clock.is_up and made.nnz:
        left = made @ moves + reals
        prices = priced(layout, left, problem.hardness)
        violation = np.where(np.abs(prices["violation"]) < NO_CHANGE, 0, prices["violation"])
        energy = prices["objective"] + prices["followed"] + made @ noise
        gains = (violation < 0) | ((violation == 0) & (energy < 0))
        if not gains.any():
            break
        best = np.lexsort((energy, violation, ~gains))[0]
        x += left[[best]].toarray()[0]
        layout.go_to(x)
        is_possible[made[[best]].indices] = False
        is_possible &= priced(layout, moves, 1.0 * repertoire.is_kept)["penalty"] <= 0
        made.data *= is_possible[made.indices]
        made.eliminate_zeros()
        is_left = np.diff(made.indptr) > 0
        made, reals = made[is_left], reals[is_left]
    return layout.sample()
