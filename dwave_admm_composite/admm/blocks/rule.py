"""The default rule, with its x-step over a block around the best sample."""

import numpy as np

from ...arrays import Array
from ...children.child import Child
from ...model.encoding import Encoding
from ..adaptive.rule import Adaptive
from ..lagrangian import Duals, Lagrangian
from ..method import XStep
from .chooser import Chooser
from .guess import first_guess


class InBlocks(Adaptive):
    """The same z, multipliers and rho. A row that a block cannot break sits the step out."""

    def __init__(
        self,
        lagrangian: Lagrangian,
        encoding: Encoding,
        child: Child,
        rho: Array,
        multipliers: Array,
        rng: np.random.Generator,
    ) -> None:
        problem = lagrangian.problem
        self._chooser = Chooser(lagrangian, len(child.labels), child.keeps_graph, rng)
        self._origin, guessed = first_guess(problem, self._chooser.moves.groups)
        multipliers = multipliers if multipliers.any() else guessed
        super().__init__(lagrangian, encoding, child, rho, multipliers, rng)
        self._may_jump = False
        self._multipliers *= ~self._shapes.is_two_valued

    def x_step(self) -> XStep:
        """Return the next task for the child."""
        if self._search.anchor is not None:
            self._origin = self._search.anchor.astype(float)
        rows, (z, multipliers, rho, _) = self._problem.rows, self.duals()
        block, lowest, highest = self._chooser.choose(self._origin, multipliers)
        can_break = rows.violations(lowest) + rows.violations(highest) > 0
        active = self._is_active = can_break & (lowest < highest)
        guidance = self._search.guidance(self._penalties.rho, self._shapes.length * active)
        if self._search.reheats:
            guidance = guidance._replace(start=np.zeros(block.moves.shape[0], dtype=np.int8))
        return XStep(block, Duals(z, multipliers * active, rho * active, self._origin), guidance)
