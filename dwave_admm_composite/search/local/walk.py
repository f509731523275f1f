"""Short anneals of a schedule."""

import functools

import numpy as np

from ...clock import Clock
from ...model.problem import Rank, smallest_problem
from ...moves.matrix import random_seed
from ...moves.propagator import Propagator
from ...moves.tables import Tables, build_tables
from ..operator import Found, Prior, SearchContext, SearchState
from .critical_path import walk

WALK_PRIOR, PACKING_PRIOR = 2.0, 4.0  # the second while nothing is feasible
LENGTHS = (1_000, 30_000)  # of a walk, for each term of the model
MOST_WALK_WORK = 200_000_000  # of a walk
FROM_READ = 0.6  # the share of walks that begin at a read
LONGEST_MOVE = 5  # steps
HEATS = (0.15, 1.0)  # a walk's first temperature, as a share of the mean rise
PACKING_HEATS = (0.4, 0.8)  # with nothing feasible, only warm walks help
WANDERING = 0.2  # the share of moves off the critical rows, if other variables have costs too


class CriticalPathSearch:
    """Anneals along the critical path, which sets the cost or makes a dependent late."""

    def __init__(self, context: SearchContext, tables: Tables) -> None:
        problem, self._context = context.problem, context
        self._propagator = Propagator(problem, tables, problem.domains.is_dependent)
        self._options = np.zeros((2 * len(problem.domains), 2))
        has_costs = (problem.objective.support @ ~problem.domains.is_dependent).any()
        self._wandering = WANDERING if has_costs or not problem.rows.is_hard.all() else 0.0
        self._moved = np.zeros((LONGEST_MOVE, 2))
        self._length = float(min(LENGTHS[0] * problem.size, MOST_WALK_WORK))

    def prior(self, state: SearchState) -> Prior:
        """Ask for the work of a whole walk."""
        return Prior(PACKING_PRIOR if state.rank.violation else WALK_PRIOR, self._length)

    def improve(self, state: SearchState, work: float) -> Found:
        """Anneal from the child's best read or from the incumbent."""
        context, propagator = self._context, self._propagator
        heat = context.between(PACKING_HEATS if state.rank.violation else HEATS)
        length = context.clock.affordable(self._length)
        self._length = min(context.between(LENGTHS) * context.problem.size, MOST_WALK_WORK)
        is_from_read = context.rng.random() < FROM_READ
        evaluation = propagator.at(state.reads[0] if is_from_read else state.incumbent)
        parts = propagator.tables, evaluation, propagator.line, self._options, self._moved
        limit = int(evaluation.totals["work"][0]) + length
        walk(*parts, random_seed(context.rng), heat, self._wandering, limit)
        return Found([context.completed(propagator.line.best.copy())], length)


@functools.cache
def warm_up() -> None:
    """Compile the kernel, or load it from Numba's cache."""
    problem, rank, x = smallest_problem(), Rank(0.0, 0.0), np.ones(1)
    context = SearchContext(problem, None, np.random.default_rng(0), Clock(), rank)
    CriticalPathSearch(context, build_tables(problem)).improve(
        SearchState(x, rank, x[np.newaxis], x), 0
    )
