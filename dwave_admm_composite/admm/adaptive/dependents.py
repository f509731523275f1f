"""How the dependents' answer reaches the child's next BQM."""

import numpy as np

from ...arrays import Array, Sparse
from ...completion.completer import Completer
from ...completion.response import bound_rows, response
from ...model.block import Block
from ...model.problem import Problem
from ..lagrangian import Duals

FRESH = 0.5  # the share of the newest dual values in the prices
NOISE = 0.5  # the spread of the random factor on each price, in its logarithm
DISTANCE, RESPONSE = 2.0, 0.3  # bits by which the best read should leave the incumbent
PROXIMAL_RANGE = (1e-3, 1e6)  # in objective scales


class Following:
    """Prices the dependents' rows by their dual values, which hold only near the incumbent.

    So each bit that leaves the incumbent has a proximal cost, which is steered to let a few go.
    """

    def __init__(
        self, problem: Problem, completer: Completer, prices: Array, rng: np.random.Generator
    ) -> None:
        self._problem, self._completer, self._rng = problem, completer, rng
        self.prices = prices * problem.has_dependent
        self.proximal = problem.objective_scale
        self.response: Sparse = None
        self._incumbent = np.empty(0)

    def priced(self, duals: Duals, incumbent: Array) -> Duals:
        """Return the x-step's duals, with the dependents' rows centred on the incumbent."""
        rows, has_dependent = self._problem.rows, self._problem.has_dependent
        here = np.where(rows.is_equality, 0.0, np.minimum(rows.residual.at(incumbent), 0))
        duals = duals._replace(z=np.where(has_dependent, here, duals.z), point=incumbent)
        prices = self._completer.dual_values(incumbent) * has_dependent
        return (self._with_response if self._problem.is_curved else self._with_prices)(
            duals, prices
        )

    def _with_prices(self, duals: Duals, fresh: Array) -> Duals:
        rows = self._problem.rows
        self.prices = self.prices + FRESH * (fresh - self.prices)
        # The prices of equalities balance each other, and would not if each were drawn apart.
        noise = 1.0 if rows.is_equality.any() else self._rng.lognormal(0, NOISE, len(rows))
        return duals._replace(multipliers=duals.multipliers + self.prices * noise)

    def _with_response(self, duals: Duals, prices: Array) -> Duals:
        """Curved reals move with the bits, which keeps the rows that bound them."""
        z, multipliers, rho, incumbent = duals
        if not np.array_equal(incumbent, self._incumbent):
            self._incumbent, self.response = incumbent, response(self._problem, incumbent, prices)
        self.prices, is_needed = prices, ~bound_rows(self._problem)
        return Duals(z, (multipliers + prices) * is_needed, rho * is_needed, incumbent)

    def answered(self, block: Block) -> Block:
        """Return a block in which curved reals move along."""
        if self.response is None:
            return block
        origin = (
            block.origin
            + (block.origin - self._incumbent) * ~self._problem.domains.is_dependent @ self.response
        )
        return Block(origin, block.moves + block.moves @ self.response, block.edges)

    def follow(self, distance: float) -> None:
        """Learn from how many bits the best read changed."""
        proximal = (
            self.proximal
            / self._problem.objective_scale
            * (max(distance, 0.3) / DISTANCE) ** RESPONSE
        )
        self.proximal = self._problem.objective_scale * float(np.clip(proximal, *PROXIMAL_RANGE))
