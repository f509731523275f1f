"""The iteration, the same for both methods, with the paper's step numbers."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..children.answers import Response
from ..children.calling import Caller
from ..clock import Clock
from ..followers.completer import Completer
from ..model.problem import Problem, Scored
from .lagrangian import Lagrangian
from .method import Method, Reads, XStep

Polish = Callable[[Array, Array, Array | None], Scored]  # of samples, multipliers and anchor
MOST_COMPLETED = 100  # of one call's distinct reads


class Sampled(NamedTuple):
    """The first half of an iteration, reported at once so that nothing later can lose it."""

    reads: Reads
    response: Response
    seconds: float
    completion_s: float  # of those


class Updated(NamedTuple):
    """The second half."""

    polished: Scored | None
    polish_s: float
    residual: float


def iterate(
    lagrangian: Lagrangian,
    child: Caller,
    method: Method,
    completer: Completer | None,
    polish: Polish | None,
    clock: Clock,
) -> Iterator[Sampled | Updated]:
    """Repeat steps 3 to 7 for as long as the caller, who makes the tests of step 8, goes on."""
    while True:
        began = time.perf_counter()
        step = method.x_step()
        qubo = lagrangian.augmented(step.duals, step.block)  # step 3
        qubo = qubo._replace(linear=qubo.linear + step.bit_costs)
        response = child.sample(qubo, step.guidance)  # step 4
        reads = _ranked(lagrangian.problem, step, response)  # step 5
        started = time.perf_counter()
        if completer:
            reads = _completed(lagrangian.problem, reads, completer, clock)
        now = time.perf_counter()
        yield Sampled(reads, response, now - began, now - started)
        polished, seconds = None, 0.0
        if len(reads.counts):
            if polish:
                started = time.perf_counter()
                polished = polish(reads.scored.x, method.duals().multipliers, method.anchor)
                seconds = time.perf_counter() - started
            method.update(reads, polished)  # steps 6 and 7
        yield Updated(polished, seconds, method.residual)


def _ranked(problem: Problem, step: XStep, response: Response) -> Reads:
    """Merge equal samples and order them by E_aug; among equals, as the child did."""
    block, duals, _, bit_costs = step
    x = block.points(response.bits).astype(problem.domains.dtype)
    first, inverse = _distinct(x)
    counts = np.bincount(inverse, response.counts).astype(np.int64)
    scored, bits = problem.score(x[first]), response.bits[first]
    gap = scored.residuals - duals.z
    objective = scored.energy - problem.rows.penalties(scored.violations)
    objective += (bits * bit_costs).sum(axis=1)
    order = np.lexsort((first, objective + gap @ duals.multipliers + gap**2 @ duals.rho / 2))
    return Reads(scored.take(order), counts[order], bits[order])


def _completed(problem: Problem, reads: Reads, completer: Completer, clock: Clock) -> Reads:
    """Give the followers their exact update, as step 6 gives z its own."""
    reads = reads.lowest(MOST_COMPLETED)
    x = reads.scored.x.copy()
    for sample in x:
        sample[:] = completer.complete(sample)
        if clock.is_up:
            break
    return reads._replace(scored=problem.score(x))


def _distinct(x: Array) -> tuple[Array, Array]:
    rows = np.ascontiguousarray(x).view(f"V{x.shape[1] * x.itemsize}").ravel()
    _, first, inverse = np.unique(rows, return_index=True, return_inverse=True)
    return first, inverse
