"""Fresh starts from the LP relaxation, which in many models lies near the good samples."""

import numpy as np

from ...arrays import Array
from ..operator import Claim, Found, Setting, Situation
from ..relaxed import Relaxed
from .backtracking import Backtracking
from .descent import Descent

TURN, MOST_WORK = 3_000_000, 20_000_000  # to save up, and for one search or descent
BLURS = (0.1, 1.0)  # the power of the noise on the relaxation's values


class Rounding:
    """Rounds the relaxation at random, and descends from there.

    Where the relaxation has no answer these are random restarts, which pay on a rugged model.

    Args:
        prior: Its weight; less with products, of which the relaxation knows nothing.
    """

    def __init__(
        self,
        setting: Setting,
        descent: Descent,
        backtracking: Backtracking,
        relaxed: Relaxed,
        prior: float,
    ) -> None:
        self._setting, self._relaxed, self._prior = setting, relaxed, prior
        self._backtracking, self._descent = backtracking, descent

    def claim(self, situation: Situation) -> Claim:
        """Ask for nothing where there are followers, since the descent holds them still."""
        return Claim(0.0) if self._setting.completer else Claim(self._prior, TURN)

    def improve(self, situation: Situation, work: float) -> Found:
        """Return the samples that beat the anchor."""
        descent, clock, found = self._descent, self._setting.clock, []
        best, used = situation.rank, 0
        while used < work and best > self._setting.goal and not clock.is_up:
            began, limit = descent.work, clock.affordable(MOST_WORK)
            rounded, spent = self._rounded(limit)
            descent.improve(rounded, limit)
            used += spent + descent.work - began
            if descent.rank < best:
                best = descent.rank
                found.append(descent.state.x.copy())
        return Found(found, used)

    def _rounded(self, most_work: int) -> tuple[Array, int]:
        """Round each value alone, or as often, one by one with all that each forces."""
        domains, rng = self._setting.problem.domains, self._setting.rng
        steps = (self._relaxed.optimum.x - domains.lower) / domains.step
        noise = rng.random() * (rng.random(len(steps)) - 0.5)
        x = np.minimum(domains.lower + domains.step * np.round(steps + noise), domains.upper)
        if rng.random() < 0.5 or not self._backtracking.applies:
            return x, 0
        liking = steps * rng.random(len(x)) ** rng.uniform(*BLURS) + 1e-6 * rng.random(len(x))
        reached, _, work = self._backtracking.attempt(x, liking, most_work)
        has_chosen = (reached > domains.lower)[domains.is_two_valued].any()
        return reached if has_chosen else x, work  # in a packing, no row asks for a choice
