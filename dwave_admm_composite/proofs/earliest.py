"""Lower bounds on a schedule's times, passed along its rows with the integers rounded up.

An LP cannot round, so this is what proves a schedule that has integers optimal or infeasible.
"""

import math
from collections import deque

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..model.problem import Problem
from ..model.ranges import EPSILON

VISITS = 50  # of each row, on average; a loop that rises for ever is left to the LP


def earliest_times(problem: Problem, likely: Array, clock: Clock) -> Array | None:
    """Return values that no feasible sample goes below, or None if there is no such sample.

    Args:
        problem: Its rows are hard, and each has one variable or two of opposite signs.
        likely: About the answer, so that the rows can be taken in a good order.
    """
    domains, linear = problem.domains, problem.rows.residual.linear
    columns, lower = linear.tocsc(), domains.lower.copy()
    latest = np.maximum.reduceat(likely[linear.indices], linear.indptr[:-1])
    waiting, is_waiting = deque(np.argsort(latest).tolist()), np.ones(len(problem.rows), dtype=bool)
    for _ in range(VISITS * len(waiting)):
        if not waiting or clock.is_up:
            break
        row = waiting.popleft()
        is_waiting[row] = False
        for variable, least in _implied(problem, row, lower):
            if variable is None or least > domains.upper[variable]:
                return None
            lower[variable] = least
            rows = columns.indices[columns.indptr[variable] : columns.indptr[variable + 1]]
            waiting.extend(rows[~is_waiting[rows]].tolist())
            is_waiting[rows] = True
    return lower


def _implied(problem: Problem, row: int, lower: Array) -> list[tuple[int | None, float]]:
    """Return the variables that a row lifts, with their new bounds; None if nothing can meet it."""
    rows, linear, found = problem.rows, problem.rows.residual.linear, []
    own = slice(linear.indptr[row], linear.indptr[row + 1])
    variables = linear.indices[own]
    for sign in (1.0, -1.0) if rows.is_equality[row] else (1.0,):
        slopes = sign * linear.data[own]
        terms = np.append(slopes * lower[variables], sign * rows.residual.constant[row])
        allowed = rows.tolerance[row] + rows.rounding_error[row] + 4 * EPSILON * np.abs(terms).sum()
        excess = terms.sum() - allowed
        if excess <= 0:
            continue
        if slopes.min() > 0:
            return [(None, math.inf)]
        variable, rise = int(variables[slopes.argmin()]), excess / -slopes.min()
        is_real = problem.domains.is_real[variable]
        found.append((variable, lower[variable] + (rise if is_real else math.ceil(rise))))
    return [(v, least) for v, least in found if least > lower[v]]
