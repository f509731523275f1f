"""An x-step over blocks of moves from the incumbent."""

import numpy as np

from ...arrays import Array, Sparse
from ...children.child import Child
from ...model.lagrangian import Lagrangian
from ...moves.routes import Routes
from ..lagrangian import Duals
from ..method import Reads, XStep
from ..tuning import AdmmTuning
from .chooser import Choice, Chooser
from .origins import BlockOrigins


class Blocks:
    """A `Scope` whose bits are moves. A row that a block cannot break sits its x-step out."""

    def __init__(
        self,
        lagrangian: Lagrangian,
        child: Child,
        routes: Routes | None,
        is_rho_given: Array,
        rng: np.random.Generator,
        tuning: AdmmTuning,
    ) -> None:
        self._problem, self._copies, size = lagrangian.problem, child.copies, child.bits_per_copy
        self._is_rho_given, self._rng, self._tuning = is_rho_given, rng, tuning.copies
        self._chooser = Chooser(lagrangian, size, child.keeps_graph, rng, routes, tuning.chooser)
        self._origins = BlockOrigins(rng, tuning.copies.origin_noise)
        self._other_origins: list[Array] = []
        self._is_active_by_copy = np.ones((child.copies, len(self._problem.rows)), dtype=bool)
        self.is_active: Array = self._is_active_by_copy[0]
        self.origin_bits: Array = np.zeros(size, dtype=np.int8)
        self.completes_moves = routes is not None  # each exchange is tried alone first

    def x_steps(
        self, origin: Array, duals: Duals, sensitivity: Sparse, is_feasible: bool
    ) -> list[XStep]:
        """Return another block for each copy."""
        self._chooser.sensitivity = sensitivity
        choose, multipliers = self._chooser.choose, duals.multipliers
        choices = choose(origin, multipliers, self._copies - len(self._other_origins))
        for x in self._other_origins:
            choices += choose(x, multipliers, 1, locked=x != origin)
        self._is_active_by_copy = np.array([self._active_rows(choice) for choice in choices])
        self.is_active = np.logical_or.reduce(self._is_active_by_copy)
        pairs = zip(choices, self._is_active_by_copy, strict=True)
        return [self._x_step(choice, is_active, duals, is_feasible) for choice, is_active in pairs]

    def emphasis(self, reads: Reads) -> Array | float:
        """A row learns from the blocks that it took part in, if there were any."""
        if self._copies == 1:
            return 1.0
        took_part = self._is_active_by_copy[reads.copy]
        took_part |= ~took_part.any(axis=0)
        emphasis: Array = took_part * (reads.counts.sum() / (reads.counts @ took_part))
        return emphasis

    def update(self, reads: Reads, origin: Array, duals: Duals, has_gained: bool) -> None:
        """After a call that gained nothing, let most of several blocks begin elsewhere."""
        count = 0 if has_gained else int(self._tuning.elsewhere_share * self._copies)
        self._other_origins = (
            self._origins.among(reads.scored, origin, duals, count) if count else []
        )

    def _active_rows(self, choice: Choice) -> Array:
        rows, lowest, highest = self._problem.rows, choice.lowest, choice.highest
        can_break = rows.violations(lowest) + rows.violations(highest) > 0
        active: Array = can_break & (lowest < highest)
        return active & ~self._problem.has_dependent if self.completes_moves else active

    def _x_step(self, choice: Choice, is_active: Array, duals: Duals, is_feasible: bool) -> XStep:
        has_multiplier = is_active | (self._problem.has_dependent & (not self.completes_moves))
        rho = duals.rho * is_active
        if self._copies > 1 and not is_feasible:  # growing rho would take paid calls
            rho *= np.where(
                self._is_rho_given, 1.0, self._tuning.most_urgency ** self._rng.random()
            )
        own = Duals(duals.z, duals.multipliers * has_multiplier, rho, choice.block.origin)
        return XStep(choice.block, own, None, choice.costs)
