"""Sets up a backtracking search, with domain propagation, from a sample."""

from functools import cached_property

import numpy as np

from ...arrays import NONE, Array
from ...model.expressions import entry_rows
from ...model.problem import Problem
from ...model.ranges import spacing
from ...model.structure.groups import groups_within_rows
from ...moves.tables import entry_variables
from ..operator import Found, Prior, SearchContext, SearchState
from .descent import Descent
from .domain_propagation import DOWN, FREE, TRAIL_COUNTS, UP, Parts, Trail, backtrack

BACKTRACKING_PRIOR = 2.0
TRY_WORK = 1000  # for each term of the rows; many short tries beat a long one
HEAD_START = 1e4  # in blame, for weighted equalities, which force little until they are nearly set
TRAIL_WORK = 200_000


class Backtracking:
    """Decides the two-valued variables of linear rows anew, with a liking for a sample.

    Attributes:
        applies: Whether it can: not with quadratic rows or dependents.
    """

    def __init__(self, context: SearchContext, descent: Descent) -> None:
        self._descent, self._tables = descent, descent.tables
        self._problem, self._rng = context.problem, context.rng
        self.applies = not (context.completer or context.problem.rows.residual.is_quadratic.any())

    def prior(self, state: SearchState) -> Prior:
        """Ask for nothing once a sample is feasible."""
        if not (state.rank.violation and self.applies):
            return Prior(0.0)
        return Prior(BACKTRACKING_PRIOR * float(self._problem.domains.is_two_valued.mean()) ** 2)

    def improve(self, state: SearchState, work: float) -> Found:
        """Return a sample whose hard rows hold, and the descent from it, or none."""
        solved = self.solve(state.incumbent, int(work))
        if solved and self._descent.improve(solved[0], int(work)):
            solved.append(self._descent.state.x.copy())
        return Found(solved, work)

    @cached_property
    def _swing(self) -> Array:
        steps = self._problem.domains.step * self._problem.domains.is_two_valued
        swing: Array = self._tables.first_slope * steps[entry_variables(self._tables)]
        return swing

    @cached_property
    def _parts(self) -> Parts:
        return _parts(self._problem, self._swing[self._tables.member_entry])

    @cached_property
    def _blame(self) -> Array:
        problem, rows = self._problem, self._problem.rows
        is_weighted = spacing(rows.residual, problem.domains) < problem.row_scales
        return np.where(rows.is_equality & is_weighted, HEAD_START, 1.0)

    def solve(self, sample: Array, work: int) -> list[Array]:
        """Return a sample whose hard rows hold, or none."""
        is_up = (sample > self._problem.domains.lower) & self._problem.domains.is_two_valued
        while work > 0:
            liking = is_up + 2 * self._rng.random(len(sample))
            reached, is_solved, spent = self.attempt(sample, liking, work)
            if is_solved:
                return [reached]
            work -= spent
        return []

    def attempt(self, sample: Array, liking: Array, most_work: int) -> tuple[Array, bool, int]:
        """Search once. Return where that ended, whether the hard rows hold there, and the work."""
        domains, terms = self._problem.domains, self._problem.rows.residual.num_terms
        base = np.where(domains.is_two_valued, domains.lower, sample)
        trail, limit = self._trail(base), min(most_work, TRY_WORK * terms)
        is_solved, spent = backtrack(self._tables, self._parts, trail, liking, limit)
        return base + domains.step * (trail.value == UP), is_solved, spent + TRAIL_WORK + 20 * terms

    def _trail(self, base: Array) -> Trail:
        domains, residual, size = self._problem.domains, self._problem.rows.residual, len(base)
        return Trail(
            swing=self._swing,
            value=np.where(domains.is_two_valued, FREE, DOWN),
            fixed=np.zeros(size, dtype=np.int64),
            is_choice=np.zeros(size, dtype=bool),
            idle=residual.at(base),
            num_free=residual.support @ domains.is_two_valued,
            blame=self._blame,
            waiting=np.zeros(len(residual), dtype=np.int64),
            is_waiting=np.zeros(len(residual), dtype=bool),
            counts=np.zeros(1, dtype=(np.record, TRAIL_COUNTS)),
        )


def _parts(problem: Problem, swing: Array) -> Parts:
    """Split each row by one-hot groups. A sum of digits says little if each digit counts alone."""
    support = problem.rows.residual.support
    row, (group, is_whole) = entry_rows(support), groups_within_rows(problem)
    order = np.lexsort((group, row))
    row, group = row[order], group[order]
    is_new_group = (group == NONE) | (np.diff(group, prepend=NONE) != 0)
    first = np.flatnonzero(is_new_group | (np.diff(row, prepend=-1) != 0))
    return Parts(
        row_start=np.searchsorted(first, support.indptr),
        start=np.append(first, len(order)),
        is_whole=is_whole[order][first],
        variable=support.indices[order].astype(np.int64),
        swing=swing[order],
    )
