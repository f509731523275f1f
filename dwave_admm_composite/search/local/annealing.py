"""Anneals over cyclic exchanges and single steps, from the anchor."""

from functools import cached_property

import numpy as np

from ...arrays import Array
from ...completion.schedule import Propagator, Schedule
from ...moves.applying import NONE
from ...moves.assignment import assignment_of
from ...moves.exchanges import Matrix
from ...moves.matrix import build_matrix, place_at
from ...moves.tables import State, Tables
from ..operator import Claim, Found, Setting, Situation
from .metropolis import PERIOD, RUN, Anneal, anneal

PRIOR, LEAST_PRIOR = 3.0, 0.3  # for a model that is all matrix, and one with none
AIMS, COOLING = (0.002, 0.15), 12  # the share of moves that go uphill at first, and its fall
FIRST_SWEEPS, LONGER = 300, 1.5  # moves for each line or loose variable; after a fruitless anneal
DEAREST = 3  # the most that a multiplier adds to its row's weight, as a multiple
FORCED_SHARE = 0.7  # of the anneals that can begin with a forced gain
FIRST_TEMPERATURE = 0.1  # in sigma


class Annealing:
    """Each anneal may last many turns. One that gains nothing makes the next longer."""

    def __init__(self, setting: Setting, tables: Tables) -> None:
        self._setting, self._tables = setting, tables
        self._is_schedule = isinstance(setting.completer, Schedule)
        self._state: State | None = None
        # A hot anneal would melt the user's answer, so the heat may rise only as cool ones fail.
        self._highest_aim = AIMS[1] if setting.initial is None else AIMS[0]
        self._sweeps, self._has_gained = float(FIRST_SWEEPS), True

    def claim(self, situation: Situation) -> Claim:
        """Ask for more the more variables stand in the matrix, and little if it must hold reals."""
        if self._setting.completer and not self._is_schedule:
            return Claim(LEAST_PRIOR / 3)
        num_arcs = len(self._matrix.by_cost)
        return Claim(max(PRIOR * num_arcs / (num_arcs + len(self._loose)), LEAST_PRIOR))

    def improve(self, situation: Situation, work: float) -> Found:
        """Go on with the anneal at hand, or begin one."""
        propagator, (run,) = self._propagator, self._anneal.run
        if self._state is None or not run["moves_left"]:
            self._state = self._begin(situation)
        began, run["has_improved"] = int(self._state.totals["work"][0]), 0
        parts = propagator.tables, self._state, propagator.line, self._matrix, self._anneal
        anneal(*parts, began + int(work))
        work = int(self._state.totals["work"][0]) - began
        if not run["has_improved"]:
            return Found([], work)
        self._has_gained |= (run["best_violation"], run["best_cost"]) < situation.rank
        return Found([self._setting.completed(propagator.line.best.copy())], work)

    def _begin(self, situation: Situation) -> State:
        problem, anchor = self._setting.problem, situation.anchor
        tables, (run,) = self._propagator.tables, self._anneal.run
        if not self._is_schedule:
            held = problem.domains.follows
            tables.lower[held] = tables.upper[held] = anchor[held]
        # A row that the multipliers have found dear starts dearer.
        dearness = np.abs(situation.multipliers) * problem.row_scales / problem.sigma
        tables.hardness[:] = problem.hardness * (1 + np.minimum(dearness, DEAREST))
        anchor = self._with_a_gain_forced(situation)
        state = self._propagator.at(anchor)
        place_at(self._matrix, anchor > problem.domains.lower)
        if not self._has_gained:
            self._sweeps *= LONGER
            self._highest_aim = min(self._highest_aim * LONGER, AIMS[1])
        self._has_gained = False
        length = self._sweeps * (self._matrix.num_single + len(self._loose))
        run["moves_left"], run["aim"] = length, self._setting.between((AIMS[0], self._highest_aim))
        run["cooling"] = COOLING ** (-PERIOD / length)
        run["best_violation"], run["best_cost"] = situation.rank
        return state

    def _with_a_gain_forced(self, situation: Situation) -> Array:
        """Where the matrix costs nothing, hold the costly variables at a cheaper choice.

        A bin then stays closed while its items find room. Left free, it would soon open again.
        """
        problem, tables, rng = self._setting.problem, self._propagator.tables, self._setting.rng
        domains, costs, x = problem.domains, problem.objective.linear_of_one, situation.anchor
        costly = np.flatnonzero(costs)
        if not (problem.is_linear and len(self._matrix.by_cost)):
            return x
        if situation.rank.violation or not np.isin(costly, self._loose).all():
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
    def _matrix(self) -> Matrix:
        problem = self._setting.problem
        return build_matrix(problem, assignment_of(problem), self._setting.rng)

    @cached_property
    def _loose(self) -> Array:
        return np.flatnonzero((self._matrix.tail == NONE) & ~self._setting.problem.domains.follows)

    @cached_property
    def _propagator(self) -> Propagator:
        problem = self._setting.problem
        return Propagator(problem, self._tables, problem.domains.follows & self._is_schedule)

    @cached_property
    def _anneal(self) -> Anneal:
        problem, matrix = self._setting.problem, self._matrix
        domains, follows = problem.domains, problem.domains.follows & self._is_schedule
        run = np.zeros(1, dtype=(np.record, RUN))
        run["temperature"] = FIRST_TEMPERATURE * problem.sigma
        if self._setting.initial is not None:
            run["temperature"] /= COOLING
        run["row_price"] = run["late_price"] = problem.sigma
        return Anneal(
            loose=self._loose,
            loose_share=len(self._loose) / (len(self._loose) + 2 * matrix.num_single),
            hardness=problem.hardness.copy(),
            late_hardness=self._propagator.late_hardness,
            least_follower_cost=float(
                problem.objective.linear_of_one[follows] @ domains.lower[follows]
            ),
            is_quadratic=bool(problem.objective.is_quadratic[0]),
            has_soft_rows=not problem.rows.is_hard.all(),
            variable=np.zeros(len(matrix.move), dtype=np.int64),
            step=np.zeros(len(matrix.move)),
            change=np.zeros(len(domains)),
            seed=matrix.seed,
            run=run,
        )
