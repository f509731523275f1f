"""The z-step and the multiplier step."""

import numpy as np

from ...arrays import Array
from ...children.child import Child
from ...clock import Clock
from ...completion.completer import Completer
from ...model.encoding import Encoding
from ...model.problem import Scored
from ...moves.routes.routes import routes_of
from ..lagrangian import Duals, Lagrangian
from ..method import Reads, XStep
from .dependents import Following
from .guess import first_guess, guess_with_dependents
from .rho import Penalties
from .shapes import row_shapes
from .temperature import Search

STEP_GROWTH, STEP_SHRINKAGE = 1.3, 0.7  # while a residual keeps its sign, and when it turns
STEP_RANGE = (0.1, 100)  # in rho
FADING = 0.5  # of a given multiplier on a row that needs none
KICK_AFTER, KICK_EVERY = 5, 20  # iterations without progress, and between two kicks
GUESS_SHARE = 0.3  # of a time limit


class Adaptive:
    """Exact ADMM steps, averaged over the reads.

    It keeps z, the multipliers and rho in steps of a row and in objective scales. A rho or a multiplier that
    is given as NaN is its own to choose.
    """

    converged = False

    def __init__(
        self,
        lagrangian: Lagrangian,
        encoding: Encoding,
        child: Child,
        rho: Array,
        multipliers: Array,
        completer: Completer | None,
        rng: np.random.Generator,
        clock: Clock,
        known: Scored | None,
    ) -> None:
        problem = self._problem = lagrangian.problem
        self._encoding, self._copies, self._rng = encoding, child.copies, rng
        self._num_reads = child.num_reads * child.copies
        rows, scale, sigma = problem.rows, problem.row_scales, problem.objective_scale
        shapes = self._shapes = row_shapes(problem)
        self._penalties = Penalties(problem, shapes, rho * scale**2 / sigma)
        self._search = Search(problem, child, rng)
        self._weight = rows.weight * scale ** (1 + rows.is_squared) / sigma
        self._multiplier_range = rows.multiplier_range(self._weight)
        self._midpoint = (shapes.z_low + shapes.z_high) / 2
        self._is_active: Array = np.ones(len(rows), dtype=bool)  # the rows in the last x-step
        self.residual = 0.0
        self._has_given_multipliers = not np.isnan(multipliers).all()
        multipliers = np.nan_to_num(multipliers)
        self._following = Following(problem, completer, multipliers, rng) if completer else None
        multipliers = multipliers * ~problem.has_dependent  # or `duals` would count those twice
        self._origin_bits = np.zeros(child.bits_per_copy, dtype=np.int8)
        self._origin = problem.domains.lower
        self._z = np.where(shapes.is_two_valued, self._midpoint, shapes.z_high)
        self._multipliers, self._point = multipliers * scale / sigma, problem.domains.centre
        self._step = self._penalties.rho / np.sqrt(shapes.overlap)
        self._last_gap, self._since_kick = np.zeros(len(rows)), KICK_EVERY
        self._routes = routes_of(problem, rng, clock)
        self._find_origin(known, completer, child.block_size is not None, clock)

    def _find_origin(
        self, known: Scored | None, completer: Completer | None, in_blocks: bool, clock: Clock
    ) -> None:
        """Begin at the best known sample, or else at a guess."""
        problem, routes = self._problem, self._routes
        if not (routes or completer):
            self._begin_greedily(needs_origin=in_blocks and known is None, clock=clock)
        if known is not None:
            self._begin_at(known)
        if routes:
            if known is None:
                x = routes.first_sample(self._origin, clock.share(GUESS_SHARE))
            else:
                x = routes.eased(known.x[0].astype(float), clock.share(GUESS_SHARE))
            x = completer.complete(x) if completer else x
            self._begin_at(problem.score(x[np.newaxis].astype(problem.domains.dtype)))
        elif completer and known is None:
            self._origin = guess_with_dependents(problem, completer, self._rng)

    def _begin_greedily(self, needs_origin: bool, clock: Clock) -> None:
        """Multipliers that must move together would take dozens of calls to find."""
        problem, scale = self._problem, self._problem.row_scales
        # Several rows' multipliers at the tangent of a quadratic model mislead more than they help.
        is_sound = problem.is_linear or len(problem.rows) == 1
        is_needed = not (self._has_given_multipliers or self._shapes.is_two_valued.all())
        takes_prices = is_sound and is_needed
        if needs_origin or takes_prices:
            self._origin, multipliers = first_guess(problem, clock.share(GUESS_SHARE))
        if takes_prices:
            self._multipliers = (
                multipliers * scale / problem.objective_scale * ~self._shapes.is_two_valued
            )
            residuals = problem.rows.residual.at(self._origin) / scale
            self._z = self._z_step(residuals[np.newaxis], np.ones(1))

    @property
    def incumbent(self) -> Array | None:
        """The sample that the search goes on from."""
        return self._search.incumbent

    def _begin_at(self, scored: Scored) -> None:
        """Take the best of some known samples as the incumbent."""
        self._search.offer(scored)
        self._search.reheats = True
        if self.incumbent is not None:
            self._origin = self.incumbent.astype(float)

    def duals(self) -> Duals:
        """Return z, the multipliers and rho as they stand, in the model's own units."""
        duals = self._own_duals()
        prices = self._following.prices if self._following else 0.0
        return duals._replace(multipliers=duals.multipliers + prices)

    def x_step(self) -> list[XStep]:
        """Return the next task for each of the child's copies."""
        duals = self._own_duals()
        if self._following:
            duals = self._following.priced(duals, self._origin)
        steps = self._steps(duals)
        if self._following:
            steps = [step._replace(block=self._following.answered(step.block)) for step in steps]
        guidance = self._search.guidance(self._penalties.rho, self._shapes.length * self._is_active)
        if self._search.reheats:
            guidance = guidance._replace(start=self._origin_bits)
        return [step._replace(guidance=guidance) for step in steps]

    def _proximal_costs(self) -> Array | float:
        """Return the proximal term, which keeps the reads where the dependents' prices hold."""
        return self._following.proximal * (1 - 2 * self._origin_bits) if self._following else 0.0

    def _steps(self, duals: Duals) -> list[XStep]:
        """Return the whole model, with any dependents held at the origin's values."""
        domains = self._problem.domains
        block, self._origin_bits = self._encoding.window(domains, self._origin, self._rng)
        return [XStep(block, duals, None, self._proximal_costs())] * self._copies

    def _emphasis(self, reads: Reads) -> Array | float:
        """Return a factor on what each read counts for in each row's mean."""
        return 1.0

    def _own_duals(self) -> Duals:
        scale, sigma = self._problem.row_scales, self._problem.objective_scale
        multipliers, rho = self._multipliers * sigma / scale, self._penalties.rho * sigma / scale**2
        return Duals(self._z * scale, multipliers, rho, self._point)

    def update(self, reads: Reads, merged: Scored | None, polished: Scored | None) -> None:
        """Learn from one iteration's samples."""
        reads = reads.lowest(self._num_reads)
        scored, shares = reads.scored, reads.counts / reads.counts.sum()
        residuals = scored.residuals / self._problem.row_scales
        emphasis = self._emphasis(reads)
        self._z = self._z_step(residuals, shares, emphasis)
        gap = shares @ (emphasis * residuals) - self._z
        gap *= self._is_active & ~self._shapes.is_two_valued
        self.residual = float(np.linalg.norm(gap * self._problem.row_scales))
        self._multiplier_step(gap)
        self._rho_step(reads, emphasis * self._resisted(residuals) ** 2, polished)
        self._point = shares @ scored.x
        self._search.update(reads, merged, polished)
        if self.incumbent is not None:
            self._origin = self.incumbent.astype(float)
        if self._following:
            self._following.follow(reads.distance_from(self._origin_bits))
        self._kick_if_stuck()

    def _kick_if_stuck(self) -> None:
        self._since_kick += 1
        if self._search.idle >= KICK_AFTER and self._since_kick >= KICK_EVERY:
            self._penalties.kick()
            self._since_kick = 0

    def _z_step(self, residuals: Array, shares: Array, emphasis: Array | float = 1.0) -> Array:
        """Minimise E_aug over z for each read, and take the mean."""
        wanted = residuals + self._multipliers / self._penalties.rho
        z: Array = shares @ (emphasis * (wanted - self._resisted(wanted)))
        return np.where(self._shapes.is_two_valued, self._midpoint, z)

    def _resisted(self, residuals: Array) -> Array:
        """Return the part of each residual that the proximal step leaves out of z."""
        shapes, rho, rows = self._shapes, self._penalties.rho, self._problem.rows
        excess: Array = residuals - np.clip(
            residuals, shapes.z_low, shapes.z_high - self._penalties.margin
        )
        if rows.is_hard.all():
            return excess
        squared = excess / (1 + rho / (2 * self._weight))
        reach = self._weight / rho
        return np.where(rows.is_squared, squared, np.clip(excess, -reach, reach))

    def _step_sizes(self, gap: Array) -> Array:
        """Textbook ADMM steps by rho, which is too slow where rho is kept low."""
        rho, trend = self._penalties.rho, np.sign(gap * self._last_gap)
        step = self._step * np.select([trend > 0, trend < 0], [STEP_GROWTH, STEP_SHRINKAGE], 1.0)
        shortest = STEP_RANGE[0] * rho / np.sqrt(self._shapes.overlap)
        return np.asarray(np.clip(step, shortest, STEP_RANGE[1] * rho))

    def _multiplier_step(self, gap: Array) -> None:
        self._step = self._step_sizes(gap)
        self._last_gap = np.where(self._is_active, gap, self._last_gap)
        moved = self._multipliers * np.where(self._shapes.is_two_valued, FADING, 1.0)
        self._multipliers = np.clip(moved + self._step * gap, *self._multiplier_range)

    def _rho_step(self, reads: Reads, squares: Array, polished: Scored | None) -> None:
        scored, count = reads.scored, int(reads.counts.sum())
        self._penalties.follow(reads.counts @ squares / count, count, self._is_active)
        if scored.is_feasible.any() or (polished is not None and polished.is_feasible.any()):
            self._penalties.loosen()
        elif polished is None or len(polished.x):  # a polish that sat out says nothing
            self._penalties.tighten(reads.counts @ (scored.violations > 0) / count)
