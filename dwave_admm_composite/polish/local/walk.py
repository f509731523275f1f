"""Short anneals of a schedule."""

import functools

import numpy as np

from ...clock import Clock
from ...followers.propagation import PASS_WORK
from ...followers.schedule import Schedule
from ...model.problem import Rank, smallest_problem
from ..operator import Found, Setting, Situation
from .critical_path import walk

PRIOR = 2.0
LENGTH, MOST_WORK = (
    10_000,
    400_000_000,
)  # the work of a walk: for each term of the model, and in all
FROM_READ = 0.5
HEATS = (0.15, 1.0)  # a walk's first temperature, as a share of the mean rise
PACKING_HEATS, PACKING_LENGTH = (0.4, 0.8), 5  # with nothing feasible, only long warm walks help
WANDERING = 0.2  # the share of moves off the critical rows, if other variables have costs too
MOVE_WORK = 1000  # the least that a move counts for, which keeps a small model's walks short
DRAWS = 5  # random numbers for each move


class Walk:
    """Anneals along the critical path, which sets the cost or makes a follower late."""

    def __init__(self, setting: Setting, schedule: Schedule) -> None:
        problem, self._setting, self._schedule = setting.problem, setting, schedule
        self._pass_work = PASS_WORK * int(problem.follower_counts.sum()) + 1
        self._options = np.zeros((2 * len(problem.domains), 2))
        has_costs = (problem.objective.support @ ~problem.domains.follows).any()
        self._wandering = WANDERING if has_costs or not problem.rows.is_hard.all() else 0.0
        self._length = LENGTH * problem.size

    def prior(self, situation: Situation) -> float:
        """Return the same for every schedule."""
        return PRIOR

    def improve(self, situation: Situation, work: float) -> Found:
        """Anneal from the child's best read or from the anchor, for as long as that needs."""
        schedule, rng, clock = self._schedule, self._setting.rng, self._setting.clock
        heats, length = HEATS, self._length
        if situation.rank.violation:
            heats, length = PACKING_HEATS, PACKING_LENGTH * length
        length = clock.affordable(min(length, MOST_WORK))
        draws = rng.random((length // (2 * self._pass_work + MOVE_WORK) + 1, DRAWS))
        heat = float(np.exp(rng.uniform(*np.log(heats))))
        limit = min(length, len(draws) * 3 * self._pass_work)
        state, start = schedule.propagated(
            situation.reads[0] if rng.random() < FROM_READ else situation.anchor
        )
        parts = schedule.tables, state, schedule.line, self._options
        walk(*parts, start, draws, heat, self._wandering, limit)
        return Found([schedule.best()], max(length, int(state.totals["work"][0])))


@functools.cache
def warm_up() -> None:
    """Compile the kernel, or load it from Numba's cache."""
    problem, rank, x = smallest_problem(), Rank(0.0, 0.0), np.ones(1)
    setting = Setting(problem, None, np.random.default_rng(0), Clock(), rank)
    Walk(setting, Schedule(problem, setting.clock)).improve(Situation(x, rank, x[np.newaxis], x), 0)
