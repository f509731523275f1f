"""Which of the drawn moves go into each block of a call."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Sparse
from ..tuning import ChooserTuning
from .growing import grown


class Candidates(NamedTuple):
    """Moves from one sample."""

    moves: Sparse
    arms: Array  # that drew them
    costs: Array  # of each alone, in the Lagrangian
    noise: Array  # the walk's temperature, as a random discount on each
    effects: Sparse = None  # by move, its change of each row

    def take(self, chosen: Array) -> "Candidates":
        """Return the given moves."""
        moves, arms, costs, noise = (column[chosen] for column in self[:-1])
        effects = None if self.effects is None else self.effects[chosen]
        return Candidates(moves, arms, costs, noise, effects)


class Chooser(NamedTuple):
    """Takes the cheapest moves, with those that mend them or use their room."""

    size: int  # of a block
    copies: int
    rng: np.random.Generator
    tuning: ChooserTuning

    def blocks(
        self, found: Candidates, slopes: Sparse, slack: Array, most: int
    ) -> Iterator[Candidates]:
        """Yield a block of up to so many moves for each copy. Each shuns those before it.

        Args:
            slopes: The rows' gradients.
            slack: By row, how far it may fall and rise and still hold.
        """
        count = self.size * max(self.tuning.shortlist, 2 * self.copies)
        found = found.take(self._ranked(found, 0)[: max(count, self.tuning.least_shortlist)])
        found.moves.sum_duplicates()
        found.moves.eliminate_zeros()
        found = found._replace(effects=found.moves @ slopes.T)
        uses, order, ranked = np.zeros(len(found.costs)), np.arange(len(found.costs)), found
        for copy in range(self.copies):
            if copy:
                ranked = found.take(order := self._ranked(found, uses))
            chosen = grown(most, ranked.moves, ranked.effects, self.tuning.rivals, slack)
            uses[order[chosen]] += 1
            yield ranked.take(chosen)

    def _ranked(self, found: Candidates, uses: Array | int) -> Array:
        """Order moves by rank times a random factor, so that even the worst gets its turn."""
        rng, order = self.rng, np.argsort(found.costs + found.noise)
        factors = rng.standard_exponential(len(order)) ** rng.uniform(self.tuning.least_noise, 1)
        ranks = np.arange(len(order)) + self.tuning.equal_share * self.size
        ranked: Array = order[np.argsort(ranks * (factors * (1 + uses))[order])]
        return ranked
