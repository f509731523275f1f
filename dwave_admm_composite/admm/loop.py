"""The iteration, the same for both methods, with the paper's step numbers."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..children.answers import Response
from ..children.calling import Caller
from ..clock import Clock
from ..credit import Polished
from ..model.block import Qubo
from ..model.problem import Scored
from .lagrangian import AugmentedLagrangian
from .method import Method, Reads, XStep
from .protocols import Completer, Polish
from .reading import completed, completed_sample, ranked


class Sampled(NamedTuple):
    """The first half of an iteration, reported at once so that nothing later can lose it."""

    reads: Reads
    merged: Scored | None  # what several blocks came to together
    response: Response
    is_aided: bool  # whether the child began from a sample of ours
    seconds: float
    completion_s: float  # of those


class Updated(NamedTuple):
    """The second half."""

    polished: Polished | None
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
            are_followed = x_steps[0].follow is not None
            reads = completed(lagrangian.problem, reads, completer, are_followed, clock)
        if len(x_steps) > 1 and not reads.is_idle.all():
            joint = completed_sample(lagrangian.problem, method.merged(reads, clock), completer)
        now = time.perf_counter()
        is_aided = completer is not None or caller.begins_at_a_sample(x_steps[0].guidance)
        yield Sampled(reads, joint, response, is_aided, now - began, now - started)
        polished, seconds = None, 0.0
        if len(reads.counts):
            if polish:
                started = time.perf_counter()
                x = reads.scored.x if joint is None else np.vstack([joint.x, reads.scored.x])
                polished = polish(x, method.duals().multipliers, method.incumbent)
                seconds = time.perf_counter() - started
            method.update(reads, joint, polished.scored if polished else None)  # steps 6 and 7
        yield Updated(polished, seconds, method.residual)


def _qubo(lagrangian: AugmentedLagrangian, x_step: XStep) -> Qubo:
    qubo = lagrangian.augmented(x_step.duals, x_step.block, x_step.couplings)
    return qubo._replace(linear=qubo.linear + x_step.bit_costs)
