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
        self._costs = np.zeros(len(child.labels))

    def _block(self, duals: Duals) -> tuple[Block, Duals]:
        rows, (z, multipliers, rho, _) = self._problem.rows, duals
        block, lowest, highest, self._costs = self._chooser.choose(self._origin, multipliers)
        has_follower = self._problem.follower_counts > 0
        active = (rows.violations(lowest) + rows.violations(highest) > 0) & (lowest < highest)
        # On routes, the exchanges' own costs stand for the followers' rows.
        self._is_active = active & ~has_follower if self._routes else active
        is_priced = self._is_active if self._routes else active | has_follower
        return block, Duals(z, multipliers * is_priced, rho * self._is_active, self._origin)

    def _bit_costs(self) -> Array | float:
        return self._costs if self._routes else super()._bit_costs()
