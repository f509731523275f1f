"""What the loop's multipliers and rho make of each row, in a block of moves.

A row's z is held as in the paper, which makes its term a parabola in the bits, or else it follows
each move as a slack would. Then the row costs its weight for each unit by which it is broken.
"""

import numpy as np

from ...arrays import Array
from ...model.problem import Scored
from ...moves.repertoire import FIRM, Repertoire
from ..adaptive.shapes import Shapes
from ..lagrangian import Duals
from ..tuning import WeightTuning

PROHIBITIVE = 1e3  # a factor on the weight of a row that no move should break
FACTORS = 1e-2, 1e6


class RowWeights:
    """One factor on rho keeps the walk near the feasible samples, however many rows there are.

    Attributes:
        is_broad: By row, whether it holds so much of the model that many moves offset each other.
        needs_lp: Whether it has a real that only an LP can set, so that its dual value prices it.
        is_parabola: Whether its z is held.
        is_followed: Whether it has a slack or a pushed variable.
    """

    def __init__(
        self, repertoire: Repertoire, shapes: Shapes, is_rho_given: Array, tuning: WeightTuning
    ) -> None:
        self._repertoire, self._tuning, self._factor = repertoire, tuning, tuning.first_factor
        self._problem = problem = repertoire.layout.problem
        residual, decisions = problem.rows.residual, repertoire.layout.is_decision.sum()
        self.needs_lp = residual.support @ repertoire.is_held > 0
        self.is_followed = repertoire.has_follower
        is_plain = problem.rows.is_hard & ~self.is_followed
        is_long = shapes.length >= max(tuning.broad_share * decisions, tuning.least_broad)
        self.is_broad = is_plain & is_long & ~repertoire.is_kept
        is_exact = is_plain & (shapes.is_tight | shapes.is_two_valued) & ~residual.is_quadratic
        self.is_parabola = self.needs_lp | self.is_broad | is_exact
        self._takes_factor = problem.rows.is_hard & ~(is_rho_given | self.is_broad | self.needs_lp)
        self.values = self._of_reads = np.zeros(len(problem.rows))

    def take(self, duals: Duals) -> Duals:
        """Weigh the evaluator's rows, and return the duals with the factor on rho."""
        problem, layout = self._problem, self._repertoire.layout
        rows, is_kept = layout.evaluator.rows, self._repertoire.is_kept
        rho = duals.rho * np.where(self._takes_factor, self._factor, 1.0)
        first = np.where(problem.rows.is_hard, rows["first_weight"], np.inf)
        hardness = rows["first_weight"] / np.where(is_kept, FIRM, 1)
        # This is what the Lagrangian asks for a row that is broken by one usual step.
        weights = np.abs(duals.multipliers) + rho * problem.row_scales**2 * hardness / 2
        weights *= problem.rows.is_hard
        weights *= np.where(is_kept, PROHIBITIVE, 1)
        unmendable = PROHIBITIVE * problem.objective_scale * hardness
        self.values = weights * ~self.needs_lp
        self._of_reads = np.where(self.needs_lp, unmendable, weights)
        rows["jolt"] = self._tuning.jolt * ~self.is_broad * np.where(is_kept, FIRM, 1) / first
        layout.reweigh(self.values / first)
        layout.progress["price"] = 1
        return duals._replace(rho=rho)

    def totals(self, scored: Scored) -> Array:
        """Return each sample's energy with its weighted violations."""
        jolts = self._repertoire.layout.evaluator.rows["jolt"] * (scored.violations > 0)
        totals: Array = scored.energy + (scored.violations + jolts) @ self._of_reads
        return totals

    def update(self, chosen: Scored) -> None:
        """Raise the factor by how many rows the blocks' best reads break, or else lower it."""
        count = np.median(np.count_nonzero(chosen.violations * self._takes_factor, axis=1))
        change = self._tuning.growth ** np.sqrt(count) if count >= 1 else self._tuning.shrinkage
        self._factor = float(np.clip(self._factor * change, *FACTORS))
