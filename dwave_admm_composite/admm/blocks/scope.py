"""The default rule, with its x-step over a block around the best sample."""

from typing import Any

import numpy as np

from ...arrays import Array
from ...children.child import Child
from ...model.problem import Scored
from ..adaptive.rule import Adaptive
from ..lagrangian import Duals, Lagrangian
from ..method import Reads, XStep
from .chooser import Choice, Chooser
from .origins import BlockOrigins

# While nothing is feasible, each copy tries a higher rho, since growing it would take paid calls.
MOST_URGENCY = 100.0
OUTPOST_SHARE = 0.8  # of the copies, after a call that gained nothing


class InBlocks(Adaptive):
    """The same z, multipliers and rho. A row that a block cannot break sits the step out."""

    def __init__(
        self, lagrangian: Lagrangian, child: Child, rng: np.random.Generator, **others: Any
    ) -> None:
        super().__init__(lagrangian, child=child, rng=rng, **others)
        size = child.bits_per_copy
        self._chooser = Chooser(lagrangian, size, child.keeps_graph, rng, self._routes)
        self._outposts = BlockOrigins(rng)
        self._other_origins: list[Array] = []
        self._is_active_by_copy = np.tile(self._is_active, (child.copies, 1))

    def update(self, reads: Reads, merged: Scored | None, polished: Scored | None) -> None:
        """Learn from one iteration's samples."""
        super().update(reads, merged, polished)
        self._other_origins = []
        if self._search.idle and (count := int(OUTPOST_SHARE * self._copies)):
            outposts = self._outposts.among(reads.scored, self._origin, self.duals(), count)
            self._other_origins = outposts

    def _steps(self, duals: Duals) -> list[XStep]:
        self._chooser.response = self._following.response if self._following else None
        choose, multipliers = self._chooser.choose, duals.multipliers
        choices = choose(self._origin, multipliers, self._copies - len(self._other_origins))
        for x in self._other_origins:
            choices += choose(x, multipliers, 1, locked=x != self._origin)
        self._is_active_by_copy = np.array([self._active_rows(choice) for choice in choices])
        self._is_active = np.logical_or.reduce(self._is_active_by_copy)
        pairs = zip(choices, self._is_active_by_copy, strict=True)
        return [self._step_over(choice, is_active, duals) for choice, is_active in pairs]

    def _active_rows(self, choice: Choice) -> Array:
        rows, lowest, highest = self._problem.rows, choice.lowest, choice.highest
        can_break = rows.violations(lowest) + rows.violations(highest) > 0
        active: Array = can_break & (lowest < highest)
        # On routes, the exchanges' own costs stand for the dependents' rows.
        return active & ~self._problem.has_dependent if self._routes else active

    def _step_over(self, choice: Choice, is_active: Array, duals: Duals) -> XStep:
        is_priced = is_active if self._routes else is_active | self._problem.has_dependent
        rho = duals.rho * is_active
        if self._copies > 1 and not self._search.is_feasible:
            rho *= np.where(self._penalties.is_given, 1.0, MOST_URGENCY ** self._rng.random())
        own = Duals(duals.z, duals.multipliers * is_priced, rho, choice.block.origin)
        costs = choice.costs if self._routes else self._proximal_costs()
        return XStep(choice.block, own, None, costs)

    def _emphasis(self, reads: Reads) -> Array | float:
        """A row learns from the blocks that it took part in, if there were any."""
        if self._copies == 1:
            return 1.0
        took_part = self._is_active_by_copy[reads.copy]
        took_part |= ~took_part.any(axis=0)
        emphasis: Array = took_part * (reads.counts.sum() / (reads.counts @ took_part))
        return emphasis
