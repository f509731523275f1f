"""The iteration, the same for both methods, with the paper's step numbers."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..children.answers import Response
from ..children.calling import Caller
from ..model.block import Block
from ..model.problem import Problem, Scored
from .lagrangian import Duals, Lagrangian
from .method import Method, Reads

Polish = Callable[[Array, Array], Scored]  # of samples, given the multipliers


class Sampled(NamedTuple):
    """The first half of an iteration, reported at once so that nothing later can lose it."""

    reads: Reads
    response: Response


class Updated(NamedTuple):
    """The second half."""

    polished: Scored | None
    polish_s: float
    residual: float


def iterate(
    lagrangian: Lagrangian,
    child: Caller,
    method: Method,
    polish: Polish | None,
) -> Iterator[Sampled | Updated]:
    """Repeat steps 3 to 7 for as long as the caller, who makes the tests of step 8, goes on."""
    while True:
        block, duals, guidance = method.x_step()
        qubo = lagrangian.augmented(duals, block)  # step 3
        response = child.sample(qubo, guidance)  # step 4
        reads = _ranked(lagrangian.problem, block, response, duals)  # step 5
        yield Sampled(reads, response)
        polished, seconds = None, 0.0
        if len(reads.counts):
            if polish:
                started = time.perf_counter()
                polished = polish(reads.scored.x, method.duals().multipliers)
                seconds = time.perf_counter() - started
            method.update(reads, polished)  # steps 6 and 7
        yield Updated(polished, seconds, method.residual)


def _ranked(problem: Problem, block: Block, response: Response, duals: Duals) -> Reads:
    """Merge equal samples and order them by E_aug; among equals, as the child did."""
    x = block.points(response.bits).astype(problem.domains.dtype)
    first, inverse = _distinct(x)
    counts = np.bincount(inverse, response.counts).astype(np.int64)
    scored, bits = problem.score(x[first]), response.bits[first]
    gap = scored.residuals - duals.z
    objective = scored.energy - problem.rows.penalties(scored.violations)
    order = np.lexsort((first, objective + gap @ duals.multipliers + gap**2 @ duals.rho / 2))
    return Reads(scored.take(order), counts[order], bits[order])


def _distinct(x: Array) -> tuple[Array, Array]:
    rows = np.ascontiguousarray(x).view(f"V{x.shape[1] * x.itemsize}").ravel()
    _, first, inverse = np.unique(rows, return_index=True, return_inverse=True)
    return first, inverse
