"""The answer for a model that leaves the child nothing to choose."""

import time
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..followers.completer import make_completer
from ..followers.inside import Inside
from ..model.compile import Compiled
from ..model.presolve.tightening import tightened
from ..model.problem import Problem, Scored
from ..model.ranges import never_holds
from ..model.structure.followers import is_schedule
from ..proofs.bound import Bound, linear_bound
from ..proofs.infeasible import clashing_rows
from ..status import Status
from .kernels import load_kernels
from .options import Options
from .pool import Entry
from .summary import Outcome

NARROWINGS = 30  # of a schedule's bounds, each of which passes along at least one more row


def settle(compiled: Compiled, options: Options, clock: Clock, started: float) -> Outcome:
    """Complete the followers, if there are any, and prove what can be proven."""
    problem = compiled.problem
    if len(compiled.impossible):
        return Outcome([], Status.INFEASIBLE, None, time.time() - started)
    if not len(problem.domains):
        return _outcome(problem.score(np.empty((1, 0))), _only_point(compiled), options, started)
    clock.deadline += load_kernels(polish=False, blocks=False, schedules=is_schedule(problem))
    narrowed = _with_narrow_integers(problem, clock)
    bound, point, prices = linear_bound(narrowed, clock)
    scored = _best_completion(problem, point, bound, clock)
    status, clash = Status.LP_FAILED, np.empty(0, dtype=int)
    if scored.is_feasible[0] and scored.energy[0] <= bound.attained:
        status = Status.OPTIMAL
    elif not scored.is_feasible[0] and len(clash := _clash(narrowed, clock)):
        status = Status.INFEASIBLE
    elif clock.is_up:
        status = clock.halt.status or Status.TIME_LIMIT
    outcome = _outcome(scored, (status, bound.value), options, started)
    return replace(outcome, prices=prices, clash=tuple(problem.rows.source[clash]) or None)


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
    entry = Entry(scored.x[0], energy, energy, iteration=0, polished=False, num_occurrences=1)
    return Outcome([entry], status, bound if options.bound else None, time.time() - started)


def _best_completion(problem: Problem, point: Array | None, bound: Bound, clock: Clock) -> Scored:
    """Take the LP's own point if it meets the bound, and else complete the followers too."""
    domains = problem.domains
    candidates = [domains.centre]
    if point is not None:
        point = np.where(domains.is_real, point, np.round(point))
        candidates.insert(0, Inside(problem, clock).moved(point, should_hold=True))
    scored = problem.score(np.array(candidates[:1]))
    if scored.is_feasible[0] and scored.energy[0] <= bound.attained and not is_schedule(problem):
        return scored
    if completer := make_completer(problem, clock):
        candidates.insert(0, completer.complete(domains.centre))
    scored = problem.score(np.array(candidates))
    return scored.take(np.array([problem.best_of(scored)[0]]))


def _with_narrow_integers(problem: Problem, clock: Clock) -> Problem:
    """Pass the integers' rounding along the rows, which an LP cannot do."""
    given = domains = problem.domains
    if given.is_real.all():
        return problem
    for _ in range(NARROWINGS):
        before, domains = domains, tightened(problem.rows, domains, np.ones(len(given), dtype=bool))
        if np.array_equal(before.lower, domains.lower) or clock.is_up:
            break
    lower = np.where(given.is_real, given.lower, domains.lower)
    return replace(problem, domains=replace(given, lower=lower))


def _clash(problem: Problem, clock: Clock) -> Array:
    lone = np.flatnonzero(problem.rows.is_hard & never_holds(problem.rows, problem.domains))
    return lone if len(lone) else clashing_rows(problem, clock)
