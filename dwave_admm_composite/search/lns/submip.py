"""The model with most variables fixed at the incumbent, in the hands of HiGHS's MIP solver."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...model.compile import without_fixed
from ...model.presolve.big_m import without_big_m
from ...model.problem import Problem
from ...model.ranges import always_holds
from ...solvers.expansion import with_bits
from ...solvers.highs.mip import LEAN, UNTIL_FEASIBLE, solve_mip
from ...solvers.linearisation import Linearised, linearised
from ...solvers.program import Answer, Program, Verdict
from ...solvers.scaling import typical, unit_of
from ..operator import SearchContext, SearchState
from .bounds import like_reals, neighbourhood_bounds, without_blocked, without_switched_off
from .parabolas import with_parabolas

SETUP_WORK, TERM_WORK = 3_000_000, 100  # to cut the fixed variables out
WHOLE, ROOM = 1e-6, 2  # how near a whole value is whole, and how far a relaxed one is rounded


class Effort(NamedTuple):
    """How long HiGHS searches, and with which options."""

    most_work: float
    style: Mapping[str, Any] = LEAN
    has_start: bool = True  # whether it begins at the incumbent


class Result(NamedTuple):
    """What came of one neighbourhood."""

    sample: Array | None
    is_exhausted: bool  # whether HiGHS says that it holds nothing better
    work: float


def solve_within(
    context: SearchContext, state: SearchState, free: Array, most_work: float
) -> Result:
    """Let some variables and all dependents change. With nothing feasible, lessen the violation."""
    problem, incumbent = context.problem, state.incumbent.astype(float)
    box, prices = neighbourhood_bounds(context, incumbent, free), problem.rows.weight
    if state.rank.violation:
        # A completion may have put the blame on any row of a dependent.
        may_break = (problem.violations(incumbent[np.newaxis])[0] > 0) | problem.has_dependent
        may_break |= context.rng.random() < context.tuning.submip.all_elastic
        prices = np.where(may_break | ~problem.rows.is_hard, problem.hardness, np.inf)
        problem = problem.without_objective()
    else:
        box = without_blocked(problem, box, incumbent)
        if problem.is_curved:
            box = without_switched_off(problem, box)
    return _solve(context, replace(problem, domains=box), prices, incumbent, Effort(most_work))


def first_solution(
    context: SearchContext, state: SearchState, most_work: float, is_guided: bool
) -> Result:
    """Look for any sample that meets the hard rows.

    Args:
        is_guided: Whether HiGHS gets its cuts and a linear objective. They lead it to a far better
            sample, but in a puzzle they only slow it down.
    """
    incumbent = state.incumbent.astype(float)
    prices = np.where(context.problem.rows.is_hard, np.inf, 0.0)
    box = neighbourhood_bounds(context, incumbent, np.ones(len(incumbent), dtype=bool))
    problem = replace(context.problem, domains=box)
    if not is_guided or problem.objective.is_quadratic[0]:
        problem = problem.without_objective()
    effort = Effort(most_work, UNTIL_FEASIBLE if is_guided else LEAN, has_start=False)
    return _solve(context, problem, prices, incumbent, effort)


def least_work(problem: Problem) -> float:
    """Return the work of setting up a neighbourhood."""
    return SETUP_WORK + TERM_WORK * problem.size


def _solve(
    context: SearchContext, boxed: Problem, prices: Array, incumbent: Array, effort: Effort
) -> Result:
    """Cut out what is fixed, and return HiGHS's answer with its dependents completed by us."""
    work, columns = least_work(boxed), np.flatnonzero(boxed.domains.span)
    if not len(columns):
        return Result(None, True, work)
    part = without_fixed(boxed)
    kept = np.flatnonzero((part.rows.residual.lengths > 0) & ~always_holds(part.rows, part.domains))
    part = replace(
        part, rows=without_big_m(part.rows.take(kept), part.domains, np.isinf(prices[kept]))
    )
    part, x = with_bits(part, incumbent[columns], 2 * context.tuning.submip.window)
    prices = np.append(prices[kept], part.rows.weight[len(kept) :])
    written = _written(context, part, x, prices)
    if written is None:
        return Result(None, False, work)
    program, start = written
    step = np.pad(np.where(part.domains.is_real, 0.0, part.domains.step), (0, len(start) - len(x)))
    is_relaxed = np.pad(like_reals(context)[columns], (0, len(start) - len(columns)))
    is_last_resort = len(columns) == len(incumbent)
    given = start if effort.has_start else None
    answer = _relaxed_first(context, program, step, is_relaxed, given, effort, is_last_resort)
    is_exhausted = answer.verdict in (Verdict.OPTIMAL, Verdict.INFEASIBLE)
    is_exhausted &= context.is_timed or answer.work < effort.most_work
    sample = incumbent.copy()
    if answer.x is not None:
        values = answer.x[: len(columns)]
        sample[columns] = np.where(boxed.domains.is_real[columns], values, np.round(values))
    is_new = ((sample != incumbent) & ~boxed.domains.is_dependent).any()
    return Result(context.completed(sample) if is_new else None, is_exhausted, work + answer.work)


def _written(context: SearchContext, part: Problem, x: Array, prices: Array) -> Linearised | None:
    if not part.is_curved:
        return linearised(part, x, prices)
    is_curved = part.domains.is_real & (part.hessian.diagonal() > 0)
    distances = np.abs(x - part.domains.centre)[is_curved]
    size = unit_of(distances[distances > WHOLE * distances.max(initial=0)], typical)
    return with_parabolas(
        part, x, prices, size * context.between(context.tuning.submip.chord_scales)
    )


def _relaxed_first(
    context: SearchContext,
    program: Program,
    step: Array,
    is_relaxed: Array,
    start: Array | None,
    effort: Effort,
    is_last_resort: bool,
) -> Answer:
    """Take some integers for reals, and then round them.

    Args:
        is_last_resort: Whether to search them as integers after all, should that gain nothing.
    """
    first = searched(context, program, step * ~is_relaxed, start, effort)
    if first.x is None or not (np.abs(first.x - np.round(first.x)) * step > WHOLE).any():
        return first
    near = searched(context, _around(program, first.x, step, is_relaxed), step, None, effort)
    work = first.work + near.work
    has_gained = near.x is not None and (start is None or program.costs @ (near.x - start) < 0)
    if has_gained or not is_last_resort:
        return first._replace(x=near.x, work=work)
    whole = searched(context, program, step, start, effort)
    return whole._replace(work=work + whole.work)


def searched(
    context: SearchContext,
    program: Program,
    step: Array,
    start: Array | None,
    effort: Effort,
) -> Answer:
    """Run HiGHS's MIP solver, with a new seed."""
    seed = int(context.rng.integers(2**31))
    solve = partial(solve_mip, program, step, start, seed, context.clock, style=effort.style)
    return context.metered(solve, effort.most_work)


def _around(program: Program, x: Array, step: Array, is_relaxed: Array) -> Program:
    """Leave the integers that were relaxed a few whole values near theirs, and fix the others."""
    room = np.where(step == 0, np.inf, ROOM * is_relaxed)
    lower, upper = np.round(x) - room, np.round(x) + room
    return program._replace(
        lower=np.maximum(program.lower, lower), upper=np.minimum(program.upper, upper)
    )
