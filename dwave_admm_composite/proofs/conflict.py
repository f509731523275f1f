"""A set of rows that cannot hold together, and from which none can be dropped."""

import enum
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..followers.completer import make_completer
from ..highs.linearisation import linearised
from ..highs.lp import irreducible_rows
from ..highs.mip import LEAN, solve_mip
from ..highs.program import Answer, Verdict
from ..model.compile import without_fixed
from ..model.presolve.big_m import without_big_m
from ..model.problem import Problem
from ..model.ranges import never_holds
from .infeasible import clashing_rows
from .outer import outer_program

LP_SHARE = 0.3  # of the time left, for each of the two steps on the relaxation
TRIAL_SHARE = 0.1  # of the time left, for one subset
REACH = 8  # of a second search, as a multiple of the first one's values


class Holds(enum.Enum):
    """Whether some rows can hold together."""

    YES = enum.auto()  # a sample that we have checked meets them
    NO = enum.auto()
    UNKNOWN = enum.auto()


class Conflict(NamedTuple):
    """Rows that cannot hold together; none if all can."""

    rows: Array
    is_minimal: bool


def searchable(problem: Problem) -> Problem:
    """Keep the hard rows that a MIP solver can take: each product has a two-valued side."""
    problem = without_fixed(problem.without_objective())
    domains, (row, u, v, _) = problem.domains, problem.rows.residual.products
    is_two_valued, is_bounded = domains.is_two_valued, ~domains.has_open_end
    is_exact = (is_two_valued[u] & is_bounded[v]) | (is_two_valued[v] & is_bounded[u])
    is_kept = problem.rows.is_hard & (np.bincount(row, ~is_exact, len(problem.rows)) == 0)
    return _only(problem, np.flatnonzero(is_kept))


def conflict_in(problem: Problem, clock: Clock) -> Conflict | None:
    """Return a conflict among the rows of a searchable problem, or None if that stays unknown."""
    rows = np.flatnonzero(never_holds(problem.rows, problem.domains))[:1]
    if len(rows):
        return Conflict(rows, True)
    if len(rows := _in_the_relaxation(problem, clock)):
        return _by_deletion(problem, rows, 1, clock)
    rows = np.arange(len(problem.rows))
    holds = _holds(problem, clock)
    if holds is Holds.NO:
        return _by_deletion(problem, rows, math.ceil(len(rows) / 2), clock)
    return Conflict(rows[:0], True) if holds is Holds.YES else None


def _in_the_relaxation(problem: Problem, clock: Clock) -> Array:
    """Return rows that are proven to clash as an LP: HiGHS's irreducible set, if that is true."""
    rows = clashing_rows(problem, clock.share(LP_SHARE))
    if not len(rows):
        return rows
    part = _only(problem, rows)
    relaxation, program = outer_program(part, part.rows.weight, part.rows.tolerance)
    fewer = rows[relaxation.rows[irreducible_rows(program, clock.share(LP_SHARE))]]
    proven = fewer[clashing_rows(_only(problem, fewer), clock)]
    return proven if len(proven) else rows


def _by_deletion(problem: Problem, rows: Array, batch: int, clock: Clock) -> Conflict:
    """Drop ever smaller batches of rows, for as long as the others still cannot hold."""
    in_doubt, share = rows, TRIAL_SHARE
    while len(in_doubt) and not clock.is_up and share <= 1:
        for tried in np.array_split(in_doubt, math.ceil(len(in_doubt) / batch)):
            if clock.is_up:
                break
            others = np.setdiff1d(rows, tried)
            holds = _holds(_only(problem, others), clock.share(share))
            if holds is Holds.NO:
                rows = others
            if holds is Holds.NO or (holds is Holds.YES and len(tried) == 1):
                in_doubt = np.setdiff1d(in_doubt, tried)
        share *= 3 if batch == 1 else 1  # those that are left need longer
        batch = math.ceil(batch / 2)
    return Conflict(rows, not len(in_doubt))


def _holds(problem: Problem, clock: Clock) -> Holds:
    """Ask HiGHS's MIP solver, and check its sample."""
    domains = problem.domains
    if not (len(problem.rows) and len(domains)):
        return Holds.YES
    answer = _searched(problem, clock)
    if answer.verdict is Verdict.INFEASIBLE and domains.follows.any():
        answer = _searched(problem, clock, is_lenient=True)
    if answer.x is None:
        return Holds.NO if answer.verdict is Verdict.INFEASIBLE else Holds.UNKNOWN
    x = answer.x[: len(domains)]
    if _can_be_completed(problem, x, clock):
        return Holds.YES
    # A huge M lets a switch that is all but 0 act as 1. Near that sample, M can be cut down.
    reach = np.ceil(REACH * (np.abs(x) + np.abs(x).mean()))
    lower, upper = np.maximum(domains.lower, -reach), np.minimum(domains.upper, reach)
    answer = _searched(replace(problem, domains=replace(domains, lower=lower, upper=upper)), clock)
    is_found = answer.x is not None and _can_be_completed(problem, answer.x[: len(x)], clock)
    return Holds.YES if is_found else Holds.UNKNOWN


def _searched(problem: Problem, clock: Clock, is_lenient: bool = False) -> Answer:
    """Let the rows with a real use their tolerance only if asked, as it would use all of it."""
    rows, domains = problem.rows, problem.domains
    cut = replace(problem, rows=without_big_m(rows, domains, rows.is_hard))
    program, _ = linearised(cut, domains.centre, rows.weight)
    spare = 0, len(program.floor) - len(rows)
    allowance = np.pad((rows.tolerance + rows.blur) * (is_lenient | ~problem.has_follower), spare)
    program = program._replace(floor=program.floor - allowance, ceiling=program.ceiling + allowance)
    step = np.pad(domains.step * ~domains.is_real, (0, len(program.costs) - len(domains)))
    return solve_mip(program, step, None, 0, clock, math.inf, math.inf, LEAN)


def _can_be_completed(problem: Problem, x: Array, clock: Clock) -> bool:
    if not _is_feasible(problem, x) and (completer := make_completer(problem, clock)):
        x = completer.complete(x)
    return _is_feasible(problem, x)


def _is_feasible(problem: Problem, x: Array) -> bool:
    return bool(problem.score(x[np.newaxis]).is_feasible[0])


def _only(problem: Problem, rows: Array) -> Problem:
    return replace(problem, rows=problem.rows.take(rows))
