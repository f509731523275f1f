"""Slacks: variables that stand in one row, and only take up what is left over there."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ..expressions import entry_rows
from ..problem import Problem
from ..ranges import spacing
from .groups import is_one_hot


class Slacks(NamedTuple):
    """A row has at most one for each sign of its residual."""

    variable: Array
    row: Array
    base: Array  # its cheapest value
    step: Array  # away from there
    effect: Array  # of that step on the row

    def filled(self, problem: Problem, x: Array) -> Array:
        """Move the slacks of a sample from their bases to where their rows need them."""
        if len(self.variable):
            domains, tolerance = problem.domains, problem.rows.tolerance[self.row]
            steps = -problem.rows.residual.at(x)[self.row] / self.effect
            whole = np.ceil(steps - tolerance / np.abs(self.effect))
            steps = np.where(domains.is_real[self.variable], steps, whole)
            x[self.variable] += self.step * np.clip(steps, 0, domains.span[self.variable])
        return x


NO_SLACKS = Slacks(*np.empty((5, 0), dtype=np.int64))


def slacks_of(problem: Problem, is_allowed: Array) -> Slacks:
    """Return the slacks of the allowed rows."""
    domains, rows, linear = problem.domains, problem.rows, problem.rows.residual.linear
    is_lone = (problem.row_counts == 1) & ~problem.in_products & (domains.span > 0)
    is_allowed = is_allowed & rows.is_hard & ~is_one_hot(problem)
    is_kept = is_lone[linear.indices] & is_allowed[entry_rows(linear)]
    v, row, bias = linear.indices[is_kept], entry_rows(linear)[is_kept], linear.data[is_kept]
    costs = problem.objective.linear_of_one[v]
    is_down = (costs < 0) | ((costs == 0) & (bias > 0) & ~rows.is_equality[row])
    step = np.where(is_down, -1, 1) * domains.step[v]
    base, effect = np.where(is_down, domains.upper[v], domains.lower[v]), bias * step
    is_slack = (effect < 0) | rows.is_equality[row]
    is_slack &= ~np.where(is_down, domains.is_open[1][v], domains.is_open[0][v])
    side = 2 * row + (effect > 0)
    is_slack &= np.bincount(side, is_slack, 2 * len(rows))[side] == 1
    # In an equality, a whole slack must be able to take up whatever the others leave.
    if (is_coarse := is_slack & rows.is_equality[row] & ~domains.is_real[v]).any():
        leftover = rows.residual.at(np.clip(domains.step - 1, domains.lower, domains.upper))[row]
        fits = (spacing(rows.residual, domains)[row] == np.abs(effect)) & (leftover % effect == 0)
        is_slack &= fits | ~is_coarse
    return Slacks(*(column[is_slack] for column in (v, row, base, step, effect)))
