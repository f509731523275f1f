"""Short anneals of a schedule."""

import functools

import numpy as np

from ...arrays import Array
from ...clock import Clock
from ...followers.propagation import PASS_WORK
from ...followers.schedule import Schedule
from ...model.problem import Problem, smallest_problem
from .critical_path import walk

HEATS = (0.15, 1.0)  # a walk's first temperature, as a share of the mean rise
PACKING_HEATS, PACKING_LENGTH = (0.4, 0.8), 5  # with nothing feasible, only long warm walks help
WANDERING = 0.2  # the share of moves off the critical rows, if other variables have costs too
MOVE_WORK = 1000  # the least that a move counts for, which keeps a small model's walks short
DRAWS = 5  # random numbers for each move


class Walk:
    """Anneals along the critical path, which sets the cost or makes a follower late."""

    def __init__(
        self, problem: Problem, schedule: Schedule, rng: np.random.Generator, clock: Clock
    ) -> None:
        self._problem, self._schedule, self._rng, self._clock = problem, schedule, rng, clock
        self._pass_work = PASS_WORK * int(problem.follower_counts.sum()) + 1
        self._options = np.zeros((2 * len(problem.domains), 2))
        has_costs = (problem.objective.support @ ~problem.domains.follows).any()
        self._wandering = WANDERING if has_costs or not problem.rows.is_hard.all() else 0.0

    def improved(self, x: Array, anchor: Array, work: int) -> tuple[Array, int]:
        """Walk from a sample. Return the best on the way, and the work."""
        if self._problem.score(anchor[np.newaxis]).is_feasible[0]:
            return self._walked(x, work, HEATS)
        return self._walked(x, PACKING_LENGTH * work, PACKING_HEATS)

    def pause(self) -> None:
        """Do nothing."""

    def _walked(self, x: Array, work: int, heats: tuple[float, float]) -> tuple[Array, int]:
        schedule = self._schedule
        draws, heat = np.empty((0, DRAWS)), 0.0
        if work and len(schedule.line.movable):
            draws = self._rng.random((work // (2 * self._pass_work + MOVE_WORK) + 1, DRAWS))
            heat = float(np.exp(self._rng.uniform(*np.log(heats))))
        limit = self._clock.affordable(min(work, len(draws) * 3 * self._pass_work))
        state, start = schedule.propagated(x)
        walk(
            schedule.tables,
            state,
            schedule.line,
            self._options,
            start,
            draws,
            heat,
            self._wandering,
            limit,
        )
        return schedule.best(), max(work, int(state.totals["work"][0]))


@functools.cache
def warm_up() -> None:
    """Compile the kernel, or load it from Numba's cache."""
    problem, rng, clock = smallest_problem(), np.random.default_rng(0), Clock()
    Walk(problem, Schedule(problem, clock), rng, clock).improved(np.ones(1), np.ones(1), 0)
