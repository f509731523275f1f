"""The default rule, with its x-step over a block around the best sample."""

import numpy as np

from ...arrays import Array
from ...children.child import Child
from ...model.encoding import Encoding
from ..adaptive.rule import Adaptive
from ..lagrangian import Lagrangian
from ..method import XStep
from .chooser import Chooser, P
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
        problem, shapes = self._problem, self._shapes
        rows, scale = problem.rows, problem.row_scales
        if self._search.anchor is not None:
            self._origin = self._search.anchor.astype(float)
        self._point = self._origin
        costs = shapes.is_counting * self._penalties.rho * problem.sigma / scale * P("VC", 0.5)
        choice = self._chooser.choose(self._origin, self.duals().multipliers, costs)
        can_break = rows.violations(choice.highest) + rows.violations(choice.lowest) > 0
        self._is_active = can_break & (choice.highest > choice.lowest)
        if P("ZS", 1):
            self._z = self._z_step(choice.residuals[np.newaxis] / scale, np.ones(1))
        z, multipliers, rho, point = self.duals()
        duals = self.duals()._replace(
            multipliers=multipliers * self._is_active, rho=rho * self._is_active
        )
        guidance = self._search.guidance(self._penalties.rho, shapes.length * self._is_active)
        start = (
            np.zeros(choice.block.moves.shape[0], dtype=np.int8) if self._search.reheats else None
        )
        return XStep(choice.block, duals, guidance._replace(start=start))
