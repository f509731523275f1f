"""The iteration, the same for both methods, with the paper's step numbers."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..children.answers import Response
from ..children.calling import Caller
from ..clock import Clock
from ..model.block import Qubo
from ..model.problem import Scored
from .lagrangian import AugmentedLagrangian
from .merging import merged
from .method import Method, Reads, XStep
from .protocols import Completer, Polish
from .reading import completed, ranked


class Sampled(NamedTuple):
    """The first half of an iteration, reported at once so that nothing later can lose it."""

    reads: Reads
    merged: Scored | None  # what several blocks came to together
    response: Response
    seconds: float
    completion_s: float  # of those


class Updated(NamedTuple):
    """The second half."""

    polished: Scored | None
    polish_s: float
    residual: float


def iterate(
    lagrangian: AugmentedLagrangian,
    caller: Caller,
    method: Method,
    completer: Completer | None,
    polish: Polish | None,
    clock: Clock,
) -> Iterator[Sampled | Updated]:
    """Repeat steps 3 to 7 without end. `solve/start.py` makes the tests of step 8."""
    while True:
        began = time.perf_counter()
        x_steps = method.x_steps()  # one, unless the chip holds several copies
        qubos = [_qubo(lagrangian, x_step) for x_step in x_steps]  # step 3
        response = caller.sample(qubos, x_steps[0].guidance)  # step 4, by the child
        reads = ranked(lagrangian.problem, x_steps, qubos, response)  # step 5
        started, joint = time.perf_counter(), None
        if completer:
            reads = completed(lagrangian.problem, reads, completer, clock)
        if len(x_steps) > 1 and len(reads.counts):
            joint = _merged(lagrangian, x_steps[0].block.origin, reads, completer, clock)
        now = time.perf_counter()
        yield Sampled(reads, joint, response, now - began, now - started)
        polished, seconds = None, 0.0
        if len(reads.counts):
            if polish:
                started = time.perf_counter()
                x = reads.scored.x if joint is None else np.vstack([joint.x, reads.scored.x])
                polished = polish(x, method.duals().multipliers, method.incumbent)
                seconds = time.perf_counter() - started
            method.update(reads, joint, polished)  # steps 6 and 7
        yield Updated(polished, seconds, method.residual)


def _qubo(lagrangian: AugmentedLagrangian, x_step: XStep) -> Qubo:
    qubo = lagrangian.augmented(x_step.duals, x_step.block)
    return qubo._replace(linear=qubo.linear + x_step.bit_costs)


def _merged(
    lagrangian: AugmentedLagrangian,
    origin: Array,
    reads: Reads,
    completer: Completer | None,
    clock: Clock,
) -> Scored:
    domains = lagrangian.problem.domains
    x = np.clip(merged(lagrangian, origin, reads.scored, clock), domains.lower, domains.upper)
    x = completer.complete(x) if completer else x
    return lagrangian.problem.score(x[np.newaxis].astype(domains.dtype))
