"""Followers completed by propagation, where each row holds one or the difference of two."""

import functools
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..incremental.moves import NONE
from ..incremental.tables import State, build_tables, entry_variables, state_at_zero
from ..model.problem import Problem, smallest_problem
from .inside import Inside
from .propagation import Timeline, complete


class Schedule:
    """Sets every follower as low as its rows allow, which is the best for each cost."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem = problem
        self._inside = Inside(problem, clock)
        rows, has_follower = problem.rows, problem.follower_counts > 0
        # The state then keeps track of the other rows alone.
        others = replace(rows, tolerance=np.where(has_follower, np.inf, rows.tolerance))
        self._base = replace(problem, rows=others)
        self.tables = build_tables(self._base)
        self.line = self._timeline()

    def complete(self, x: Array) -> Array:
        """Return a sample with its followers replaced. If they cannot hold, they come close."""
        self.propagated(x)
        return self.best()

    def prices(self, x: Array) -> Array:
        """Return the rows' dual values: each follower's cost, passed down its chain of causes."""
        problem, line = self._problem, self.line
        x = self.complete(x)
        slope = problem.rows.residual.jacobian(x)
        load = problem.objective.linear_of_one + problem.sigma * (line.late != NONE)
        held = line.order[line.cause[line.order] != NONE][::-1]
        for follower in held[line.pusher[held] != NONE].tolist():
            load[line.pusher[follower]] += load[follower]
        prices = np.zeros(len(problem.rows))
        if len(held):
            prices[line.cause[held]] = -load[held] / slope[line.cause[held], held]
        return prices

    def relaxed(self, x: Array) -> Array:
        """Return a completion of a fractional point, to begin from."""
        return self.complete(x)

    def pause(self) -> None:
        """Do nothing: all that it holds survives pickling, and no step takes long."""

    def propagated(self, x: Array) -> tuple[State, tuple[float, float]]:
        """Return a fresh state at a sample, with the violation and cost of its completion."""
        state = state_at_zero(self._base, self.tables, np.zeros(len(self._problem.rows)))
        return state, complete(self.tables, state, self.line, x.astype(float))

    def best(self) -> Array:
        """Return the sample that a kernel left in the timeline."""
        return self._inside.moved(self.line.best.copy())

    def _timeline(self) -> Timeline:
        problem, tables = self._problem, self.tables
        rows, follows, size = problem.rows, problem.domains.follows, len(problem.domains)
        support, index = rows.residual.support, np.arange(size)
        count, total = problem.follower_counts, support @ (follows * index)
        owner = entry_variables(tables)
        partner = np.where(follows, index, NONE)
        row = tables.entry_row[size:]
        partner = np.append(partner, np.where(count[row] == 2, total[row] - owner[size:], NONE))
        # Among reals, each integer can round up once more on a longest path.
        is_real = problem.domains.is_real
        roundings = int((follows & ~is_real).sum()) if is_real.any() else 0
        return Timeline(
            value=np.zeros(size),
            cause=np.full(size, NONE),
            order=np.flatnonzero(follows),
            is_real=problem.domains.is_real.copy(),
            partner=partner.astype(np.int64),
            pusher=np.full(size, NONE),
            tolerance=rows.tolerance.copy(),
            late=np.full(size, NONE),
            movable=np.flatnonzero(~follows),
            best=np.zeros(size),
            most_passes=(int(follows.sum()) + 2) * (1 + roundings),
        )


@functools.cache
def warm_up() -> None:
    """Compile the kernel, or load it from Numba's cache."""
    Schedule(smallest_problem(), Clock()).complete(np.ones(1))
