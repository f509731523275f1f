"""Exchanges between routes, each with what it does to the loads and times."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse
from ...clock import Clock
from ...model.problem import Problem
from ...model.structure.assignment import Assignment, assignment_of
from ...model.structure.followers import is_schedule
from ...model.structure.groups import NONE

DRAWS, MEAN_LENGTH = 30, 12  # moves for each line of the matrix; room for the variables of each
MOST_IDLE = 20  # rounds in which the first routes come no closer to holding
ROUNDING = 1e-9


class Exchanges(NamedTuple):
    """Moves, and what each alone adds to the violation, with the followers completed."""

    moves: Sparse
    violation: Array


class Routes:
    """A model whose assignment matrix holds each node's successor."""

    def __init__(self, problem: Problem, assignment: Assignment, rng: np.random.Generator) -> None:
        from ...followers.schedule import Propagator
        from ...incremental.matrix import build_matrix
        from ...incremental.tables import build_tables

        self._problem, self._rng = problem, rng
        self._matrix = build_matrix(problem, assignment, rng)
        self._propagator = Propagator(problem, build_tables(problem), problem.domains.follows)
        self.is_arc = assignment.tail != NONE

    def exchanges(self, x: Array) -> Exchanges:
        """Draw moves from a sample."""
        from ...incremental.matrix import place_at
        from .drawing import Drawn, draw_many

        matrix, propagator = self._matrix, self._propagator
        state, most = propagator.at(x), DRAWS * matrix.num_single
        place_at(matrix, x > self._problem.domains.lower)
        room = MEAN_LENGTH * most + len(matrix.move)
        starts, variables = np.zeros(most + 1, dtype=np.int64), np.zeros(room, dtype=np.int64)
        drawn = Drawn(starts, variables, *map(np.zeros, (room, most, most, len(x))))
        count = draw_many(propagator.tables, state, propagator.line, matrix, drawn)
        entries = drawn.step[: starts[count]], variables[: starts[count]], starts[: count + 1]
        violation = drawn.violation + propagator.late_hardness * drawn.lateness
        return Exchanges(sparse.csr_array(entries, shape=(count, len(x))), violation[:count])

    def first_sample(self, x: Array, clock: Clock) -> Array:
        """Give each node a route of its own, and join those by the greatest saving until they hold.

        That is Clarke and Wright's method (1964), with any exchange that eases a row as a join.
        """
        x, idle = self._apart(x), 0
        while idle < MOST_IDLE and not clock.is_up:
            moves, violation = self.exchanges(x)
            if not (len(violation) and self._is_broken(x)):
                break
            costs = (moves @ self._problem.objective.jacobian(x).T).toarray()[:, 0]
            is_easing = violation < -ROUNDING
            if is_easing.any():
                idle, best = 0, np.where(is_easing, costs, np.inf).argmin()
            else:
                idle, best = idle + 1, np.lexsort((self._rng.random(len(costs)), violation))[0]
                if violation[best] > ROUNDING:
                    continue
            x = x + moves[[best]].toarray()[0]
        return x

    def _is_broken(self, x: Array) -> bool:
        state = self._propagator.at(x)
        return bool(state.totals["num_broken"][0] or self._propagator.line.counts["num_late"][0])

    def _apart(self, x: Array) -> Array:
        """Lead every node to the depot and back or, where there is none, to the next node."""
        matrix, domains = self._matrix, self._problem.domains
        arcs = np.flatnonzero(self.is_arc)
        tail, head, free = matrix.tail[arcs], matrix.head[arcs], matrix.num_single
        is_up = (tail == free) | (head == free)
        if not is_up.any():
            tails, heads = np.unique(tail), np.setdiff1d(head, matrix.twin)
            own = np.where(
                matrix.twin[tails] == NONE, heads[0] if len(heads) else NONE, matrix.twin[tails]
            )
            is_up = head == np.roll(own, -1)[np.searchsorted(tails, tail)]
        chosen = arcs[is_up][np.argsort(matrix.vehicle[arcs][is_up], kind="stable")]
        joins = matrix.tail[chosen] * len(matrix.twin) + matrix.head[chosen]
        chosen = chosen[np.unique(joins, return_index=True)[1]]  # the first vehicle takes all
        x = np.where(self.is_arc, domains.lower, x)
        x[chosen] = domains.upper[chosen]
        return x


def routes_of(problem: Problem, rng: np.random.Generator, clock: Clock) -> Routes | None:
    """Return a model's routes, if it has some and needs no LP to complete them."""
    if not problem.rows.is_equality.any():
        return None
    if problem.domains.follows.any() and not is_schedule(problem):
        return None
    assignment = assignment_of(problem)
    if (assignment.twin == NONE).all():
        return None
    with clock.stopped():  # for the kernel to load
        routes = Routes(problem, assignment, rng)
        routes.exchanges(problem.domains.lower)
    return routes
