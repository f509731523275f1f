"""Sets up the search of `forcing` from a sample."""

import numpy as np

from ..arrays import Array
from ..model.expressions import entry_rows
from ..model.problem import Problem
from ..model.ranges import spacing
from .forcing import DOWN, FREE, UP, Trail, force_feasible
from .tables import Tables

TRY_WORK = 1000  # for each term of the rows; many short tries beat a long one
HEAD_START = 1e4  # in blame, for weighted equalities, which force little until they are nearly set
SETUP_WORK = 200_000


class Puzzles:
    """Decides the two-valued variables of linear rows anew, with a liking for a sample."""

    def __init__(self, problem: Problem, tables: Tables, rng: np.random.Generator) -> None:
        self._problem, self._tables, self._rng = problem, tables, rng
        rows = problem.rows
        is_weighted = spacing(rows.residual, problem.domains) < problem.row_scales
        self._blame = np.where(rows.is_equality & is_weighted, HEAD_START, 1.0)

    def solve(self, sample: Array, work: int) -> list[Array]:
        """Return a sample whose hard rows hold, or none."""
        domains, terms = self._problem.domains, self._problem.rows.residual.num_terms
        base = np.where(domains.is_two_valued, domains.lower, sample)
        while work > 0:
            trail, liking = self._trail(base), (sample > base) + 2 * self._rng.random(len(base))
            is_solved, spent = force_feasible(
                self._tables, trail, liking, min(work, TRY_WORK * terms)
            )
            if is_solved:
                return [base + domains.step * (trail.value == UP)]
            work -= spent + SETUP_WORK + 20 * terms
        return []

    def _trail(self, base: Array) -> Trail:
        domains, residual, tables = self._problem.domains, self._problem.rows.residual, self._tables
        steps, size, idle = domains.step * domains.is_two_valued, len(base), residual.at(base)
        swings, row = (
            residual.linear.data * steps[residual.linear.indices],
            entry_rows(residual.linear),
        )
        fall, rise = (
            np.bincount(row, end(swings, 0), len(idle)) for end in (np.minimum, np.maximum)
        )
        return Trail(
            swing=tables.first_slope
            * np.append(steps, np.repeat(steps, np.diff(tables.column_start))),
            value=np.where(domains.is_two_valued, FREE, DOWN),
            fixed=np.zeros(size, dtype=np.int64),
            is_choice=np.zeros(size, dtype=bool),
            idle=idle,
            lowest=idle + fall,
            highest=idle + rise,
            num_free=residual.support @ domains.is_two_valued,
            blame=self._blame,
        )
