"""Fresh starts from the LP relaxation, which in many models lies near the good samples."""

import numpy as np

from ...arrays import Array
from ..operator import Found, Prior, SearchContext, SearchState
from ..relaxed import Relaxed
from .backtracking import Backtracking
from .descent import Descent

TURN, MOST_ROUNDING_WORK = 3_000_000, 20_000_000  # to save up, and for one search or descent
BLURS = (0.1, 1.0)  # the power of the noise on the relaxation's values


class Rounding:
    """Rounds the relaxation at random, and descends from there.

    Where the relaxation has no answer these are random restarts, which pay on a rugged model.

    Args:
        prior: Its weight; less with products, of which the relaxation knows nothing.
    """

    def __init__(
        self,
        context: SearchContext,
        descent: Descent,
        backtracking: Backtracking,
        relaxed: Relaxed,
        prior: float,
    ) -> None:
        self._context, self._relaxed, self._prior = context, relaxed, prior
        self._backtracking, self._descent = backtracking, descent

    def prior(self, state: SearchState) -> Prior:
        """Ask for nothing where there are dependents, since the descent holds them still."""
        return Prior(0.0) if self._context.completer else Prior(self._prior, TURN)

    def improve(self, state: SearchState, work: float) -> Found:
        """Return the samples that beat the incumbent."""
        descent, clock, found = self._descent, self._context.clock, []
        best, used = state.rank, 0
        while used < work and best > self._context.goal and not clock.is_up:
            began, limit = descent.work, clock.affordable(MOST_ROUNDING_WORK)
            rounded, spent = self._rounded(limit)
            descent.improve(rounded, limit)
            used += spent + descent.work - began
            if descent.rank < best:
                best = descent.rank
                found.append(descent.state.x.copy())
        return Found(found, used)

    def _rounded(self, most_work: int) -> tuple[Array, int]:
        """Round each value alone, or as often, one by one with all that each forces."""
        domains, rng = self._context.problem.domains, self._context.rng
        steps = (self._relaxed.optimum.x - domains.lower) / domains.step
        noise = rng.random() * (rng.random(len(steps)) - 0.5)
        x = np.minimum(domains.lower + domains.step * np.round(steps + noise), domains.upper)
        if rng.random() < 0.5 or not self._backtracking.applies:
            return x, 0
        liking = steps * rng.random(len(x)) ** rng.uniform(*BLURS) + 1e-6 * rng.random(len(x))
        reached, _, work = self._backtracking.attempt(x, liking, most_work)
        has_chosen = (reached > domains.lower)[domains.is_two_valued].any()
        return reached if has_chosen else x, work  # in a packing, no row asks for a choice
