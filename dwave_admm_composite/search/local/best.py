"""The best sample that a kernel has passed."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...jit import inlined
from ...model.problem import Rank
from ...moves.evaluator.layout import Layout
from ...moves.evaluator.records import Evaluator, record
from ...moves.evaluator.trial import energy

STANDING = record("f8 violation energy", "b1 has_improved")


class Best(NamedTuple):
    """A copy of the evaluator's `x`, and one record of how it stands."""

    x: Array
    record: Array

    @classmethod
    def of(cls, e: Evaluator) -> "Best":
        """Return room for one."""
        return cls(np.zeros_like(e.x), np.zeros(1, STANDING))

    @property
    def rank(self) -> Rank:
        """Its violation and its energy."""
        return Rank(float(self.record["violation"][0]), float(self.record["energy"][0]))

    def must_beat(self, rank: Rank) -> None:
        """Forget the sample, and keep only one that is better than a rank."""
        self.record[0] = (*rank, False)

    def news(self, layout: Layout) -> list[Array]:
        """Return the sample, if it is new. From then on, that is the one to beat."""
        if not self.record["has_improved"][0]:
            return []
        self.must_beat(self.rank)
        return [layout.sample(self.x)]


@inlined
def keep_if_best(e: Evaluator, best: Best) -> None:
    """Copy the evaluator's sample, if it is less violating, or feasible and cheaper."""
    now, known, violation = e.progress[0], best.record[0], 0.0
    for place in range(e.sums[0].num_broken):
        if violation >= known.violation:
            return
        violation += e.rows[e.broken[place]].hardness * e.rows[e.broken[place]].violation
        now.work += 3
    is_cheaper = violation == 0 and energy(e) < known.energy - now.least_gain
    if is_cheaper or violation < known.violation * (1 - 1e-9):
        known.violation, known.energy, known.has_improved = violation, energy(e), True
        for v in range(len(e.x)):
            best.x[v] = e.x[v]
        now.work += len(e.x) // 4
