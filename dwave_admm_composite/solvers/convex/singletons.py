"""Rows with one entry, read as bounds. That is how a switch holds a real at 0."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ..program import Program


class Singletons(NamedTuple):
    """The bounds that a program's own and its rows of one entry come to."""

    lower: Array
    upper: Array
    rows: Array
    columns: Array
    entries: Array
    ends: Array  # by side and row, the bound that it sets

    def priced(self, multipliers: Array, reduced_costs: Array) -> Array:
        """Pass each column's reduced cost on to a row that sets the bound which holds it."""
        costs = reduced_costs[self.columns]
        is_floor = (costs > 0) & (self.ends[0] >= self.lower[self.columns])
        is_ceiling = (costs < 0) & (self.ends[1] <= self.upper[self.columns])
        holding = np.flatnonzero(is_floor | is_ceiling)
        holding = holding[np.unique(self.columns[holding], return_index=True)[1]]
        multipliers = multipliers.copy()
        multipliers[self.rows[holding]] = -costs[holding] / self.entries[holding]
        return multipliers


def singletons_of(program: Program) -> Singletons:
    """Read the bounds; those that cross meet halfway. The matrix must hold no zeros."""
    matrix = program.matrix
    rows = np.flatnonzero(np.diff(matrix.indptr) == 1)
    columns, entries = matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]
    ends = np.sort(np.stack([program.floor[rows], program.ceiling[rows]]) / entries, axis=0) + 0.0
    lower, upper = program.lower.copy(), program.upper.copy()
    np.maximum.at(lower, columns, ends[0])
    np.minimum.at(upper, columns, ends[1])
    crossed = np.flatnonzero(lower > upper)
    middle = (lower[crossed] + upper[crossed]) / 2
    lower[crossed] = upper[crossed] = np.clip(
        middle, program.lower[crossed], program.upper[crossed]
    )
    return Singletons(lower, upper, rows, columns, entries, ends)
