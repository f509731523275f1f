"""Short anneals of a schedule."""

import functools

import numpy as np

from ...clock import Clock
from ...followers.schedule import Propagator
from ...incremental.tables import Tables, build_tables
from ...model.problem import Rank, smallest_problem
from ..operator import Claim, Found, Setting, Situation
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


class Walk:
    """Anneals along the critical path, which sets the cost or makes a follower late."""

    def __init__(self, setting: Setting, tables: Tables) -> None:
        problem, self._setting = setting.problem, setting
        self._propagator = Propagator(problem, tables, problem.domains.follows)
        self._options = np.zeros((2 * len(problem.domains), 2))
        has_costs = (problem.objective.support @ ~problem.domains.follows).any()
        self._wandering = WANDERING if has_costs or not problem.rows.is_hard.all() else 0.0
        self._length = LENGTH * problem.size

    def claim(self, situation: Situation) -> Claim:
        """Return the same for every schedule."""
        return Claim(PRIOR, min(self._length, MOST_WORK))

    def improve(self, situation: Situation, work: float) -> Found:
        """Anneal from the child's best read or from the anchor, for as long as that needs."""
        rng, clock = self._setting.rng, self._setting.clock
        heats, length = HEATS, self._length
        if situation.rank.violation:
            heats, length = PACKING_HEATS, PACKING_LENGTH * length
        length = clock.affordable(min(length, MOST_WORK))
        heat = float(np.exp(rng.uniform(*np.log(heats))))
        seed, propagator = rng.integers(1, 2**63, size=1, dtype=np.uint64), self._propagator
        state = propagator.at(situation.reads[0] if rng.random() < FROM_READ else situation.anchor)
        limit = int(state.totals["work"][0]) + length
        walk(
            propagator.tables,
            state,
            propagator.line,
            self._options,
            seed,
            heat,
            self._wandering,
            limit,
        )
        return Found([self._setting.completed(propagator.line.best.copy())], length)


@functools.cache
def warm_up() -> None:
    """Compile the kernel, or load it from Numba's cache."""
    problem, rank, x = smallest_problem(), Rank(0.0, 0.0), np.ones(1)
    setting = Setting(problem, None, np.random.default_rng(0), Clock(), rank)
    Walk(setting, build_tables(problem)).improve(Situation(x, rank, x[np.newaxis], x), 0)
