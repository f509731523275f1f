"""The answer for a model that leaves the child nothing to choose."""

import math
import time
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..clock import Clock, halted_by_signals
from ..completion.completer import make_completer, needs_kernel
from ..completion.rounding_repair import RoundingRepair
from ..model.compile import Compiled
from ..model.precision import precise_energy
from ..model.problem import Problem, Scored
from ..model.structure.dependents import is_schedule
from ..proofs.bound import Bound, relaxed_bound
from ..proofs.earliest import earliest_times
from ..proofs.infeasible import clashing_rows
from ..status import Status
from .kernels import Kernels, load_kernels
from .options import Options
from .pool import Entry
from .summary import Outcome


def solve_directly(compiled: Compiled, options: Options, clock: Clock, started: float) -> Outcome:
    """Complete the dependents, if there are any, and prove what can be proven."""
    problem = compiled.problem
    if len(compiled.impossible):
        return Outcome([], Status.INFEASIBLE, None, time.time() - started)
    if not len(problem.domains):
        return _outcome(problem.score(np.empty((1, 0))), _only_point(compiled), options, started)
    if needs_kernel(problem):
        clock.deadline += load_kernels(Kernels.SCHEDULES)
    with halted_by_signals(clock.halt):
        return _completed_and_proven(problem, options, clock, started)


def _completed_and_proven(
    problem: Problem, options: Options, clock: Clock, started: float
) -> Outcome:
    scored, narrowed = problem.score(problem.domains.centre[np.newaxis]), problem
    if is_schedule(problem):
        scored = _best(problem, [_completed(problem, clock)])
        earliest = _with_earliest_integers(problem, scored.x[0], clock)
        if earliest is None:
            return _outcome(scored, (Status.INFEASIBLE, math.inf), options, started)
        narrowed = earliest
    elif problem.is_curved:  # a QP that is cut short need not be feasible
        scored = _best(problem, [_completed(problem.without_objective(), clock.share(1 / 2))])
    bound, point, dual_values = relaxed_bound(narrowed, clock)
    if point is not None and (problem.is_curved or not _meets(problem, scored, bound)):
        point = np.where(problem.domains.is_real, point, np.round(point))
        scored = _best(
            problem, [scored.x[0], RoundingRepair(problem, clock).moved(point, should_hold=True)]
        )
    if not (_meets(problem, scored, bound) or clock.is_up):
        scored = _best(problem, [scored.x[0], _completed(problem, clock)])
    status, clash = Status.LP_FAILED, np.empty(0, dtype=int)
    if _meets(problem, scored, bound):
        status = Status.OPTIMAL
    elif not scored.is_feasible[0] and len(clash := clashing_rows(narrowed, clock)):
        status = Status.INFEASIBLE
    elif clock.is_up:
        status = clock.halt.status or Status.TIME_LIMIT
    outcome = _outcome(scored, (status, bound.value), options, started)
    return replace(
        outcome, dual_values=dual_values, clash=tuple(problem.rows.source[clash]) or None
    )


def _only_point(compiled: Compiled) -> tuple[Status, float]:
    """Judge a model whose variables are all fixed."""
    scored = compiled.problem.score(np.empty((1, 0)))
    if scored.is_feasible[0]:
        return Status.OPTIMAL, float(scored.energy[0]) + compiled.problem.offset
    return Status.INFEASIBLE, -np.inf


def _outcome(
    scored: Scored, proven: tuple[Status, float], options: Options, started: float
) -> Outcome:
    energy, (status, bound) = float(scored.energy[0]), proven
    entry = Entry(scored.x[0], energy, 0.0, iteration=0, polished=False, num_occurrences=1)
    return Outcome([entry], status, bound if options.bound else None, time.time() - started)


def _meets(problem: Problem, scored: Scored, bound: Bound) -> bool:
    if not scored.is_feasible[0]:
        return False
    if problem.is_curved:
        return precise_energy(problem, scored.x[0]) <= bound.value + bound.gap
    return bool(scored.energy[0] <= bound.attained)


def _best(problem: Problem, samples: list[Array]) -> Scored:
    scored = problem.score(np.array(samples))
    ranked = scored
    if problem.is_curved:
        ranked = scored._replace(energy=np.array([precise_energy(problem, x) for x in scored.x]))
    return scored.take(np.array([problem.best_of(ranked)[0]]))


def _completed(problem: Problem, clock: Clock) -> Array:
    completer = make_completer(problem, clock)
    assert completer is not None
    return completer.complete(problem.domains.centre)


def _with_earliest_integers(problem: Problem, x: Array, clock: Clock) -> Problem | None:
    """Return a schedule with its integers' lower bounds raised, or None if it is infeasible."""
    domains, rows = problem.domains, problem.rows
    if domains.is_real.all():
        return problem
    used = replace(problem, rows=rows.take(np.flatnonzero(rows.residual.lengths)))
    earliest = earliest_times(used, x, clock)
    if earliest is None:
        return None
    lower = np.where(domains.is_real, domains.lower, earliest)
    return replace(problem, domains=replace(domains, lower=lower))
