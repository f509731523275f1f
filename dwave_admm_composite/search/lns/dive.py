"""A dive: round a few integers of an LP, solve it again, and so on until all are whole."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...solvers.highs.lp import WarmLP
from ...solvers.program import Answer, Program, Verdict
from ..operator import SearchContext
from .submip import WHOLE, Effort, searched


class Node(NamedTuple):
    """The LP within some bounds, and its optimum."""

    program: Program
    x: Array


class Dive:
    """One path down from the root, whose own LP may take a third of the work.

    Args:
        step: By column, the distance between its values, or 0 for a real.
        cutoff: The cost at which a node counts as infeasible.

    Attributes:
        verdict: Whether it ended at a whole optimum, with no feasible branch, or out of work.
        end: The point that it came to, whole or not; None if that could not pass the cutoff.
    """

    def __init__(
        self, context: SearchContext, root: Program, step: Array, cutoff: float, most_work: float
    ) -> None:
        self._context, self._step, self._cutoff, self._most_work = context, step, cutoff, most_work
        self._lp = WarmLP(root, is_precise=False)
        self._path: list[Node] = []
        self.end: Array | None = None
        self.work = self._last_work = 0.0
        self.verdict = self._go_to_first([root])

    def descend(self, guide: Array, noise: Array) -> None:
        """Go down as far as possible. From a dead end, HiGHS searches on from half way up.

        Args:
            guide: Each column is rounded towards this.
            noise: A factor on each column's distance from a whole value. The nearest go first.
        """
        deepest = 2 * np.count_nonzero(self._step)  # wide integers could creep on for ever
        while self.verdict is Verdict.OPTIMAL and (fractions := self._fractions()).any():
            branches = self._branches(fractions, guide > self._path[-1].x, noise)
            self.verdict = self._go_to_first(branches if len(self._path) <= deepest else [])
        if self.verdict is Verdict.INFEASIBLE and self.end is not None:
            halfway, effort = self._path[len(self._path) // 2], Effort(self._most_work / 3)
            _, x, _, work = searched(self._context, halfway.program, self._step, None, effort)
            self.end, self.work = self.end if x is None else x, self.work + work

    def _go_to_first(self, branches: Iterable[Program]) -> Verdict:
        for program in branches:
            verdict, x, _, _ = self._solved(program)
            if verdict is Verdict.OPTIMAL and x is not None:
                self.end = x if program.costs @ x < self._cutoff else None
                if self.end is not None:
                    self._path.append(Node(program, x))
                    return verdict
            elif verdict is not Verdict.INFEASIBLE:
                return Verdict.STOPPED
        return Verdict.INFEASIBLE

    def _fractions(self) -> Array:
        """Return by what part of a step each integer stands above one of its values."""
        x, is_spin = self._path[-1].x, self._step == 2
        above = np.where(is_spin, (x + 1) / 2, x) % 1
        return np.where((self._step > 0) & (np.minimum(above, 1 - above) > WHOLE), above, 0.0)

    def _branches(self, fractions: Array, is_up: Array, noise: Array) -> Iterator[Program]:
        """Round as many columns as the work left calls for, then fewer, then one the other way."""
        distances, columns = np.where(is_up, 1 - fractions, fractions), np.flatnonzero(fractions)
        columns = columns[np.argsort((distances * noise)[columns])]
        solves_left = max(self._most_work - self.work, 1) / max(self._last_work, 1)
        reach = np.minimum(fractions, 1 - fractions).sum() * self._context.tuning.diving.haste
        count = int(np.searchsorted(np.cumsum(distances[columns]), reach / solves_left))
        while count > 1:
            yield self._rounded(columns[:count], fractions, is_up)
            count //= 4
        for way in is_up, ~is_up:
            yield self._rounded(columns[:1], fractions, way)

    def _rounded(self, columns: Array, fractions: Array, is_up: Array) -> Program:
        program, x = self._path[-1]
        lower, upper = program.lower.copy(), program.upper.copy()
        below = np.round(x - fractions * self._step)
        up, down = columns[is_up[columns]], columns[~is_up[columns]]
        lower[up], upper[down] = (below + self._step)[up], below[down]
        return program._replace(lower=lower, upper=upper)

    def _solved(self, program: Program) -> Answer:
        def solve(seconds: float, work: float) -> Answer:
            return self._lp.solve(program, self._context.clock.within(seconds), work)

        left = self._most_work - self.work if self._path else self._most_work / 3
        if left <= 0:
            return Answer(Verdict.STOPPED, None, np.empty(0), 0.0)
        answer = self._context.metered(solve, left)
        self.work += answer.work
        self._last_work = answer.work if self._path else 0.0
        return answer
