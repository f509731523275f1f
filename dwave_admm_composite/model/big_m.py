"""Coefficients that are larger than their row needs."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from .expressions import entry_rows
from .parts import Domains, Rows
from .ranges import greatest


def without_big_m(rows: Rows, domains: Domains, eligible: Array) -> Rows:
    """Cut each coefficient down to its row's greatest violation.

    One step by such a variable makes the row hold whatever the others do, and still does after
    the cut, so the same points are feasible. But its square no longer drowns the rest of the row.
    """
    residual = rows.residual
    eligible = eligible & rows.is_hard & ~rows.is_equality & ~residual.is_quadratic
    excess = greatest(residual, domains)
    linear, row = residual.linear.copy(), entry_rows(residual.linear)
    limit = np.where(eligible, excess, np.inf)[row] / domains.step[linear.indices]
    limit[domains.is_real[linear.indices]] = np.inf
    linear.data = np.clip(linear.data, -limit, limit)
    worst = np.where(linear.data > 0, domains.upper[linear.indices], domains.lower[linear.indices])
    removed = np.bincount(row, (residual.linear.data - linear.data) * worst, len(rows))
    return replace(
        rows, residual=replace(residual, linear=linear, constant=residual.constant + removed)
    )
