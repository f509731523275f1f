"""Followers completed by propagation, where each row holds one or the difference of two."""

import functools
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..model.problem import Problem, smallest_problem
from ..polish.kernels import NONE
from ..polish.tables import build_tables, entry_variables, state_at_zero
from .inside import Inside
from .propagation import PASS_WORK, Timeline, walk

HEATS = (0.15, 1.0)  # a walk's first temperature, as a share of the mean rise
PACKING_HEATS, PACKING_LENGTH = (0.4, 0.8), 5  # with nothing feasible, only long warm walks help
WANDERING = 0.2  # the share of moves off the critical rows, if other variables have costs too
MOVE_WORK = 1000  # the least that a move counts for, which keeps a small model's walks short
DRAWS = 5  # random numbers for each move


class Schedule:
    """Sets every follower as low as its rows allow, which is the best for each cost."""

    def __init__(self, problem: Problem, rng: np.random.Generator, clock: Clock) -> None:
        self._problem, self._rng, self._clock = problem, rng, clock
        self._inside = Inside(problem, clock)
        rows, has_follower = problem.rows, problem.follower_counts > 0
        # The state then keeps track of the other rows alone.
        others = replace(rows, tolerance=np.where(has_follower, np.inf, rows.tolerance))
        self._base = replace(problem, rows=others)
        self._tables = build_tables(self._base)
        self._line = self._timeline()
        self._pass_work = PASS_WORK * int(problem.follower_counts.sum()) + 1

    def complete(self, x: Array) -> Array:
        """Return a sample with its followers replaced. If they cannot hold, they come close."""
        return self._walked(x, 0, HEATS)[0]

    def prices(self, x: Array) -> Array:
        """Return the rows' dual values: each follower's cost, passed down its chain of causes."""
        problem, line = self._problem, self._line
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

    def improved(self, x: Array, anchor: Array, work: int) -> tuple[Array, int]:
        """Walk from a sample. Return the best on the way, and the work."""
        if self._problem.score(anchor[np.newaxis]).is_feasible[0]:
            return self._walked(x, work, HEATS)
        return self._walked(x, PACKING_LENGTH * work, PACKING_HEATS)

    def pause(self) -> None:
        """Do nothing: all that it holds survives pickling, and no step takes long."""

    def _walked(self, x: Array, work: int, heats: tuple[float, float]) -> tuple[Array, int]:
        state = state_at_zero(self._base, self._tables, np.zeros(len(self._problem.rows)))
        luck, heat = np.empty((0, DRAWS)), 0.0
        if work and len(self._line.movable):
            luck = self._rng.random((work // (2 * self._pass_work + MOVE_WORK) + 1, DRAWS))
            heat = float(np.exp(self._rng.uniform(*np.log(heats))))
        limit = self._clock.affordable(min(work, len(luck) * 3 * self._pass_work))
        walk(self._tables, state, self._line, x.astype(float), luck, heat, limit)
        return self._inside.moved(self._line.best.copy()), max(work, int(state.totals["work"][0]))

    def _timeline(self) -> Timeline:
        problem, tables = self._problem, self._tables
        rows, follows, size = problem.rows, problem.domains.follows, len(problem.domains)
        support, index = rows.residual.support, np.arange(size)
        count, total = problem.follower_counts, support @ (follows * index)
        owner = entry_variables(tables)
        partner = np.where(follows, index, NONE)
        row = tables.entry_row[size:]
        partner = np.append(partner, np.where(count[row] == 2, total[row] - owner[size:], NONE))
        has_costs = (problem.objective.support @ ~follows).any() or not rows.is_hard.all()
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
            options=np.zeros((2 * size, 2)),
            best=np.zeros(size),
            most_passes=(int(follows.sum()) + 2) * (1 + roundings),
            wandering=WANDERING * bool(has_costs),
        )


@functools.cache
def warm_up() -> None:
    """Compile the kernel, or load it from Numba's cache."""
    Schedule(smallest_problem(), np.random.default_rng(0), Clock()).complete(np.ones(1))
