"""The default method. Each of its mechanisms has a file beside this one."""

from collections.abc import Callable

import numpy as np

from ...arrays import Array
from ...children.child import Child
from ...clock import Clock
from ...model.encoding import Encoding
from ...model.problem import Scored
from ...moves.routes import routes_of
from ..lagrangian import AugmentedLagrangian, Duals
from ..method import Reads, XStep
from ..protocols import Completer
from ..scope import Scope, WholeModel
from ..tuning import AdmmTuning
from .dependents import DependentTerms
from .guess import Guesser
from .incumbent import Incumbent
from .multipliers import Multipliers
from .rho import Rho
from .shapes import row_shapes
from .temperature import Temperature


class Adaptive:
    """Exact ADMM steps, averaged over the reads.

    Args:
        rho: By row, in the model's own units; NaN where it is ours to choose.
        multipliers: The same.
        known: Samples to begin from, such as the user's.
        repair: Makes the first sample feasible if it can, where no polish will.
    """

    converged = False

    def __init__(
        self,
        lagrangian: AugmentedLagrangian,
        encoding: Encoding,
        child: Child,
        rho: Array,
        multipliers: Array,
        completer: Completer | None,
        rng: np.random.Generator,
        clock: Clock,
        known: Scored | None,
        repair: Callable[[Array], Array | None] | None,
        tuning: AdmmTuning,
    ) -> None:
        problem, in_blocks = lagrangian.problem, child.block_size is not None
        shapes, routes = row_shapes(problem), routes_of(problem, rng, clock)
        self.residual, self._num_reads = 0.0, child.num_reads * child.copies
        self._rho = Rho(problem, shapes, rho, tuning)
        self._multipliers = Multipliers(problem, shapes, self._rho, multipliers)
        guesser = Guesser(problem, completer, routes, repair, rng, clock, tuning.guess)
        guess = guesser.guess(known, in_blocks, self._multipliers.want_a_guess)
        if guess.multipliers is not None:
            self._multipliers.begin_at(guess.multipliers, guess.origin)
        incumbent = self._incumbent = Incumbent(problem, guess.origin, guess.samples)
        self._scope: Scope
        if in_blocks:
            from ..blocks.scope import Blocks  # which imports Numba

            is_given = self._rho.is_given
            self._scope = Blocks(lagrangian, child, incumbent, shapes, is_given, rng, tuning)
        else:
            temperature = Temperature(problem, child, bool(guess.samples), rng, tuning)
            self._scope = WholeModel(problem, encoding, child.copies, incumbent, temperature, rng)
        self._dependents = None
        if completer and not self._scope.completes_moves:
            self._dependents = DependentTerms(problem, completer, multipliers, tuning.dependents)

    @property
    def incumbent(self) -> Array | None:
        """The best sample so far, which may be infeasible."""
        return self._incumbent.sample

    def duals(self) -> Duals:
        """Return z, the multipliers and rho as they stand, in the model's own units."""
        duals = self._multipliers.duals()
        dual_values = self._dependents.dual_values if self._dependents else 0.0
        return duals._replace(multipliers=duals.multipliers + dual_values)

    def x_steps(self) -> list[XStep]:
        """Return what each of the child's copies is to minimise next."""
        scope, dependents = self._scope, self._dependents
        origin = scope.origin()
        duals, sensitivity = self._multipliers.duals(), None
        if dependents:
            duals, sensitivity = dependents.added_to(duals, origin), dependents.sensitivity
        x_steps = scope.x_steps(origin, duals, sensitivity)
        return list(map(dependents.carried_along, x_steps)) if dependents else x_steps

    def merged(self, reads: Reads, clock: Clock) -> Array:
        """Return what the reads of several copies come to together."""
        return self._scope.merged(reads, clock)

    def update(self, reads: Reads, merged: Scored | None, polished: Scored | None) -> None:
        """Learn from one iteration's samples: the paper's steps 6 and 7, then our own."""
        reads, scope, incumbent = reads.lowest(self._num_reads), self._scope, self._incumbent
        emphasis = scope.emphasis(reads)
        self.residual = self._multipliers.update(reads, emphasis, scope.is_active)
        squares = emphasis * self._multipliers.squared_violations(reads)
        self._rho.update(reads, squares, scope.is_active, polished)
        has_polish_gained = incumbent.update(reads.scored, merged, polished)
        self._rho.kick_if_stuck(incumbent.idle)
        if self._dependents:
            self._dependents.update(reads)
        scope.update(reads, merged, has_polish_gained)
