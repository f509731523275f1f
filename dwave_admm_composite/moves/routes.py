"""The first routes, which no call to the child could find soon."""

from itertools import pairwise

import numpy as np

from ..arrays import NONE, Array, Sparse
from ..clock import Clock
from ..model.problem import Problem
from ..model.structure.dependents import is_schedule
from .assignment import Assignment, assignment_of

DRAWS = 30  # moves for each line of the matrix
MOST_IDLE = 100  # rounds in which the first routes come no closer to holding
LEAST_EASING = 1e-9


class Routes:
    """A model whose assignment matrix holds each node's successor."""

    def __init__(self, problem: Problem, assignment: Assignment, rng: np.random.Generator) -> None:
        from .generators.kinds import Kind  # which imports Numba
        from .repertoire import Repertoire

        self._problem, self._assignment, self._rng = problem, assignment, rng
        self.is_arc, self._repertoire = assignment.tail != NONE, Repertoire(problem, rng)
        self._arms = self._repertoire.arms([Kind.RELOCATION, Kind.TWO_OPT, Kind.SWAP])
        self._arms.table["due"] = np.where(self._arms.table["is_blamed"], 0, np.inf)

    def exchanges(self, x: Array) -> tuple[Sparse, Array]:
        """Draw moves from a sample, with what each adds to the objective and the violation."""
        from .listing import drawn

        repertoire, count = self._repertoire, DRAWS * self._assignment.num_single
        repertoire.begin(x)
        layout, weights = repertoire.layout, self._problem.hardness
        return drawn(layout, repertoire.structures, self._arms, weights, count)

    def first_sample(self, x: Array, clock: Clock) -> Array:
        """Ease the plainest routes. From one for each node, that is Clarke and Wright's method."""
        return self.eased(self._plainest(x), clock)

    def eased(self, x: Array, clock: Clock) -> Array:
        """Make the cheapest exchange that eases a row, until all hold."""
        idle, violation, least = 0, 0.0, 0.0
        while idle < MOST_IDLE and not clock.is_up and self._is_broken(x):
            moves, prices = self.exchanges(x)
            costs, changes = prices["objective"], prices["violation"]
            if not len(changes):
                break
            if (is_easing := changes < -LEAST_EASING).any():
                chosen = np.where(is_easing, costs, np.inf).argmin()
            else:  # a random step out of the dead end
                chosen = (np.abs(changes) + self._rng.exponential(size=len(costs))).argmin()
            x, violation = x + moves[[chosen]].toarray()[0], violation + changes[chosen]
            idle, least = (0, violation) if violation < least - LEAST_EASING else (idle + 1, least)
        return x

    def _is_broken(self, x: Array) -> bool:
        self._repertoire.layout.begin(x)
        return bool(self._repertoire.layout.evaluator.sums["num_broken"][0])

    def _plainest(self, x: Array) -> Array:
        """Share the nodes among the vehicles or, if no row counts those, give each its own."""
        matrix, domains, arcs = self._assignment, self._problem.domains, np.flatnonzero(self.is_arc)
        # Nodes go by their tails. All that has no twin is the depot.
        tail = np.where(matrix.twin[matrix.tail[arcs]] == NONE, NONE, matrix.tail[arcs])
        head, vehicle = matrix.twin[matrix.head[arcs]], matrix.vehicle[arcs]
        nodes = np.unique(tail[tail != NONE])
        is_counted = (tail == NONE) & (matrix.tail[arcs] < matrix.num_single)
        fleet = np.unique(vehicle[is_counted]) if is_counted.any() else np.zeros(len(nodes))
        arc_of = dict(
            zip(zip(tail.tolist(), head.tolist(), vehicle.tolist(), strict=True), arcs, strict=True)
        )
        x = np.where(self.is_arc, domains.lower, x)
        for own, route in zip(fleet.tolist(), np.array_split(nodes, len(fleet)), strict=True):
            joins = ((*join, own) for join in pairwise([NONE, *route.tolist(), NONE]))
            chosen = [arc_of[join] for join in joins if join in arc_of]
            x[chosen] = domains.upper[chosen]
        return x


def routes_of(problem: Problem, rng: np.random.Generator, clock: Clock) -> Routes | None:
    """Return a model's routes, if it has some and needs no LP to complete them."""
    if not problem.rows.is_equality.any():
        return None
    if problem.domains.is_dependent.any() and not is_schedule(problem):
        return None
    assignment = assignment_of(problem)
    if (assignment.twin == NONE).all():
        return None
    with clock.stopped():  # for the kernel to load
        routes = Routes(problem, assignment, rng)
        routes.exchanges(problem.domains.lower)
    return routes
