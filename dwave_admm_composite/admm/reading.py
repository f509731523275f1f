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
HAIR = 1e-6  # a violation that may be rounding, in row scales


def ranked(problem: Problem, x_steps: list[XStep], qubos: list[Qubo], response: Response) -> Reads:
    """Return the distinct reads of each block, in order of its E_aug."""
    if len(x_steps) == 1 and x_steps[0].couplings is None:
        return _of_the_whole(problem, x_steps[0], response.bits, response.counts)
    most = max(MOST_VALUES // (len(x_steps) * (len(problem.domains) + len(problem.rows))), 1)
    parts = []
    for copy, bits in enumerate(np.hsplit(response.bits, len(x_steps))):
        # An idle bit is random, and would pass for a spread of the reads.
        bits = bits & (np.diff(x_steps[copy].block.moves.indptr) > 0)
        bits, counts = _lowest(qubos[copy], bits, response.counts, most)
        x, is_idle = _points(problem, x_steps[copy], bits), _is_idle(x_steps[copy], bits)
        parts.append((x, counts, bits, np.full(len(bits), copy), is_idle, np.arange(len(bits))))
    x, *columns, places = map(np.concatenate, zip(*parts, strict=True))
    return Reads(problem.score(x), *columns).take(np.argsort(places, kind="stable"))


def completed(
    problem: Problem, reads: Reads, completer: Completer, are_followed: bool, clock: Clock
) -> Reads:
    """Give the dependents their exact update, as step 6 gives z its own.

    Args:
        are_followed: Whether they have it already, but for roundings.
    """
    reads = reads.lowest(max(MOST_COMPLETED, len(reads.leaders)))
    x, violation = reads.scored.x.copy(), reads.scored.violations @ problem.hardness
    wanted = np.flatnonzero(((violation > 0) & (violation < HAIR)) | (not are_followed))
    for read in wanted:
        x[read] = completer.complete(x[read])
        if clock.is_up:
            break
    return reads._replace(scored=problem.score(x)) if len(wanted) else reads


def completed_sample(problem: Problem, x: Array, completer: Completer | None) -> Scored:
    """Complete one sample, if it has dependents, and score it."""
    x = completer.complete(x) if completer else x
    return problem.score(x[np.newaxis].astype(problem.domains.dtype))


def _of_the_whole(problem: Problem, x_step: XStep, bits: Array, counts: Array) -> Reads:
    """Merge equal samples and order them by E_aug; among equals, as the child did."""
    x, duals = _points(problem, x_step, bits), x_step.duals
    first, counts = _distinct(x, counts)
    scored, bits = problem.score(x[first]), bits[first]
    gap = scored.residuals - duals.z
    objective = scored.energy - problem.rows.penalties(scored.violations)
    objective += (bits * x_step.bit_costs).sum(axis=1)
    order = np.lexsort((first, objective + gap @ duals.multipliers + gap**2 @ duals.rho / 2))
    return Reads(scored, counts, bits, 0 * counts, _is_idle(x_step, bits)).take(order)


def _points(problem: Problem, x_step: XStep, bits: Array) -> Array:
    """Two moves may take the same step, and how curved reals follow is only a guess."""
    x, domains = x_step.block.points(bits), problem.domains
    if x_step.couplings is not None or problem.is_curved:
        x = np.clip(x, domains.lower, domains.upper)
    return (x_step.follow(x) if x_step.follow else x).astype(domains.dtype)


def _is_idle(x_step: XStep, bits: Array) -> Array:
    is_idle: Array = (bits == x_step.origin_bits).all(axis=1)
    return is_idle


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
