"""From the child's bits to samples of the model."""

import numpy as np

from ..arrays import Array
from ..children.answers import Response
from ..clock import Clock
from ..model.block import Qubo
from ..model.problem import Problem, Scored
from .method import Reads, XStep
from .protocols import Completer

MOST_COMPLETED = 100  # of one call's distinct reads, or else the lowest of each block
MOST_VALUES = 3_000_000  # of variables and rows, in all the reads of several blocks


def ranked(problem: Problem, x_steps: list[XStep], qubos: list[Qubo], response: Response) -> Reads:
    """Return the distinct reads of each block, in order of its E_aug."""
    if len(x_steps) == 1:
        return _of_one_block(problem, x_steps[0], response.bits, response.counts, 0)
    most = max(MOST_VALUES // (len(x_steps) * (len(problem.domains) + len(problem.rows))), 1)
    parts = []
    for copy, bits in enumerate(np.hsplit(response.bits, len(x_steps))):
        # An idle bit is random, and would pass for a spread of the reads.
        bits = bits & (np.diff(x_steps[copy].block.moves.indptr) > 0)
        lowest = _lowest(qubos[copy], bits, response.counts, most)
        parts.append(_of_one_block(problem, x_steps[copy], *lowest, copy))
    scored, *others = zip(*parts, strict=True)
    scored = Scored(*map(np.concatenate, zip(*scored, strict=True)))
    places = np.concatenate([np.arange(len(part.counts)) for part in parts])
    return Reads(scored, *map(np.concatenate, others)).take(np.argsort(places, kind="stable"))


def completed(problem: Problem, reads: Reads, completer: Completer, clock: Clock) -> Reads:
    """Give the dependents their exact update, as step 6 gives z its own."""
    reads = reads.lowest(max(MOST_COMPLETED, len(reads.leaders)))
    x = reads.scored.x.copy()
    for sample in x:
        sample[:] = completer.complete(sample)
        if clock.is_up:
            break
    return reads._replace(scored=problem.score(x))


def _of_one_block(problem: Problem, x_step: XStep, bits: Array, counts: Array, copy: int) -> Reads:
    """Merge equal samples and order them by E_aug; among equals, as the child did."""
    block, duals, _, bit_costs = x_step
    x, domains = block.points(bits), problem.domains
    if problem.is_curved:  # how the reals follow is only a guess
        x = np.clip(x, domains.lower, domains.upper)
    x = x.astype(domains.dtype)
    first, counts = _distinct(x, counts)
    scored, bits = problem.score(x[first]), bits[first]
    gap = scored.residuals - duals.z
    objective = scored.energy - problem.rows.penalties(scored.violations)
    objective += (bits * bit_costs).sum(axis=1)
    order = np.lexsort((first, objective + gap @ duals.multipliers + gap**2 @ duals.rho / 2))
    return Reads(scored, counts, bits, np.full(len(counts), copy)).take(order)


def _lowest(qubo: Qubo, bits: Array, counts: Array, most: int) -> tuple[Array, Array]:
    """Keep a block's lowest distinct reads, which costs far less than scoring them on the model."""
    first, counts = _distinct(bits, counts)
    bits, (u, v) = bits[first], qubo.edges
    kept = np.argsort(bits @ qubo.linear + (bits[:, u] & bits[:, v]) @ qubo.quadratic)[:most]
    return bits[kept], counts[kept]


def _distinct(x: Array, counts: Array) -> tuple[Array, Array]:
    """Return where each distinct row first stands, and the sum of its counts."""
    rows = np.ascontiguousarray(x).view(f"V{x.shape[1] * x.itemsize}").ravel()
    _, first, inverse = np.unique(rows, return_index=True, return_inverse=True)
    return first, np.bincount(inverse, counts).astype(np.int64)
