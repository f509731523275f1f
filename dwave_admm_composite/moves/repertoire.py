"""A model's moves, on an evaluator with all its followers. Both the blocks and anneals use it."""

from functools import cached_property

import numpy as np

from ..arrays import NONE, Array, Sparse
from ..model.problem import Problem
from ..model.structure.dependents import followers
from ..model.structure.slacks import NO_SLACKS, Slacks
from ..model.structure.ties import attractions
from .assignment import assignment_of
from .disjunctions import Disjunctions, disjunctions_of
from .evaluator.layout import Layout
from .generators.arms import ARM, Arms
from .generators.clusters import Clusters
from .generators.kinds import Kind, Structures, kept_rows, kinds_of, structures_of
from .generators.matrix import place_at

FIRM = 1e6  # a factor on the weight of a row that the moves can keep, so that they do


class Repertoire:
    """Reads each structure when it is first needed.

    Args:
        follows: If not, every dependent is held, and every other variable is a decision.
    """

    def __init__(self, problem: Problem, rng: np.random.Generator, follows: bool = True) -> None:
        self._problem, self._rng, self._follows = problem, rng, follows

    @cached_property
    def _followers(self) -> tuple[Array, Slacks]:
        none = np.zeros(len(self._problem.domains), dtype=bool), NO_SLACKS
        return followers(self._problem) if self._follows else none

    @property
    def is_pushed(self) -> Array:
        """Which variables stand as low as their rows allow."""
        return self._followers[0]

    @cached_property
    def is_held(self) -> Array:
        """Which reals need an LP, and so stay as they are."""
        is_held: Array = self._problem.domains.is_dependent & ~self.is_follower
        return is_held

    @cached_property
    def layout(self) -> Layout:
        """The evaluator."""
        layout = Layout(self._problem, *self._followers)
        layout.seed(self._rng)
        layout.evaluator.rows["first_weight"][self.is_kept] *= FIRM
        return layout

    @cached_property
    def is_kept(self) -> Array:
        """Which rows the moves can always keep."""
        is_kept: Array = kept_rows(self._problem, self.structures) & ~self.has_follower
        return is_kept

    @cached_property
    def has_follower(self) -> Array:
        """Which rows hold a slack or a pushed variable."""
        has_follower: Array = self._problem.rows.residual.support @ self.is_follower > 0
        return has_follower

    @cached_property
    def is_follower(self) -> Array:
        """Which variables are pushed, or are slacks."""
        is_follower = self.is_pushed.copy()
        is_follower[self._followers[1].variable] = True
        return is_follower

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
        is_free = self.layout.is_decision & ~self.is_held
        kinds = kinds_of(self._problem, self.structures, np.diff(self.ties.indptr) > 0)
        kinds = {kind: has & is_free for kind, has in kinds.items()}
        return {kind: has for kind, has in kinds.items() if has.any()}

    @cached_property
    def num_choices(self) -> int:
        """How many things there are to decide. A line counts once, and so does a task."""
        matrix, orders = self.structures.matrix, self.structures.orders
        is_loose = self.kinds.get(Kind.STEP, False) & (matrix.cells["tail"] == NONE)
        return max(int(matrix.depot + np.count_nonzero(is_loose) + len(orders.tasks)), 1)

    def arms(self, kinds: list[Kind]) -> Arms:
        """Return the arms of some kinds of move."""
        foci = [np.flatnonzero(self.kinds[kind]) for kind in kinds]
        table, ends = np.zeros((2, len(kinds)), ARM), np.cumsum([0, *map(len, foci)])
        table["kind"], table["first"], table["last"] = kinds, ends[:-1], ends[1:]
        table["share"], table["is_blamed"][1] = 1, True
        return Arms(
            table=table.ravel(),
            foci=np.concatenate(foci),
            kinds=np.sum([self.kinds[kind].astype(np.int64) << kind for kind in kinds], axis=0),
            dear=np.flatnonzero(self.is_pushed & (self._problem.objective.linear_of_one > 0)),
        )

    def cluster_arms(self, level: Clusters) -> Arms:
        """Return the arms that flip the clusters of one level, each around its first member."""
        arms, leaders = self.arms([Kind.CLUSTER]), level.members[0, np.unique(level.first)]
        foci = leaders[self.kinds[Kind.CLUSTER][leaders]].astype(np.int64)
        arms.table["last"] = len(foci)
        return arms._replace(foci=foci)

    def begin(self, x: Array, is_capped: Array | bool = False) -> None:
        """Go to a sample. If its order of the tasks has a cycle, take one that has none.

        Args:
            is_capped: The decisions that are held there, and pushed variables that may not rise.
        """
        layout, domains, e = self.layout, self._problem.domains, self.layout.evaluator
        own, is_capped = layout.is_decision | self.is_pushed, self.is_held | is_capped
        is_fixed = is_capped & ~self.is_pushed
        layout.variables["lower"][own] = np.where(is_fixed, x, domains.lower)[own]
        layout.variables["upper"][own] = np.where(is_capped, x, domains.upper)[own]
        layout.begin(x)
        if layout.has_endless_loop and len(self.disjunctions.pair):
            layout.begin(self.disjunctions.ordered(self._problem, self.is_pushed, x, self._rng))
        layout.lower_horizon()
        self._weigh_lateness()
        layout.reweigh(1.0)
        place_at(self.structures.matrix, e.x[:-1] > layout.variables["lower"])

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
