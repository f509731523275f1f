"""Slacks: variables that stand in one row, and only take up what is left over there."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ..expressions import entry_rows
from ..problem import Problem
from ..ranges import spacing
from .groups import is_one_hot

BASE_ERROR = 2.0**-48  # relative; what a row loses to rounding when it counts from a slack's base


class Slacks(NamedTuple):
    """A row has at most one for each sign of its residual. One that is squared may serve both."""

    variable: Array
    row: Array
    base: Array  # its cheapest value
    step: Array  # away from there
    effect: Array  # of that step on the row
    room: Array  # in steps

    def where(self, keep: Array) -> "Slacks":
        """Return some of them."""
        return Slacks(*(column[keep] for column in self))

    def filled(self, problem: Problem, x: Array) -> Array:
        """Move the slacks of a sample from their bases to where their rows need them."""
        if len(self.variable):
            domains, tolerance = problem.domains, problem.rows.tolerance[self.row]
            steps = -problem.rows.residual.at(x)[self.row] / self.effect
            whole = np.ceil(steps - tolerance / np.abs(self.effect))
            steps = np.where(domains.is_real[self.variable], steps, whole)
            np.add.at(x, self.variable, self.step * np.clip(steps, 0, self.room))
        return x


NO_SLACKS = Slacks(*np.empty((6, 0), dtype=np.int64))


def slacks_of(problem: Problem, is_allowed: Array) -> Slacks:
    """Return the slacks of the allowed rows."""
    domains, rows = problem.domains, problem.rows
    found = _ways_out(problem, is_allowed & rows.is_hard & ~is_one_hot(problem))
    v, row, _, _, effect, _ = found = found.where((found.effect < 0) | rows.is_equality[found.row])
    side = 2 * row + (effect > 0)
    is_slack = np.bincount(side, minlength=2 * len(rows))[side] == 1
    # In an equality, a whole slack must be able to take up whatever the others leave.
    if (is_coarse := rows.is_equality[row] & ~domains.is_real[v]).any():
        leftover = rows.residual.at(np.clip(domains.step - 1, domains.lower, domains.upper))[row]
        fits = (spacing(rows.residual, domains)[row] == np.abs(effect)) & (leftover % effect == 0)
        is_slack &= fits | ~is_coarse
    return found.where(~np.isin(v, v[~is_slack]))


def _ways_out(problem: Problem, is_allowed: Array) -> Slacks:
    """Return each way in which a variable of one row can leave its cheapest value."""
    domains, rows, linear = problem.domains, problem.rows, problem.rows.residual.linear
    curve = problem.objective.products_of_one.diagonal()
    in_products = problem.objective.products, rows.residual.products
    counts = sum(np.bincount(np.append(u, v), minlength=len(domains)) for _, u, v, _ in in_products)
    is_lone = (problem.row_counts == 1) & (counts == 2 * (curve > 0))
    is_kept = is_lone[linear.indices] & is_allowed[entry_rows(linear)]
    v, row, bias = linear.indices[is_kept], entry_rows(linear)[is_kept], linear.data[is_kept]
    costs, own = problem.objective.linear_of_one[v], domains.take(v)
    is_down = (costs < 0) | ((costs == 0) & (bias > 0) & ~rows.is_equality[row])
    cheapest = np.where(is_down, own.upper, own.lower)
    base = own.nearest(np.divide(-costs, 2 * curve[v], out=cheapest, where=curve[v] > 0))
    is_far = (own.is_open[0] & (base == own.lower)) | (own.is_open[1] & (base == own.upper))
    is_far |= (curve[v] > 0) & (BASE_ERROR * np.abs(bias * base) > rows.tolerance[row])
    room = np.append(own.upper - base, base - own.lower) * np.tile(~is_far / own.step, 2)
    step = np.append(own.step, -own.step)
    v, row, base, bias = (np.tile(column, 2) for column in (v, row, base, bias))
    return Slacks(v, row, base, step, bias * step, room).where(room > 0)
