"""Exchanges between routes, each with what it does to the loads and times."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array, Sparse
from ..clock import Clock
from ..model.problem import Problem
from ..model.structure.dependents import is_schedule
from .assignment import Assignment, assignment_of
from .disjunctions import disjunctions_of

DRAWS = 30  # moves for each line of the matrix
MOST_IDLE = 100  # rounds in which the first routes come no closer to holding
LEAST_EASING = 1e-9


class Exchanges(NamedTuple):
    """Moves, and what each alone adds to the violation, with the dependents completed."""

    moves: Sparse
    violation: Array


class Routes:
    """A model whose assignment matrix holds each node's successor."""

    def __init__(self, problem: Problem, assignment: Assignment, rng: np.random.Generator) -> None:
        from .evaluator.layout import Layout  # which imports Numba
        from .generators.kinds import structures_of

        self._problem, self._assignment, self._rng = problem, assignment, rng
        self.is_arc = assignment.tail != NONE
        none = disjunctions_of(problem, np.zeros_like(self.is_arc))
        self._structures = structures_of(problem, assignment, none)
        self._layout = Layout(problem, problem.domains.is_dependent)
        self._layout.seed(rng)

    def exchanges(self, x: Array) -> Exchanges:
        """Draw moves from a sample."""
        from .generators.kinds import Kind
        from .generators.matrix import place_at
        from .listing import listed_moves

        layout, is_up = self._layout, x > self._problem.domains.lower
        layout.begin(x)
        layout.lower_horizon()
        place_at(self._structures.matrix, is_up)
        kinds = [Kind.RELOCATION, Kind.RELOCATION, Kind.TWO_OPT, Kind.SWAP]
        foci, count = np.flatnonzero(is_up & self.is_arc), DRAWS * self._assignment.num_single
        return Exchanges(*listed_moves(layout, self._structures, kinds, foci, count))

    def first_sample(self, x: Array, clock: Clock) -> Array:
        """Ease the plainest routes. From one for each node, that is Clarke and Wright's method."""
        return self.eased(self._plainest(x), clock)

    def eased(self, x: Array, clock: Clock) -> Array:
        """Make the cheapest exchange that eases a row, until all hold."""
        idle, violation, least = 0, 0.0, 0.0
        while idle < MOST_IDLE and not clock.is_up and self._is_broken(x):
            moves, changes = self.exchanges(x)
            if not len(changes):
                break
            costs = (moves @ self._problem.objective.jacobian(x).T).toarray()[:, 0]
            if (is_easing := changes < -LEAST_EASING).any():
                chosen = np.where(is_easing, costs, np.inf).argmin()
            else:  # a random step out of the dead end
                chosen = (np.abs(changes) + self._rng.exponential(size=len(costs))).argmin()
            x, violation = x + moves[[chosen]].toarray()[0], violation + changes[chosen]
            idle, least = (0, violation) if violation < least - LEAST_EASING else (idle + 1, least)
        return x

    def _is_broken(self, x: Array) -> bool:
        self._layout.begin(x)
        return bool(self._layout.evaluator.sums["num_broken"][0])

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
