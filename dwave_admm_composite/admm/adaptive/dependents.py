"""What stands for the dependent variables in the child's BQM, which has no bits for them."""

import numpy as np

from ...arrays import Array, Sparse
from ...model.block import Block
from ...model.problem import Problem
from ..lagrangian import Duals
from ..method import Reads, XStep
from ..protocols import Completer
from ..tuning import DependentTuning


class DependentTerms:
    """The dual values of their rows, and a proximal term, since those hold only nearby.

    Attributes:
        sensitivity: By variable, how curved reals move along with it; None if none do.
    """

    def __init__(
        self, problem: Problem, completer: Completer, given: Array, tuning: DependentTuning
    ) -> None:
        self._problem, self._completer, self._tuning = problem, completer, tuning
        self.dual_values = np.nan_to_num(given) * problem.has_dependent
        self.sensitivity: Sparse = None
        self._origin = np.empty(0)  # of that sensitivity
        self._proximal = problem.objective_scale  # the cost of each bit that leaves the origin

    def added_to(self, duals: Duals, origin: Array) -> Duals:
        """Return the x-step's duals, with the dependents' rows centred on the origin."""
        rows, has_dependent = self._problem.rows, self._problem.has_dependent
        here = np.where(rows.is_equality, 0.0, np.minimum(rows.residual.at(origin), 0))
        duals = duals._replace(z=np.where(has_dependent, here, duals.z), point=origin)
        self.dual_values = self._completer.dual_values(origin) * has_dependent
        duals = duals._replace(multipliers=duals.multipliers + self.dual_values)
        return self._with_sensitivity(duals) if self._problem.is_curved else duals

    def carried_along(self, x_step: XStep) -> XStep:
        """Add the proximal term, and let curved reals move with the bits."""
        self._origin_bits = np.asarray(x_step.origin_bits)
        proximal = self._proximal * (1 - 2 * self._origin_bits)
        x_step = x_step._replace(bit_costs=x_step.bit_costs + proximal)
        if self.sensitivity is None:
            return x_step
        origin, moves, edges = x_step.block
        away = (origin - self._origin) * ~self._problem.domains.is_dependent
        block = Block(origin + away @ self.sensitivity, moves + moves @ self.sensitivity, edges)
        return x_step._replace(block=block)

    def update(self, reads: Reads) -> None:
        """Steer the proximal term by how many bits the best read changed."""
        tuning, unit = self._tuning, self._problem.objective_scale
        distance = reads.distance_from(self._origin_bits)
        proximal = self._proximal / unit * (max(distance, 0.3) / tuning.distance) ** tuning.power
        self._proximal = unit * float(np.clip(proximal, *tuning.proximal_limits))

    def _with_sensitivity(self, duals: Duals) -> Duals:
        """Curved reals move with the bits, which keeps the rows that bound them."""
        z, multipliers, rho, origin = duals
        if not np.array_equal(origin, self._origin):
            self._origin = origin
            self.sensitivity = self._completer.sensitivity(origin, self.dual_values)
        is_needed = ~self._problem.bounds_one_dependent
        return Duals(z, multipliers * is_needed, rho * is_needed, origin)
