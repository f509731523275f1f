"""Lays an assignment matrix out for the kernels that draw exchanges."""

import numpy as np

from ..arrays import NONE, Array
from ..model.problem import Problem
from .assignment import Assignment
from .exchanges import LONGEST_CYCLE, AssignmentMatrix


def build_matrix(
    problem: Problem, assignment: Assignment, rng: np.random.Generator
) -> AssignmentMatrix:
    """Return the layout, with no arc up."""
    tail, head, num_single, vehicle, twin, slots = assignment
    arcs, costs = np.flatnonzero(tail != NONE), problem.objective.linear_of_one
    num_vehicles = int(vehicle.max(initial=0)) + 1
    key = head * num_vehicles + vehicle
    by_cost = arcs[np.lexsort((costs[arcs], tail[arcs]))]
    by_head = arcs[np.lexsort((costs[arcs], key[arcs], tail[arcs]))]
    place = np.zeros(len(tail), dtype=np.int64)
    place[by_cost] = np.arange(len(arcs))
    return AssignmentMatrix(
        tail=tail.astype(np.int64),
        head=head.astype(np.int64),
        vehicle=vehicle.astype(np.int64),
        twin=twin.astype(np.int64),
        slots=slots.astype(np.int64),
        num_single=int(num_single),
        num_vehicles=num_vehicles,
        has_routes=bool((twin != NONE).any()),
        has_costs=bool(np.count_nonzero(costs[arcs]) > len(arcs) / 2 and not len(slots)),
        start=np.searchsorted(tail[by_cost], np.arange(len(twin) + 1)),
        by_cost=by_cost,
        by_head=by_head,
        key=key[by_head].astype(np.int64),
        place=place,
        holder=np.full(len(twin), NONE),
        load=np.zeros(len(twin), dtype=np.int64),
        move=np.zeros(2 * (num_single + LONGEST_CYCLE + 1), dtype=np.int64),
        seed=random_seed(rng),
    )


def random_seed(rng: np.random.Generator) -> Array:
    """Return a state for the kernels' random numbers."""
    return rng.integers(1, 2**63, size=1, dtype=np.uint64)


def place_at(matrix: AssignmentMatrix, is_up: Array) -> None:
    """Record which arcs are up."""
    arcs = np.flatnonzero(is_up & (matrix.tail != NONE))
    lines = np.append(matrix.tail[arcs], matrix.head[arcs])
    matrix.holder[:] = NONE
    matrix.holder[lines] = np.append(arcs, arcs)
    matrix.load[:] = np.bincount(lines, minlength=len(matrix.load))
