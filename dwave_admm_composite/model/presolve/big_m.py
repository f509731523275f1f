"""Coefficients that are larger than their row needs."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ..expressions import entry_rows
from ..parts import Domains, Rows
from ..ranges import greatest, summing_error
from .tightening import tightened

MARGIN = 1e-5  # of a bound's size


def with_room_to_spare(rows: Rows, domains: Domains) -> Domains:
    """Narrow the reals to a little more than the rows allow.

    A big M that is cut to within a tolerance of another row would pass for that row in an LP.
    """
    narrow = tightened(rows, domains, domains.is_real)
    lower = np.maximum(narrow.lower - MARGIN * np.abs(narrow.lower), domains.lower)
    upper = np.minimum(narrow.upper + MARGIN * np.abs(narrow.upper), domains.upper)
    return replace(domains, lower=lower, upper=upper)


def without_big_m(rows: Rows, domains: Domains, eligible: Array) -> Rows:
    """Cut each coefficient down to its row's greatest violation.

    One step by such a variable makes the row hold whatever the others do, and still does after
    the cut, so the same points are feasible. But its square no longer drowns the rest of the row.
    """
    residual = rows.residual
    eligible = eligible & rows.is_hard & ~rows.is_equality & ~residual.is_quadratic
    excess = greatest(residual, domains, rounded_up=True)
    linear, row = residual.linear.copy(), entry_rows(residual.linear)
    limit = np.where(eligible & (excess > 0), excess, np.inf)[row] / domains.step[linear.indices]
    limit[domains.is_real[linear.indices]] = np.inf
    worst = np.where(linear.data > 0, domains.upper[linear.indices], domains.lower[linear.indices])
    # On the old coefficient's own grid, what is taken from it and given to the constant is exact.
    grid = np.where(worst == 0, 0.0, np.spacing(np.abs(linear.data)))
    is_cut = np.abs(linear.data) > limit + grid
    if not is_cut.any():
        return rows
    size = np.where(is_cut, limit, 0.0)
    size = np.where(grid > 0, np.ceil(size / np.where(grid > 0, grid, 1.0)) * grid, size)
    linear.data = np.where(is_cut, np.sign(linear.data) * size, linear.data)
    removed = (residual.linear.data - linear.data) * worst
    constant = residual.constant + np.bincount(row, removed, len(rows))
    count = np.bincount(row, removed != 0, len(rows))
    is_inexact = (count > 1) | (np.bincount(row, is_cut & (np.abs(worst) > 1), len(rows)) > 0)
    moved = np.abs(constant) + is_inexact * np.bincount(row, np.abs(removed), len(rows))
    error = rows.rounding_error + summing_error(
        moved, count, np.bincount(row, removed % 1, len(rows)) > 0
    )
    return replace(
        rows, residual=replace(residual, linear=linear, constant=constant), rounding_error=error
    )
