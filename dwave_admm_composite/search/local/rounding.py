"""Fresh starts from the LP relaxation, which in many models lies near the good samples."""

from ...arrays import Array
from ..operator import Found, Prior, SearchContext, SearchState
from ..relaxed import Relaxed
from .descent import Descent

TURN, MOST_ROUNDING_WORK = 3_000_000, 20_000_000  # to save up, and for one descent


class Rounding:
    """Rounds the relaxation at random, and descends from there.

    Where the relaxation has no answer these are random restarts, which pay on a rugged model.

    Args:
        prior: Its weight; less with products, of which the relaxation knows nothing.
    """

    def __init__(
        self, context: SearchContext, descent: Descent, relaxed: Relaxed, prior: float
    ) -> None:
        self._context, self._descent, self._relaxed, self._prior = context, descent, relaxed, prior

    def prior(self, state: SearchState) -> Prior:
        """Ask for nothing where there are dependents, since the descent holds them still."""
        return Prior(0.0) if self._context.completer else Prior(self._prior, TURN)

    def improve(self, state: SearchState, work: float) -> Found:
        """Return the samples that beat the incumbent."""
        descent, clock, found = self._descent, self._context.clock, []
        best, began = state.rank, descent.layout.work
        while descent.layout.work < began + work and best > self._context.goal and not clock.is_up:
            descent.improve(self._rounded(), clock.affordable(MOST_ROUNDING_WORK))
            if descent.rank < best:
                best = descent.rank
                found.append(descent.layout.sample())
        return Found(found, descent.layout.work - began, descent.layout.sample())

    def _rounded(self) -> Array:
        domains, rng = self._context.problem.domains, self._context.rng
        noise = rng.random() * (rng.random(len(domains)) - 0.5)
        return domains.nearest(self._relaxed.optimum.x + noise * domains.step)
