"""Anneals over cyclic exchanges and single steps, from the incumbent."""

from functools import cached_property

import numpy as np

from ...arrays import NONE, Array
from ...completion.schedule import Schedule
from ...moves.assignment import assignment_of
from ...moves.exchanges import AssignmentMatrix
from ...moves.matrix import build_matrix, place_at
from ...moves.propagator import Propagator
from ...moves.tables import State, Tables
from ..operator import Found, Prior, SearchContext, SearchState
from .metropolis import PERIOD, RUN, Anneal, anneal

ANNEALING_PRIOR, LEAST_PRIOR = 3.0, 0.3  # for a model that is all matrix, and one with none
AIMS, COOLING = (0.002, 0.15), 12  # the share of moves that go uphill at first, and its fall
FIRST_SWEEPS, LONGER = 300, 1.5  # moves for each line or loose variable; after a fruitless anneal
DEAREST = 3  # the most that a multiplier adds to its row's weight, as a multiple
FORCED_SHARE = 0.7  # of the anneals that can begin with a forced gain
FIRST_TEMPERATURE = 0.1  # in objective scales


class Annealing:
    """Each anneal may last many turns. One that gains nothing makes the next longer."""

    def __init__(self, context: SearchContext, tables: Tables) -> None:
        self._context, self._tables = context, tables
        self._is_schedule = isinstance(context.completer, Schedule)
        self._state: State | None = None
        # A hot anneal would melt the user's answer, so the heat may rise only as cool ones fail.
        self._highest_aim = AIMS[1] if context.initial is None else AIMS[0]
        self._sweeps, self._has_gained = float(FIRST_SWEEPS), True

    def prior(self, state: SearchState) -> Prior:
        """Ask for more the more variables stand in the matrix, and little if it must hold reals."""
        if self._context.completer and not self._is_schedule:
            return Prior(LEAST_PRIOR / 3)
        num_arcs = len(self._matrix.by_cost)
        return Prior(max(ANNEALING_PRIOR * num_arcs / (num_arcs + len(self._loose)), LEAST_PRIOR))

    def improve(self, state: SearchState, work: float) -> Found:
        """Go on with the anneal at hand, or begin one."""
        propagator, (run,) = self._propagator, self._anneal.run
        if self._state is None or not run["moves_left"]:
            self._state = self._begin(state)
        began, run["has_improved"] = int(self._state.totals["work"][0]), 0
        parts = propagator.tables, self._state, propagator.line, self._matrix, self._anneal
        anneal(*parts, began + int(work))
        work = int(self._state.totals["work"][0]) - began
        if not run["has_improved"]:
            return Found([], work)
        self._has_gained |= (run["best_violation"], run["best_cost"]) < state.rank
        return Found([self._context.completed(propagator.line.best.copy())], work)

    def _begin(self, state: SearchState) -> State:
        problem, incumbent = self._context.problem, state.incumbent
        tables, (run,) = self._propagator.tables, self._anneal.run
        if not self._is_schedule:
            held = problem.domains.is_dependent
            tables.lower[held] = tables.upper[held] = incumbent[held]
        # A row that the multipliers have found dear starts dearer.
        dearness = np.abs(state.multipliers) * problem.row_scales / problem.objective_scale
        tables.hardness[:] = problem.hardness * (1 + np.minimum(dearness, DEAREST))
        incumbent = self._with_a_gain_forced(state)
        evaluation = self._propagator.at(incumbent)
        place_at(self._matrix, incumbent > problem.domains.lower)
        if not self._has_gained:
            self._sweeps *= LONGER
            self._highest_aim = min(self._highest_aim * LONGER, AIMS[1])
        self._has_gained = False
        length = self._sweeps * (self._matrix.num_single + len(self._loose))
        run["moves_left"], run["aim"] = length, self._context.between((AIMS[0], self._highest_aim))
        run["cooling"] = COOLING ** (-PERIOD / length)
        run["best_violation"], run["best_cost"] = state.rank
        return evaluation

    def _with_a_gain_forced(self, state: SearchState) -> Array:
        """Where the matrix costs nothing, hold the costly variables at a cheaper choice.

        A bin then stays closed while its items find room. Left free, it would soon open again.
        """
        problem, tables, rng = self._context.problem, self._propagator.tables, self._context.rng
        domains, costs, x = problem.domains, problem.objective.linear_of_one, state.incumbent
        costly = np.flatnonzero(costs)
        if not (problem.is_linear and len(self._matrix.by_cost)):
            return x
        if state.rank.violation or not np.isin(costly, self._loose).all():
            return x
        tables.lower[costly], tables.upper[costly] = domains.lower[costly], domains.upper[costly]
        cheaper = np.clip(x - np.sign(costs) * domains.step, domains.lower, domains.upper)
        options = np.flatnonzero(cheaper != x)
        if not len(options) or rng.random() > FORCED_SHARE:
            return x
        x = np.where(np.arange(len(x)) == rng.choice(options), cheaper, x)
        tables.lower[costly] = tables.upper[costly] = x[costly]
        return x

    @cached_property
    def _matrix(self) -> AssignmentMatrix:
        problem = self._context.problem
        return build_matrix(problem, assignment_of(problem), self._context.rng)

    @cached_property
    def _loose(self) -> Array:
        return np.flatnonzero(
            (self._matrix.tail == NONE) & ~self._context.problem.domains.is_dependent
        )

    @cached_property
    def _propagator(self) -> Propagator:
        problem = self._context.problem
        return Propagator(problem, self._tables, problem.domains.is_dependent & self._is_schedule)

    @cached_property
    def _anneal(self) -> Anneal:
        problem, matrix = self._context.problem, self._matrix
        domains, is_dependent = problem.domains, problem.domains.is_dependent & self._is_schedule
        run = np.zeros(1, dtype=(np.record, RUN))
        run["temperature"] = FIRST_TEMPERATURE * problem.objective_scale
        if self._context.initial is not None:
            run["temperature"] /= COOLING
        run["row_price"] = run["late_price"] = problem.objective_scale
        return Anneal(
            loose=self._loose,
            loose_share=len(self._loose) / (len(self._loose) + 2 * matrix.num_single),
            hardness=problem.hardness.copy(),
            late_hardness=self._propagator.late_hardness,
            least_dependent_cost=float(
                problem.objective.linear_of_one[is_dependent] @ domains.lower[is_dependent]
            ),
            is_quadratic=bool(problem.objective.is_quadratic[0]),
            has_soft_rows=not problem.rows.is_hard.all(),
            variable=np.zeros(len(matrix.move), dtype=np.int64),
            step=np.zeros(len(matrix.move)),
            change=np.zeros(len(domains)),
            seed=matrix.seed,
            run=run,
        )
