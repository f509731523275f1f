"""The model with most variables fixed at the anchor, in the hands of HiGHS's MIP solver."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...clock import WORK_PER_SECOND
from ...highs.mip import solve_mip
from ...highs.program import Answer, Program, Verdict
from ...highs.relaxation import nonlinear_variables
from ...model.compile import without_fixed
from ...model.expressions import entry_rows
from ...model.parts import Domains
from ...model.presolve.big_m import without_big_m
from ...model.problem import Problem
from ...model.ranges import always_holds, greatest, least
from ..operator import Setting, Situation
from .linearisation import linearised

SETUP_WORK, TERM_WORK = 3_000_000, 100  # to cut the fixed variables out
WIDE, WHOLE, ROOM = 100, 1e-6, 2
BLOCKING_ROUNDS = 2
REACH = 8  # how far a follower may go, as a multiple of the anchor's farthest
HUGE = 1e3  # a big M is cut to that reach if it is this many times larger


class Result(NamedTuple):
    """What came of one neighbourhood."""

    sample: Array | None
    is_exhausted: bool  # whether HiGHS says that it holds nothing better
    work: float


def solve_within(
    setting: Setting, situation: Situation, free: Array, most_work: float, is_thorough: bool
) -> Result:
    """Let some variables and all followers change. With nothing feasible, lessen the violation."""
    problem, anchor = setting.problem, situation.anchor.astype(float)
    work = least_work(problem)
    box = _box(setting, anchor, free)
    if not situation.rank.violation:
        box = _without_blocked(problem, box, anchor)
    part, columns = without_fixed(replace(problem, domains=box)), np.flatnonzero(box.span)
    kept = np.flatnonzero(
        part.rows.residual.lengths.astype(bool) & ~always_holds(part.rows, part.domains)
    )
    if not len(columns):
        return Result(None, True, work)
    rows = part.rows.take(kept)
    part = replace(part, rows=without_big_m(rows, part.domains, np.ones(len(rows), dtype=bool)))
    prices = rows.weight
    if situation.rank.violation and not is_thorough:
        is_broken = problem.violations(anchor[np.newaxis])[0, kept] > 0
        is_broken |= (problem.follower_counts[kept] > 0) | (setting.rng.random() < 0.3)
        prices = np.where(rows.is_hard, np.where(is_broken, problem.hardness[kept], np.inf), 0.0)
        part = part.without_objective()
    program, start = linearised(part, anchor[columns], prices)
    step, is_relaxed = np.zeros(len(start)), np.zeros(len(start), dtype=bool)
    step[: len(columns)] = np.where(part.domains.is_real, 0.0, part.domains.step)
    is_relaxed[: len(columns)] = like_reals(problem)[columns]
    first = None if situation.rank.violation and is_thorough else start
    answer = _searched(setting, program, step * ~is_relaxed, first, most_work, is_thorough)
    if answer.x is not None and (np.abs(answer.x - np.round(answer.x)) * step > WHOLE).any():
        near = _around(program, answer.x, step, is_relaxed)
        whole = _searched(setting, near, step, None, most_work, False)
        answer = answer._replace(x=whole.x, work=answer.work + whole.work)
    is_exhausted = answer.verdict is not Verdict.STOPPED and answer.work < most_work
    if answer.x is None:
        return Result(None, is_exhausted, work + answer.work)
    sample = anchor.copy()
    sample[columns] = answer.x[: len(columns)]
    if ((sample == anchor) | box.follows).all():
        return Result(None, is_exhausted, work + answer.work)
    sample = np.where(box.is_real, sample, np.round(sample))
    return Result(setting.completed(sample), is_exhausted, work + answer.work)


def _box(setting: Setting, x: Array, free: Array) -> Domains:
    """Return the bounds of the neighbourhood, in which every product has a two-valued side."""
    problem, domains = setting.problem, setting.problem.domains
    lower, upper = domains.around(x, free | like_reals(problem))
    is_wide, in_products = upper - lower > domains.step, np.zeros(len(x), dtype=bool)
    is_curved = in_products.copy()
    for _, u, v, _ in problem.objective.products, problem.rows.residual.products:
        in_products[u] = in_products[v] = True
        both = is_wide[u] & is_wide[v]
        is_curved[u[both]] = is_curved[v[both]] = True
    # Those may take one step, in a direction drawn at random.
    is_curved &= ~domains.follows
    is_down = (x == upper) | ((x > lower) & (setting.rng.random(len(x)) < 0.5))
    lower, upper = (
        np.where(is_curved, x - is_down, lower),
        np.where(is_curved, x - is_down + 1, upper),
    )
    if domains.follows.any():
        origin = domains.centre
        reach = np.ceil(REACH * np.abs(x - origin)[domains.follows].max()) or np.inf
        if _has_huge_m(problem, reach) or in_products[domains.follows].any():
            lower = np.where(domains.follows, np.maximum(lower, origin - reach), lower)
            upper = np.where(domains.follows, np.minimum(upper, origin + reach), upper)
    return replace(domains, lower=lower, upper=upper)


def _without_blocked(problem: Problem, box: Domains, x: Array) -> Domains:
    """Fix each two-valued variable that the fixed ones leave no room to change in some row.

    HiGHS's presolve would find the same, but takes far longer over it.
    """
    rows, linear = problem.rows, problem.rows.residual.linear
    is_plain, row = rows.is_hard & ~rows.residual.is_quadratic, entry_rows(linear)
    for _ in range(BLOCKING_ROUNDS):
        change = linear.data * (box.lower + box.upper - 2 * x)[linear.indices]
        above = rows.tolerance - least(rows.residual, box, rounded_down=True)
        below = np.where(
            rows.is_equality, rows.tolerance + greatest(rows.residual, box, rounded_up=True), np.inf
        )
        is_blocked = is_plain[row] & (np.abs(change) > np.where(change > 0, above[row], below[row]))
        stays = box.is_two_valued & (np.bincount(linear.indices, is_blocked, len(x)) > 0)
        if not stays.any():
            break
        box = replace(box, lower=np.where(stays, x, box.lower), upper=np.where(stays, x, box.upper))
    return box


def _has_huge_m(problem: Problem, reach: float) -> bool:
    """Return whether a switch that HiGHS takes for 0 could let a follower go a long way."""
    linear, follows = problem.rows.residual.linear, problem.domains.follows
    swing = (abs(linear) @ follows)[entry_rows(linear)]
    is_switch = ~follows[linear.indices] & (swing > 0)
    return bool((np.abs(linear.data[is_switch]) > HUGE * reach * swing[is_switch]).any())


def least_work(problem: Problem) -> float:
    """Return the work of setting up a neighbourhood."""
    return SETUP_WORK + TERM_WORK * problem.size


def like_reals(problem: Problem) -> Array:
    """Return the variables that every neighbourhood frees: followers, and very wide integers."""
    domains = problem.domains
    is_like: Array = domains.follows | ((domains.span >= WIDE) & ~nonlinear_variables(problem))
    return is_like


def _searched(
    setting: Setting,
    program: Program,
    step: Array,
    start: Array | None,
    most_work: float,
    is_thorough: bool,
) -> Answer:
    seed, seconds = int(setting.rng.integers(2**31)), np.inf
    if setting.is_timed:
        seconds, most_work = most_work / WORK_PER_SECOND, np.inf
    return solve_mip(program, step, start, seed, setting.clock, seconds, most_work, is_thorough)


def _around(program: Program, x: Array, step: Array, is_relaxed: Array) -> Program:
    """Leave the integers that were relaxed a few whole values near theirs, and fix the others."""
    room = np.where(step == 0, np.inf, ROOM * is_relaxed)
    lower, upper = np.round(x) - room, np.round(x) + room
    return program._replace(
        lower=np.maximum(program.lower, lower), upper=np.minimum(program.upper, upper)
    )
