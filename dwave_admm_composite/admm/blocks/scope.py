"""An x-step over blocks of moves. We draw and price them, and the child chooses."""

import math

import numpy as np

from ...arrays import NONE, Array, Sparse
from ...children.child import Child
from ...children.steering import Guidance
from ...clock import Clock
from ...model.block import Block
from ...model.lagrangian import Lagrangian
from ...model.problem import Scored
from ...moves.repertoire import Repertoire
from ..adaptive.incumbent import Incumbent
from ..adaptive.shapes import Shapes
from ..lagrangian import Duals
from ..method import Reads, XStep
from ..tuning import AdmmTuning
from .chooser import Candidates, Chooser
from .couplings import biases_of
from .drawing import Drawer
from .merging import merged
from .walk import Walk
from .weights import RowWeights

CAUTIONS = 0.01, 100  # in temperatures


class Blocks:
    """A `Scope` whose bits are moves. A row that a block cannot break sits its x-step out."""

    def __init__(
        self,
        lagrangian: Lagrangian,
        child: Child,
        incumbent: Incumbent,
        shapes: Shapes,
        is_rho_given: Array,
        rng: np.random.Generator,
        tuning: AdmmTuning,
    ) -> None:
        problem, self._size = lagrangian.problem, child.bits_per_copy
        self._problem, self._lagrangian, self._incumbent = problem, lagrangian, incumbent
        self._rng, self._tuning = rng, tuning.blocks
        repertoire = Repertoire(problem, rng)
        if repertoire.is_held.any() or not repertoire.kinds:  # only the completion can tell
            repertoire = Repertoire(problem, rng, follows=False)
        self._repertoire, self.completes_moves = repertoire, not repertoire.is_held.any()
        weights = self._weights = RowWeights(repertoire, shapes, is_rho_given, tuning.weights)
        self._has_compounds = not (weights.is_broad | weights.needs_lp).all()
        self._drawer = Drawer(repertoire, self._has_compounds, rng, tuning.drawing)
        self._chooser = Chooser(self._size, child.copies, rng, tuning.chooser)
        self._walk = Walk(incumbent.origin, problem.objective_scale, child.copies, rng, tuning.walk)
        self._edges = np.triu_indices(self._size, 1) if child.keeps_graph else None
        self._most: float = self._size
        if repertoire.is_pushed.any():  # then a pair may take long to price
            self._most = min(self._size, 2 * tuning.blocks.fewest)
        self._caution = tuning.blocks.first_caution
        self._sweeps = math.ceil(tuning.blocks.sweeps / math.sqrt(child.num_reads))
        self._has_moved = False
        self.is_active: Array = np.ones(len(problem.rows), dtype=bool)

    def origin(self) -> Array:
        """Bring the evaluator to where the walk stands, and return that with its followers."""
        self._repertoire.begin(self._walk.x)
        self._walk.x = self._repertoire.layout.sample()
        return self._walk.x

    def x_steps(self, origin: Array, duals: Duals, sensitivity: Sparse) -> list[XStep]:
        """Return another block for each copy."""
        layout, residual = self._repertoire.layout, self._problem.rows.residual
        duals = self._weights.take(duals)
        slopes = residual.jacobian(origin)
        residuals = residual.at(origin)
        found = self._candidates(duals.multipliers, slopes, sensitivity)
        blocks = self._chooser.blocks(found, slopes, self._slack(residuals), int(self._most))
        self._blocks, began = list(blocks), layout.work
        self._active = np.array([self._breakable(block, residuals) for block in self._blocks])
        self.is_active = np.logical_or.reduce(self._active)
        x_steps = [
            self._x_step(*own, duals) for own in zip(self._blocks, self._active, strict=True)
        ]
        # Where pairs are dear to price, fewer moves leave time for more calls.
        excess = max((layout.work - began) / self._drawer.work / len(x_steps), 0.1)
        self._most = min(max(self._most * excess**-0.3, self._tuning.fewest), self._size)
        return x_steps

    def merged(self, reads: Reads, clock: Clock) -> Array:
        """Return what the reads of several blocks come to together."""
        return merged(self._repertoire, self._walk.x, self._blocks, reads, clock)

    def emphasis(self, reads: Reads) -> Array | float:
        """A row learns from the blocks that it took part in, if there were any."""
        if len(self._blocks) == 1:
            return 1.0
        took_part = self._active[reads.copy]
        took_part |= ~took_part.any(axis=0)
        emphasis: Array = took_part * (reads.counts.sum() / (reads.counts @ took_part))
        return emphasis

    def update(self, reads: Reads, merged: Scored | None, has_polish_gained: bool) -> None:
        """Go on to the best read, or to what several blocks came to."""
        walk, tuning, here = self._walk, self._tuning, self._problem.score(self._walk.x[np.newaxis])
        noise = np.array([self._padded(block.noise) for block in self._blocks])[reads.copy]
        changes = self._weights.totals(reads.scored) - self._weights.totals(here)
        changes += (reads.bits * noise).sum(axis=1)
        lowest = np.unique(reads.copy, return_index=True)[1]
        is_wrong = np.median(changes[lowest]) > walk.temperature
        self._caution = float(np.clip(self._caution * tuning.cautions[int(is_wrong)], *CAUTIONS))
        order = np.argsort(changes, kind="stable")
        best = order[np.unique(reads.copy[order], return_index=True)[1]]
        for read in best[changes[best] < 0]:
            self._reward(self._blocks[reads.copy[read]], reads.bits[read])
        self._weights.update(reads.scored.take(best))
        if merged is None:
            merged = reads.scored.take(best) if changes[best[0]] <= 0 else here
        walk.x = self._incumbent.origin if has_polish_gained else merged.x[0].astype(float)
        walk.cool()
        if walk.is_stuck(self._incumbent.idle) and self._has_moved:
            self._reheat()

    def _candidates(self, multipliers: Array, slopes: Sparse, sensitivity: Sparse) -> Candidates:
        """Draw moves. A row in which they offset each other counts mostly by its multiplier."""
        weights, x = self._weights, self._walk.x
        share = self._rng.random() ** 2 * self._has_compounds
        moves, prices = self._drawer.at(
            x, weights.values * np.where(weights.is_broad, share, 1), self._chooser.copies
        )
        multipliers = multipliers * (weights.is_broad | weights.needs_lp)
        costs = prices["objective"] + prices["followed"] + prices["penalty"]
        if multipliers.any():
            costs += moves @ (multipliers @ slopes)
        if sensitivity is not None:
            costs += self._lagrangian.reduced_costs(multipliers, x, moves @ sensitivity)
        is_uphill = (costs > self._repertoire.layout.progress["least_gain"]) & (
            prices["penalty"] <= 0
        )
        return Candidates(moves, prices["arm"], costs, self._walk.noise(costs, is_uphill))

    def _slack(self, residuals: Array) -> Array:
        """Return how far each row may fall and rise. One with a follower looks after itself."""
        rows, own = self._problem.rows, self._repertoire.layout.evaluator.rows
        below = np.where(rows.is_equality, rows.tolerance + residuals, np.inf)
        slack = np.stack([below, rows.tolerance - residuals], axis=1)
        slack[(own["arc"] != NONE) | (own["slack"] != NONE)] = np.inf
        return slack

    def _breakable(self, block: Candidates, residuals: Array) -> Array:
        rows, effects = self._problem.rows, block.effects
        lowest, highest = (
            residuals + np.bincount(effects.indices, part(effects.data, 0), len(rows))
            for part in (np.minimum, np.maximum)
        )
        is_breakable: Array = rows.violations(lowest) + rows.violations(highest) > 0
        return is_breakable & (lowest < highest)

    def _x_step(self, block: Candidates, is_active: Array, duals: Duals) -> XStep:
        weights, walk, moves = self._weights, self._walk, block.moves
        is_squared, is_weighed = is_active & weights.is_parabola, is_active | weights.is_followed
        linear, couplings = biases_of(
            self._repertoire.layout,
            block,
            weights.values * (is_weighed & ~weights.is_parabola),
            walk.rise,
            self._caution * walk.temperature,
        )
        multipliers = duals.multipliers * (is_squared | weights.needs_lp)
        moves.resize(self._size, len(walk.x))  # idle bits fill it up
        return XStep(
            block=Block(walk.x, moves, self._edges),
            duals=Duals(duals.z, multipliers, duals.rho * is_squared, walk.x),
            guidance=self._guidance(block),
            origin_bits=np.zeros(self._size, dtype=np.int8),
            bit_costs=self._padded(linear + block.noise),
            couplings=couplings,
            follow=self._followed if self.completes_moves else None,
        )

    def _guidance(self, block: Candidates) -> Guidance:
        """Anneal from the moves' usual cost, which grows with their size, to below the noise."""
        walk, tuning, sizes = self._walk, self._tuning, np.abs(block.costs)
        sizes = sizes[sizes > self._repertoire.layout.progress["least_gain"]]
        usual = (
            min(float(np.median(sizes)), tuning.hottest * walk.rise) if len(sizes) else walk.rise
        )
        cold, none = tuning.cold * walk.temperature, np.zeros(self._size, dtype=np.int8)
        return Guidance(max(tuning.hot * usual, cold), cold, self._sweeps, none)

    def _followed(self, x: Array) -> Array:
        layout, is_follower = self._repertoire.layout, self._repertoire.is_follower
        for sample in x if is_follower.any() else ():
            layout.go_to(sample)
            sample[is_follower] = layout.sample()[is_follower]
        return x

    def _reward(self, block: Candidates, bits: Array) -> None:
        is_made, self._has_moved = bits[: len(block.costs)] > 0, True
        gains = np.minimum(np.abs(block.costs[is_made]) / self._walk.rise, 1)
        self._drawer.reward(block.arms[is_made], gains)

    def _reheat(self) -> None:
        x, levels = self._incumbent.origin, self._drawer.levels
        if levels and self._rng.random() < self._tuning.fresh_share:
            self._walk.restart(levels.anew(x))
        else:
            self._walk.reheat(x)

    def _padded(self, values: Array) -> Array:
        return np.append(values, np.zeros(self._size - len(values)))
