"""The natural units of an objective and its rows."""

import numpy as np

from ..arrays import Array
from .expressions import Expressions, entry_rows
from .parts import Domains, Rows

PROJECTIONS = 5
OFF_THE_CORNER = 0.01  # in a corner, a product of variables can have no slope at all


def step_sizes(expressions: Expressions, domains: Domains, mean: Array) -> Array:
    """Return each row's RMS change from one step of a variable, at random points around a mean."""
    count, (row, u, v, bias) = len(expressions), expressions.products
    slope = expressions.jacobian(mean)
    owner, changes = entry_rows(slope), slope.data * domains.step[slope.indices]
    scaled = bias * domains.step[u] * domains.step[v]
    unit = np.bincount(owner, np.abs(changes), count) + np.bincount(row, np.abs(scaled), count)
    unit = np.ldexp(1.0, np.frexp(unit)[1])  # in which the squares cannot underflow
    total = np.bincount(owner, (changes / unit[owner]) ** 2, count)
    # The variance of each variable, in steps: exact for two values and for a uniform choice.
    spread = (
        (mean - domains.lower) * (domains.upper - mean) / domains.step**2 * ~domains.is_dependent
    )
    spread *= (domains.span + 2) / (3 * domains.span)
    total = total + np.bincount(row, (scaled / unit[row]) ** 2 * (spread[u] + spread[v]), count)
    sizes: Array = unit * np.sqrt(total / np.maximum(np.diff(expressions.support.indptr), 1))
    return sizes


def typical_point(rows: Rows, domains: Domains) -> Array:
    """Return the centre of the domains, moved most of the way onto the hard rows.

    The centre itself would overstate the objective scale where rows leave most variables at zero.
    """
    point = domains.centre
    slope = rows.residual.jacobian(point)
    # Component averaging (Censor, Gordon and Gordon) projects on all rows at once.
    reach = slope.power(2) @ np.bincount(slope.indices, minlength=len(point))
    gain, columns = rows.is_hard / np.where(reach > 0, reach, np.inf), slope.T
    for _ in range(PROJECTIONS):
        residual = rows.residual.at(point)
        excess = np.where(rows.is_equality, residual, np.maximum(residual, 0))
        point = np.clip(point - columns @ (gain * excess), domains.lower, domains.upper)
    middle: Array = point + (domains.centre - point) * OFF_THE_CORNER
    return middle
