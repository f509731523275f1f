"""Brings a program's numbers near 1, since HiGHS's tolerances are absolute.

Every factor is a power of two, so scaling itself rounds nothing.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Sparse
from ..model.expressions import entry_rows
from .program import Answer, Program

PASSES = 4  # over the rows and the columns
LARGEST_SAFE = 2.0**20  # cost or side beside which HiGHS's rounding stays below its tolerances


class Scaling(NamedTuple):
    """A program's x is `origin + columns * x'`, and its rows and costs are multiplied."""

    origin: Array
    columns: Array
    rows: Array
    cost: float
    matrix: Sparse  # scaled
    shift: Array  # the rows' values at the origin

    def applied(self, program: Program) -> Program:
        """Scale a program that has the matrix which this was made for."""
        return Program(
            costs=program.costs * self.columns * self.cost,
            matrix=self.matrix,
            floor=(program.floor - self.shift) * self.rows,
            ceiling=(program.ceiling - self.shift) * self.rows,
            lower=(program.lower - self.origin) / self.columns,
            upper=(program.upper - self.origin) / self.columns,
        )

    def undone(self, answer: Answer, program: Program) -> Answer:
        """Return an answer in the program's own units, and within its bounds."""
        x = answer.x
        if x is not None:
            x = np.clip(self.origin + self.columns * x, program.lower, program.upper)
            x = x.astype(float) + 0.0  # which turns -0.0 into 0
        return answer._replace(x=x, multipliers=answer.multipliers * self.rows / self.cost)


def typical(sizes: Array) -> float:
    """Return the unit that suits most of some numbers; a few may be far larger."""
    return float(np.median(sizes))


def centred(sizes: Array) -> float:
    """Return the unit that resolves the least of some numbers, as far as the largest allows."""
    return max(float(np.sqrt(sizes.min()) * np.sqrt(sizes.max())), widest(sizes))


def widest(sizes: Array) -> float:
    """Return the unit in which the largest of some numbers is just safe."""
    return float(sizes.max()) / LARGEST_SAFE


def scaling_of(
    program: Program, side_unit: Callable[[Array], float] = typical, passes: int = PASSES
) -> Scaling:
    """Equilibrate the matrix, then choose one unit for the sides and bounds and one for costs."""
    rows, columns = equilibrated(program.matrix, passes)
    matrix = scaled_matrix(program.matrix, rows, columns)
    origin = np.clip(0.0, program.lower, program.upper)  # a Unix time then counts from its bound
    scaling = Scaling(origin, columns, rows, 1.0, matrix, program.matrix @ origin)
    costs, _, *sides = scaling.applied(program)
    unit = unit_of(np.concatenate(sides), side_unit)
    cost = 1 / (unit_of(costs, centred) * unit)
    return scaling._replace(columns=columns * unit, rows=rows / unit, cost=cost)


def equilibrated(matrix: Sparse, passes: int, is_kept: Array | None = None) -> tuple[Array, Array]:
    """Return factors for the rows and columns that centre the entries of each on 1.

    Args:
        is_kept: The columns that may not be scaled.
    """
    row, column, size = entry_rows(matrix), matrix.indices, np.log2(np.abs(matrix.data))
    rows, columns = np.zeros(matrix.shape[0]), np.zeros(matrix.shape[1])
    for _ in range(passes):
        rows = -_midranges(size + columns[column], row, len(rows))
        columns = -_midranges(size + rows[row], column, len(columns))
        if is_kept is not None:
            columns[is_kept] = 0.0
    return 2.0 ** np.round(rows), 2.0 ** np.round(columns)


def scaled_matrix(matrix: Sparse, rows: Array, columns: Array) -> Sparse:
    """Return a copy with the rows and the columns multiplied."""
    scaled = matrix.copy()
    scaled.data *= rows[entry_rows(matrix)] * columns[matrix.indices]
    return scaled


def unit_of(values: Array, rule: Callable[[Array], float]) -> float:
    """Apply a rule to the sizes of the finite, nonzero values, and round to a power of two."""
    sizes = _sizes(values)
    if not len(sizes):
        return 1.0
    return float(np.ldexp(1.0, np.clip(np.frexp(rule(sizes))[1] - 1, -500, 500)))


def spread(values: Array) -> float:
    """Return the ratio of the largest to the least of the finite, nonzero values."""
    sizes = _sizes(values)
    return float(sizes.max()) / float(sizes.min()) if len(sizes) else 1.0


def _sizes(values: Array) -> Array:
    sizes: Array = np.abs(values[np.isfinite(values) & (values != 0)])
    return sizes


def _midranges(values: Array, group: Array, count: int) -> Array:
    """Return the middle of each group's range, or 0 for an empty group."""
    low, high = np.zeros(count), np.zeros(count)
    low[group] = high[group] = values
    np.minimum.at(low, group, values)
    np.maximum.at(high, group, values)
    return (low + high) / 2
