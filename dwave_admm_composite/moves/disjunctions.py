"""The either-or rules within a model: of each pair of tasks, one must keep clear of the other.

A task is one pushed variable or a few, such as a start or a box's corner. A side is one way in
which a pair can keep clear, with the value of a binary that enforces it.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import NONE, Array, Sparse
from ..model.expressions import entry_rows
from ..model.problem import Problem
from ..model.structure.dependents import pushing_rows

MOST_SIDES = 6  # of a pair, as for boxes in space


class Disjunctions(NamedTuple):
    """The first arrays are by side, in the order of their pairs."""

    pair: Array
    variable: Array
    on: Array  # the value at which it asks for `target >= source + gap`
    off: Array
    source: Array
    target: Array
    gap: Array
    tasks: Array  # by pair, its two
    task: Array  # by variable: that of a time, or that which a choice such as a machine bears on
    is_ordering: Array  # by row, whether a side's binary stands in it

    def ordered(
        self, problem: Problem, is_pushed: Array, x: Array, rng: np.random.Generator
    ) -> Array:
        """Return a sample whose binaries follow one order of the tasks, so that it has no cycle."""
        keys = _earliest(problem, is_pushed, self.is_ordering, x) + 1e-3 * rng.random(len(x))
        lead = keys[self.source] - keys[self.target]
        room = problem.domains.upper[self.target] - self.gap
        order = np.lexsort((-room, lead >= 0, self.pair))
        chosen, x = order[np.diff(self.pair[order], prepend=NONE) != 0], x.astype(float)
        x[self.variable] = self.off
        x[self.variable[chosen]] = self.on[chosen]
        return x


def disjunctions_of(problem: Problem, is_pushed: Array) -> Disjunctions:
    """Read them off the rows that hold the difference of two pushed variables."""
    domains, support = problem.domains, problem.rows.residual.support
    if not is_pushed.any():
        none, no_row = np.empty(0, dtype=np.int64), np.zeros(len(problem.rows), dtype=bool)
        no_pair, no_task = none.reshape(0, 2), np.full(len(domains), NONE)
        return Disjunctions(none, none, none, none, none, none, none, no_pair, no_task, no_row)
    row, source, target, scale, others = _differences(problem, is_pushed)
    is_binary = _orders_one_pair(problem, is_pushed, others, row)
    own = np.flatnonzero(is_binary[others.indices])
    sides = np.unique(2 * others.indices[own] + (others.data[own] > 0), return_index=True)[1]
    own = own[sides]
    place, variable, is_up = entry_rows(others)[own], others.indices[own], others.data[own] > 0
    pair = _pairs(problem, is_pushed, variable, source[place], target[place])
    task, tasks, pair = _tasks(len(domains), pair, source[place], target[place])
    kept = np.flatnonzero(pair != NONE)
    kept = kept[np.argsort(pair[kept], kind="stable")]
    place, variable, is_up, pair = place[kept], variable[kept], is_up[kept], pair[kept]
    largest = others.maximum(0) @ domains.upper + others.minimum(0) @ domains.lower
    gap = (problem.rows.residual.constant[row] + largest) / scale
    ends = domains.lower[variable], domains.upper[variable]
    is_side = np.bincount(variable, minlength=len(domains)) > 0
    return Disjunctions(
        pair=pair,
        variable=variable,
        on=np.where(is_up, ends[1], ends[0]),
        off=np.where(is_up, ends[0], ends[1]),
        source=source[place],
        target=target[place],
        gap=gap[place],
        tasks=tasks,
        task=_with_choices(task, others, source, target, is_side),
        is_ordering=support @ is_side > 0,
    )


def _differences(problem: Problem, is_pushed: Array) -> tuple[Array, Array, Array, Array, Sparse]:
    """Return the rows `scale * (source - target) + others @ x + constant <= 0`."""
    rows, linear = problem.rows, problem.rows.residual.linear
    is_plain = pushing_rows(problem, is_pushed) & ~rows.is_equality & ~rows.residual.is_quadratic
    row = np.flatnonzero(is_plain & (rows.residual.support @ is_pushed == 2))
    linear = linear[row]
    is_end = is_pushed[linear.indices]
    is_source = is_end & (linear.data > 0)
    others = sparse.csr_array(linear @ sparse.diags_array(1.0 * ~is_pushed))
    others.eliminate_zeros()
    source, target = linear.indices[is_source], linear.indices[is_end & ~is_source]
    return row, source, target, linear.data[is_source], others


def _orders_one_pair(problem: Problem, is_pushed: Array, others: Sparse, row: Array) -> Array:
    """Return the binaries that switch rows of just two times, or two rows in turn."""
    support, stands = problem.rows.residual.support, abs(others.sign())
    times = np.diff(sparse.csr_array(stands.T @ support[row][:, np.flatnonzero(is_pushed)]).indptr)
    counts, signs = stands.sum(axis=0), others.sign().sum(axis=0)
    is_own = (times == 2) | ((counts == 2) & (signs == 0))
    is_binary: Array = problem.domains.is_two_valued & is_own
    return is_binary


def _pairs(
    problem: Problem, is_pushed: Array, variable: Array, source: Array, target: Array
) -> Array:
    """Give one number to the sides that share a binary, their two times, or a row without times."""
    support, count = problem.rows.residual.support, len(variable)
    shared = [support[np.flatnonzero(support @ is_pushed == 0)][:, variable]]
    for key in (
        variable,
        np.minimum(source, target) * np.int64(len(is_pushed)) + np.maximum(source, target),
    ):
        number = np.unique(key, return_inverse=True)[1]
        shared.append(
            sparse.csr_array((np.ones(count), (number, np.arange(count))), (count, count))
        )
    joints = sparse.vstack(shared, format="csr")
    graph = sparse.block_array([[None, joints.T], [joints, None]])
    pair = connected_components(graph)[1][:count] if count else variable
    sizes = np.bincount(pair)[pair]
    return np.where((sizes >= 2) & (sizes <= MOST_SIDES), pair, NONE)


def _tasks(size: int, pair: Array, source: Array, target: Array) -> tuple[Array, Array, Array]:
    """Make a task of the times that share several pairs, and keep the pairs of two tasks.

    Returns:
        Each variable's task, each pair's two, and each side's pair, numbered anew.
    """
    own = np.flatnonzero(pair != NONE)
    places = np.append(source[own], target[own]), np.tile(pair[own], 2)
    stands = sparse.csr_array((np.ones(2 * len(own)), places), (size, len(pair) + 1)).sign()
    task = connected_components(stands @ stands.T > 1, directed=False)[1]
    low, high = np.sort([task[source], task[target]], axis=0)
    found = np.unique(np.c_[pair, low, high][own], axis=0)
    found = found[(np.bincount(found[:, 0])[found[:, 0]] == 1) & (found[:, 1] != found[:, 2])]
    number = np.full(len(pair) + 1, NONE)
    number[found[:, 0]] = np.arange(len(found))
    used, renamed = np.unique(found[:, 1:]), np.full(size, NONE)
    renamed[used] = np.arange(len(used))
    return renamed[task], renamed[found[:, 1:]], number[pair]


def _with_choices(
    task: Array, others: Sparse, source: Array, target: Array, is_side: Array
) -> Array:
    """Give each other variable of those rows the task that it most often stands with."""
    owner = task[np.append(source[entry_rows(others)], target[entry_rows(others)])]
    variable = np.tile(others.indices, 2)
    is_vote = (owner != NONE) & ~is_side[variable]
    shape = len(task), max(task.max(initial=0) + 1, 1)
    votes = sparse.csr_array((np.ones(is_vote.sum()), (variable[is_vote], owner[is_vote])), shape)
    return np.where(np.diff(votes.indptr) > 0, votes.argmax(axis=1), task)


def _earliest(problem: Problem, is_pushed: Array, is_ordering: Array, x: Array) -> Array:
    """Return the least times that the other differences allow."""
    row, source, target, scale, others = _differences(problem, is_pushed)
    gap = (problem.rows.residual.constant[row] + others @ x) / scale
    kept, times = np.flatnonzero(~is_ordering[row]), problem.domains.lower.copy()
    for _ in range(np.count_nonzero(is_pushed)):
        wanted = times[source[kept]] + gap[kept]
        if not (wanted > times[target[kept]]).any():
            break
        np.maximum.at(times, target[kept], wanted)
    return times
