"""A set of rows that cannot hold together, and from which none can be dropped."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..model.compile import without_fixed
from ..model.problem import Problem
from ..model.ranges import never_holds
from ..solvers.highs.lp import irreducible_rows
from .feasibility import Holds, holds
from .infeasible import clashing_rows
from .outer import outer_program

RELAXATION_TIME_SHARE = 0.3  # of the time left, for each of the two steps on the relaxation
TRIAL_SHARE = 0.1  # of the time left, for one subset
PLAIN_SHARE = 0.7  # of the time, for the rows that a MIP solver takes as they are


class Conflict(NamedTuple):
    """Constraints that cannot hold together, by their places in the CQM; none if all can."""

    rows: Array
    is_minimal: bool
    num_left_out: int = 0  # quadratic ones, without which the others can hold


def conflict_in(given: Problem, clock: Clock) -> Conflict | None:
    """Return a conflict among a model's hard rows, or None if that stays unknown."""
    problem = without_fixed(given.without_objective())
    problem = _only(problem, np.flatnonzero(problem.rows.is_hard))
    plain = _only(problem, np.flatnonzero(_is_plain(problem)))
    left_out = len(problem.rows) - len(plain.rows)
    conflict = _conflict_in(plain, clock.share(PLAIN_SHARE) if left_out else clock)
    if not left_out or (conflict and len(conflict.rows)):
        return conflict
    return _conflict_in(problem, clock) or (conflict and conflict._replace(num_left_out=left_out))


def _is_plain(problem: Problem) -> Array:
    """Return the rows in whose products one side is two-valued, and the other has bounds."""
    domains, (row, u, v, _) = problem.domains, problem.rows.residual.products
    is_two_valued, is_bounded = domains.is_two_valued, ~domains.has_open_end
    is_exact = (is_two_valued[u] & is_bounded[v]) | (is_two_valued[v] & is_bounded[u])
    is_plain: Array = np.bincount(row, ~is_exact, len(problem.rows)) == 0
    return is_plain


def _conflict_in(problem: Problem, clock: Clock) -> Conflict | None:
    rows = np.flatnonzero(never_holds(problem.rows, problem.domains))[:1]
    if len(rows):
        return Conflict(problem.rows.source[rows], True)
    if clock.is_up:
        return None
    if len(rows := _in_the_relaxation(problem, clock)):
        return _by_deletion(problem, rows, 1, clock)
    rows = np.arange(len(problem.rows))
    verdict = holds(problem, clock)
    if verdict is Holds.NO:
        return _by_deletion(problem, rows, math.ceil(len(rows) / 2), clock)
    return Conflict(rows[:0], True) if verdict is Holds.YES else None


def _in_the_relaxation(problem: Problem, clock: Clock) -> Array:
    """Return rows that are proven to clash as an LP: HiGHS's irreducible set, if that is true."""
    rows = clashing_rows(problem, clock.share(RELAXATION_TIME_SHARE))
    if not len(rows):
        return rows
    part = _only(problem, rows)
    relaxation, program = outer_program(part, part.rows.weight, part.rows.tolerance)
    fewer = rows[relaxation.rows[irreducible_rows(program, clock.share(RELAXATION_TIME_SHARE))]]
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
            verdict = holds(_only(problem, others), clock.share(share))
            if verdict is Holds.NO:
                rows = others
            if verdict is Holds.NO or (verdict is Holds.YES and len(tried) == 1):
                in_doubt = np.setdiff1d(in_doubt, tried)
        share *= 3 if batch == 1 else 1  # those that are left need longer
        batch = math.ceil(batch / 2)
    return Conflict(np.sort(problem.rows.source[rows]), not len(in_doubt))


def _only(problem: Problem, rows: Array) -> Problem:
    return replace(problem, rows=problem.rows.take(rows))
