"""The default rule, with its x-step over a block around the best sample."""

from typing import Any

import numpy as np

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
        self._chooser = Chooser(lagrangian, len(child.labels), child.keeps_graph, rng)

    def _block(self, duals: Duals) -> tuple[Block, Duals]:
        rows, (z, multipliers, rho, _) = self._problem.rows, duals
        block, lowest, highest = self._chooser.choose(self._origin, multipliers)
        can_break = rows.violations(lowest) + rows.violations(highest) > 0
        active = self._is_active = can_break & (lowest < highest)
        is_priced = active | (self._following.has_follower if self._following else False)
        return block, Duals(z, multipliers * is_priced, rho * active, self._origin)
