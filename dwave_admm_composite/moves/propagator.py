"""Lays a schedule out for the kernels that propagate its times."""

from dataclasses import replace

import numpy as np

from ..arrays import NONE, Array
from ..model.problem import Problem
from .propagation import COUNTS, CYCLE, DEPENDENT, PrecedenceGraph, complete
from .tables import State, Tables, entry_variables, state_at_zero

HEADROOM, HORIZON_GROWTH = (
    1.3,
    2.0,
)  # of the horizon: over the last completion, and where it is too low


class Propagator:
    """A state, and a precedence graph that keeps some dependents as low as their rows allow.

    Where the bounds are far, a horizon stands in for them, so that a big M switches its row off.

    Args:
        is_dependent: Which variables it propagates. With none, it is just a state.
    """

    def __init__(self, problem: Problem, tables: Tables, is_dependent: Array) -> None:
        rows, has_dependent = problem.rows, problem.rows.residual.support @ is_dependent > 0
        # The state then keeps track of the other rows alone.
        others = replace(rows, tolerance=np.where(has_dependent, np.inf, rows.tolerance))
        self._problem = replace(problem, rows=others)
        self.tables = tables._replace(
            lower=problem.domains.lower.copy(),
            upper=problem.domains.upper.copy(),
            tolerance=others.tolerance,
            hardness=problem.hardness.copy(),
        )
        self.line = _graph(problem, self.tables, is_dependent)
        self._earliest = problem.domains.lower[is_dependent].max(initial=-np.inf)
        self._horizon = 1.0
        # What a unit of lateness counts for, beside the other rows' violation.
        self.late_hardness = (
            float(problem.hardness[has_dependent].mean()) if has_dependent.any() else 1.0
        )

    def at(self, x: Array) -> State:
        """Return a fresh state at a sample, and leave its completion in `line.best`."""
        state = state_at_zero(self._problem, self.tables, np.zeros(len(self._problem.rows)))
        line, is_dependent = self.line, self.line.dependents
        upper = self.tables.upper[is_dependent]
        while True:
            ceiling = line.ceiling[is_dependent] = np.minimum(
                upper, np.ceil(self._earliest + self._horizon)
            )
            complete(self.tables, state, line, x.astype(float))
            value, lateness = line.now["value"][is_dependent], line.now["lateness"][is_dependent]
            if not ((value == ceiling) & (ceiling < upper)).any():
                break
            self._horizon = HORIZON_GROWTH * (
                self._horizon + lateness[lateness != CYCLE].max(initial=0)
            )
        self._horizon = HEADROOM * (value - self._earliest).max(initial=0) + 1
        return state


def _graph(problem: Problem, tables: Tables, is_dependent: Array) -> PrecedenceGraph:
    size, is_real, owner = len(is_dependent), problem.domains.is_real, entry_variables(tables)
    own = size + np.flatnonzero(is_dependent[owner[size:]])
    row = tables.entry_row[own].astype(np.int64)
    is_second = np.ones(len(own), dtype=np.int64)
    is_second[np.unique(row, return_index=True)[1]] = 0
    members, entries = np.full((2, len(problem.rows), 2), NONE)
    members[row, is_second], entries[row, is_second] = owner[own], own
    partner = np.full(len(owner), NONE)
    partner[own] = members[row, 1 - is_second]
    # Among reals, each integer can round up once more on a longest path.
    roundings = int((is_dependent & ~is_real).sum()) if (is_dependent & is_real).any() else 0
    return PrecedenceGraph(
        dependents=np.flatnonzero(is_dependent),
        movable=np.flatnonzero(~is_dependent),
        is_dependent=is_dependent.copy(),
        is_real=is_real.copy(),
        ceiling=tables.upper.copy(),
        partner=partner,
        members=members,
        entries=entries,
        tolerance=problem.rows.tolerance.copy(),
        most_passes=(int(is_dependent.sum()) + 2) * (1 + roundings),
        on=np.arange(len(owner)),
        place=np.arange(len(owner)),
        num_on=np.zeros(size, dtype=np.int64),
        now=np.zeros(size, dtype=(np.record, DEPENDENT)),
        before=np.zeros(size, dtype=(np.record, DEPENDENT)),
        seeds=np.zeros(size, dtype=np.int64),
        touched=np.zeros(size, dtype=np.int64),
        visit=np.zeros(size, dtype=np.int64),
        stack=np.zeros(size, dtype=np.int64),
        cursor=np.zeros(size, dtype=np.int64),
        counts=np.array([(0, 0, 0, 0, 0, 1)], dtype=(np.record, COUNTS)),
        best=np.zeros(size),
    )
