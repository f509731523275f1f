"""What every anneal stands on: an evaluator with all the followers, and the model's moves."""

from functools import cached_property

import numpy as np

from ...arrays import NONE, Array, Sparse
from ...model.structure.dependents import followers
from ...model.structure.slacks import Slacks
from ...moves.assignment import assignment_of
from ...moves.disjunctions import Disjunctions, disjunctions_of
from ...moves.evaluator.layout import Layout
from ...moves.generators.clusters import attractions
from ...moves.generators.kinds import Kind, Structures, kept_rows, kinds_of, structures_of
from ...moves.generators.matrix import place_at
from ..operator import SearchContext
from .best import Best
from .metropolis import ARM, FIRM, RUN, Anneal


class Annealer:
    """Reads each structure when it is first needed."""

    def __init__(self, context: SearchContext) -> None:
        self._context, self._problem = context, context.problem

    @cached_property
    def _followers(self) -> tuple[Array, Slacks]:
        return followers(self._problem)

    @property
    def is_pushed(self) -> Array:
        """Which variables stand as low as their rows allow."""
        return self._followers[0]

    @cached_property
    def is_held(self) -> Array:
        """Which reals need an LP, and so stay as they are."""
        is_held: Array = self._problem.domains.is_dependent & ~self.is_pushed
        is_held[self._followers[1].variable] = False
        return is_held

    @cached_property
    def layout(self) -> Layout:
        """The evaluator."""
        layout = Layout(self._problem, *self._followers)
        layout.seed(self._context.rng)
        layout.evaluator.rows["first_weight"][kept_rows(self._problem, self.structures)] *= FIRM
        return layout

    @cached_property
    def disjunctions(self) -> Disjunctions:
        """The model's either-or rules."""
        return disjunctions_of(self._problem, self.is_pushed & self._problem.domains.is_dependent)

    @cached_property
    def structures(self) -> Structures:
        """What the moves have found in the model."""
        return structures_of(self._problem, assignment_of(self._problem), self.disjunctions)

    @cached_property
    def ties(self) -> Sparse:
        """What draws variables together."""
        return attractions(self._problem)

    @cached_property
    def kinds(self) -> dict[Kind, Array]:
        """Which decisions have each kind of move. A kind that none has is left out."""
        is_free, off = self.layout.is_decision & ~self.is_held, self._context.tuning.annealing.off
        kinds = kinds_of(self._problem, self.structures, np.diff(self.ties.indptr) > 0)
        kinds = {kind: has & is_free for kind, has in kinds.items() if kind.name not in off}
        return {kind: has for kind, has in kinds.items() if has.any()}

    @cached_property
    def num_choices(self) -> int:
        """How many things there are to decide. A line counts once, and so does a task."""
        matrix, orders = self.structures.matrix, self.structures.orders
        is_loose = self.kinds.get(Kind.STEP, False) & (matrix.cells["tail"] == NONE)
        return max(int(matrix.depot + np.count_nonzero(is_loose) + len(orders.tasks)), 1)

    def new_anneal(self, kinds: list[Kind]) -> Anneal:
        """Return an anneal over some kinds of move, which has yet to be started."""
        problem, costs = self._problem, self._problem.objective.linear_of_one
        foci = [np.flatnonzero(self.kinds[kind]) for kind in kinds]
        arms, ends = np.zeros((2, len(kinds)), ARM), np.cumsum([0, *map(len, foci)])
        arms["kind"], arms["first"], arms["last"] = kinds, ends[:-1], ends[1:]
        arms["share"], arms["is_blamed"][1] = 1, True
        run = np.zeros(1, RUN)
        run["rise"] = problem.objective_scale
        return Anneal(
            arms=arms.ravel(),
            foci=np.concatenate(foci),
            kinds=np.sum([self.kinds[kind].astype(np.int64) << kind for kind in kinds], axis=0),
            dear=np.flatnonzero(self.is_pushed & (costs > 0)),
            run=run,
            best=Best.of(self.layout.evaluator),
            tuning=self._context.tuning.metropolis,
        )

    def begin(
        self, x: Array, factors: Array | float = 1.0, is_capped: Array | bool = False
    ) -> None:
        """Go to a sample. If its order of the tasks has a cycle, take one that has none.

        Args:
            factors: On the rows' weights.
            is_capped: The decisions that are held there, and pushed variables that may not rise.
        """
        layout, domains, e = self.layout, self._problem.domains, self.layout.evaluator
        own, is_capped = layout.is_decision | self.is_pushed, self.is_held | is_capped
        layout.variables["lower"][own] = np.where(is_capped & ~self.is_pushed, x, domains.lower)[
            own
        ]
        layout.variables["upper"][own] = np.where(is_capped, x, domains.upper)[own]
        layout.begin(x)
        if layout.has_endless_loop and len(self.disjunctions.pair):
            layout.begin(
                self.disjunctions.ordered(self._problem, self.is_pushed, x, self._context.rng)
            )
        layout.lower_horizon()
        self._weigh_lateness()
        layout.reweigh(factors)
        place_at(self.structures.matrix, e.x[:-1] > layout.variables["lower"])

    def improvement(self, best: Best) -> list[Array]:
        """Return the best sample, completed, if there is a new one."""
        if not best.record["has_improved"][0]:
            return []
        best.must_beat(best.rank)
        return [self._context.completed(self.layout.sample(best.x))]

    def _weigh_lateness(self) -> None:
        """Measure the rows of times by a usual gap. Their own scale would be that of a big M."""
        e, is_time = self.layout.evaluator, np.append(self._problem.domains.is_dependent, False)
        gaps = e.arcs["gap"][e.nodes["cause"][(e.nodes["cause"] != NONE) & is_time]]
        if gaps.any():
            arcs = e.arcs[is_time[e.arcs["target"]]]
            slopes = np.abs(e.entries["slope"][arcs["entry"]])
            e.rows["first_weight"][arcs["row"]] = (
                1 / np.where(slopes, slopes, 1) / np.abs(gaps).mean()
            )
