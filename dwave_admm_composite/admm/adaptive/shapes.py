"""What each row's coefficients say about how to penalise it."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...model.problem import Problem
from ...model.ranges import least, spacing

SAME_LENGTH = 1e-6  # relative
COUNTING = 0.7  # a row counts things if its spacing is this share of its scale or more


class Shapes(NamedTuple):
    """Facts by row, with residuals in row scales."""

    z_low: Array  # the least residual at which the row holds
    z_high: Array  # the greatest
    z_middle: Array
    is_tight: Array  # the hard row holds at one residual only, as an equality does
    is_two_valued: Array  # the hard row holds at two, so one parabola through both is exact for it
    is_counting: Array  # any violation is about a whole row scale
    length: Array  # its number of variables, at least 1
    overlap: Array  # the mean number of rows that its variables are in


def row_shapes(problem: Problem) -> Shapes:
    """Classify the rows."""
    rows, domains, scale = problem.rows, problem.domains, problem.row_scales
    unit = spacing(rows.residual, domains)
    corner = rows.residual.at(domains.lower)
    steps = np.floor((rows.tolerance - corner) / np.where(unit > 0, unit, 1.0))
    high = np.where(rows.is_hard & (unit > 0), np.minimum(corner + steps * unit, 0.0), 0.0)
    low = np.minimum(least(rows.residual, domains), high)
    low, high = (np.where(rows.is_equality, 0.0, end / scale) for end in (low, high))
    support, unit = rows.residual.support, unit / scale
    length = np.maximum(np.diff(support.indptr), 1)
    is_plain = rows.is_hard & ~rows.residual.is_quadratic
    return Shapes(
        z_low=low,
        z_high=high,
        z_middle=(low + high) / 2,
        is_tight=rows.is_hard & (high == low),
        is_two_valued=is_plain & (unit > 0) & (np.abs(high - low - unit) < SAME_LENGTH * unit),
        is_counting=unit >= COUNTING,
        length=length,
        overlap=np.maximum(support @ problem.row_counts / length, 1),
    )
