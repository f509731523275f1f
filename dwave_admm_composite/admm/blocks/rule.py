"""The default rule, with its x-step over a block around the best sample."""

from typing import Any

import numpy as np

from ...arrays import Array
from ...children.child import Child
from ...model.block import Block
from ..adaptive.rule import Adaptive
from ..lagrangian import Duals, Lagrangian
from .chooser import Chooser


class InBlocks(Adaptive):
    """The same z, multipliers and rho. A row that a block cannot break sits the step out."""

    def __init__(
        self, lagrangian: Lagrangian, child: Child, rng: np.random.Generator, **others: Any
    ) -> None:
        super().__init__(lagrangian, child=child, rng=rng, **others)
        self._chooser = Chooser(lagrangian, len(child.labels), child.keeps_graph, rng, self._routes)
        self._costs: Array | None = None

    def _block(self, duals: Duals) -> tuple[Block, Duals]:
        rows, (z, multipliers, rho, _) = self._problem.rows, duals
        block, lowest, highest, self._costs = self._chooser.choose(self._origin, multipliers)
        if self._costs is not None:  # the moves' own costs stand for the followers' rows
            is_own = self._problem.follower_counts == 0
            self._is_active = (
                is_own
                & (rows.violations(lowest) + rows.violations(highest) > 0)
                & (lowest < highest)
            )
            return block, Duals(
                z, multipliers * self._is_active, rho * self._is_active, self._origin
            )
        can_break = rows.violations(lowest) + rows.violations(highest) > 0
        active = self._is_active = can_break & (lowest < highest)
        is_priced = active | (self._following.has_follower if self._following else False)
        return block, Duals(z, multipliers * is_priced, rho * active, self._origin)

    def _bit_costs(self) -> Array | float:
        return super()._bit_costs() if self._costs is None else self._costs
