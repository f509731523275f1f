"""The assignment matrix within a model: its lines, and whether it holds routes or a sequence.

Each variable of the matrix joins a tail to a head, which are the lines that it stands in. A single
line holds one variable that is up, or if it is optional, none. Any other may hold several, as a
depot does.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import NONE, Array, Sparse
from ..model.expressions import entry_rows
from ..model.problem import Problem, remembered
from ..model.structure.groups import at_most_one_groups, one_hot_groups
from .sequences import sequences_of

LEAST_COLUMN = 3  # variables of a row that serves as a head
MOST_COMPARED, CHOOSING_ROUNDS = 3_000_000, 4  # terms; in the choice of optional lines


class Assignment(NamedTuple):
    """Lines are numbered with the single ones first; the one after those stands for no line."""

    tail: Array  # by variable, or NONE for one outside the matrix
    head: Array
    num_single: int
    is_optional: Array  # by single line
    vehicle: Array  # by variable, its third index
    twin: Array  # by line, the other line of the same node if arcs are routes, or NONE
    slots: Array  # the tails that are places in sequences, in order
    sequence: Array  # by slot, its sequence's number


@remembered
def assignment_of(problem: Problem) -> Assignment:
    """Read the matrix off the rows' coefficients."""
    groups, columns = _distinct(one_hot_groups(problem)), at_most_one_groups(problem)
    if not (groups.nnz or columns.nnz):
        outside, none = np.full(len(problem.domains), NONE), np.empty(0, dtype=np.int64)
        return Assignment(outside, outside, 0, none > 0, 0 * outside, outside[:1], none, none)
    optional = _apart(problem, columns, groups)
    found = _assignment(problem, groups, optional)
    if groups.shape[0] and (found.twin == NONE).all():
        # On routes, a node that is left once and entered at most once is entered once.
        columns = columns[np.flatnonzero(np.diff(columns.indptr) >= LEAST_COLUMN)]
        if 0 < columns.shape[0] <= groups.shape[0] + 1:
            both = _distinct(sparse.vstack([groups, columns], format="csr"))
            routes = _assignment(problem, both, optional[:0])
            if np.count_nonzero(routes.twin != NONE) > groups.shape[0]:
                return routes
    return found


def _apart(problem: Problem, columns: Sparse, groups: Sparse) -> Sparse:
    """Choose at-most-one rows that meet neither a group nor each other.

    First come those whose variables have the most other rows in common, as a day's shifts do.
    """
    columns = columns[np.flatnonzero(columns @ groups.sum(axis=0) == 0)]
    lengths, sizes = np.diff(columns.indptr), columns @ problem.row_counts
    likeness = lengths
    if sizes.sum() < MOST_COMPARED:
        shared = (columns @ problem.rows.residual.support.T).power(2).sum(axis=1) - sizes
        likeness = shared / sizes
    columns = columns[np.argsort(-likeness, kind="stable")]
    is_left = np.ones(columns.shape[0], dtype=bool)
    is_taken = np.zeros(columns.shape[0], dtype=bool)
    row = entry_rows(columns)
    for _ in range(CHOOSING_ROUNDS):  # a row is taken if no better one that is left meets it
        best = np.full(columns.shape[1], len(is_left))
        np.minimum.at(best, columns.indices[is_left[row]], row[is_left[row]])
        is_taken |= is_left & (np.bincount(row, best[columns.indices] != row, len(is_left)) == 0)
        is_left &= columns @ (is_taken @ columns) == 0
    return columns[np.flatnonzero(is_taken)]


def _assignment(problem: Problem, groups: Sparse, optional: Sparse) -> Assignment:
    size = len(problem.domains)
    lines, nodes, vehicle = _with_conservation(problem, groups)
    optional = optional[np.flatnonzero(optional @ lines.sum(axis=0) == 0)]
    is_optional = np.arange(lines.shape[0] + optional.shape[0]) >= lines.shape[0]
    lines = sparse.vstack([lines, optional], format="csr")
    count, is_head = lines.shape[0], _sides(lines)
    twin = _twins(problem, lines, is_head, nodes)
    slots = sequence = np.empty(0, dtype=np.int64)
    if (twin == NONE).all():
        slots, sequence = sequences_of(problem, lines, ~is_head)
        if len((turned := sequences_of(problem, lines, is_head))[0]) > len(slots):
            is_head, (slots, sequence) = ~is_head, turned
    ends = np.full((2, size), count)
    row = entry_rows(lines)[::-1]  # a variable's first line on each side counts
    ends[is_head[row].astype(int), lines.indices[::-1]] = row
    is_member = (ends < count).any(axis=0)
    if (twin == NONE).all():
        ends[1], vehicle = _with_columns(problem, ends, count), np.zeros(size, dtype=np.int64)
    tail, head = np.where(is_member, ends, NONE)
    twin = np.pad(twin, (0, int(ends.max(initial=count)) + 1 - count), constant_values=NONE)
    return Assignment(tail, head, count, is_optional, vehicle, twin, slots, sequence)


def _distinct(groups: Sparse) -> Sparse:
    return groups[np.sort(np.unique(_fingerprints(groups), return_index=True)[1])]


def _fingerprints(lines: Sparse) -> Array:
    """Return numbers that are equal for lines of the same variables."""
    keys = np.random.default_rng(0).integers(2**32, size=lines.shape[1]).astype(float)
    return np.asarray(lines @ keys)


def _with_conservation(problem: Problem, groups: Sparse) -> tuple[Sparse, Array, Array]:
    """Add the groups that flow implies: what leaves a node once must enter it once.

    Returns:
        The lines, the pairs of them that are one node, and each variable's vehicle.
    """
    rows, domains, linear = problem.rows, problem.domains, problem.rows.residual.linear
    is_odd = (np.abs(linear.data) != 1) | ~domains.is_two_valued[linear.indices]
    is_flow = rows.is_hard & rows.is_equality & ~rows.residual.is_quadratic
    is_flow &= np.bincount(entry_rows(linear), is_odd, len(rows)) == 0
    is_flow &= rows.residual.constant == 0
    flows = linear[np.flatnonzero(is_flow)]
    sides = sparse.vstack([flows > 0, flows < 0], format="csr").astype(float)
    shared, lengths = (groups @ sides.T).tocoo(), np.diff(sides.indptr)
    is_within = shared.data == lengths[shared.col]
    group, side = shared.row[is_within], shared.col[is_within]
    is_covered = np.bincount(group, lengths[side], groups.shape[0]) == np.diff(groups.indptr)
    covered, is_kept = np.flatnonzero(is_covered), is_covered[group]
    side, group = side[is_kept], group[is_kept]
    others = (side + flows.shape[0]) % max(sides.shape[0], 1)
    chosen = sparse.csr_array((np.ones(len(side)), (group, others)), shape=shared.shape)
    lines = sparse.vstack([groups, (chosen @ sides)[covered]], format="csr")
    _, first, place = np.unique(_fingerprints(lines), return_index=True, return_inverse=True)
    nodes = np.stack([place[covered], place[groups.shape[0] :]])
    vehicle = np.zeros(len(domains), dtype=np.int64)
    if len(side) > len(covered):
        used = abs(flows[np.unique(side % flows.shape[0])])
        part = connected_components(sparse.block_array([[None, used.T], [used, None]]))[1]
        vehicle[used.indices] = np.unique(part[used.indices], return_inverse=True)[1]
    return lines[first], nodes, vehicle


def _sides(lines: Sparse) -> Array:
    """Return which lines are heads. Lines that cross go to two sides, where they can."""
    columns = lines.T.tocsr()
    first = columns.indices[columns.indptr[entry_rows(columns)]]  # of each variable's lines
    crossing = sparse.csr_array(
        (columns.data, (first, columns.indices)), shape=(lines.shape[0],) * 2
    )
    crossing = crossing + crossing.T
    is_head, is_seen = np.zeros((2, lines.shape[0]), dtype=bool)
    for root in np.flatnonzero(np.diff(crossing.indptr) > 1).tolist():
        waiting = [] if is_seen[root] else [root]
        is_seen[root] = True
        for line in waiting:
            others = crossing.indices[crossing.indptr[line] : crossing.indptr[line + 1]]
            others = others[~is_seen[others]]
            is_head[others], is_seen[others] = not is_head[line], True
            waiting += others.tolist()
    return np.asarray(is_head)


def _twins(problem: Problem, lines: Sparse, is_head: Array, nodes: Array) -> Array:
    """Pair each tail with the head of its node: by flow, or by the load or time that both set."""
    twin = np.full(len(is_head), NONE)
    is_wide = ~problem.domains.is_two_valued
    if not nodes.size and is_wide.any() and is_head.any():
        support = problem.rows.residual.support
        is_pair = support @ is_wide == 2
        ordering = support[np.flatnonzero(is_pair)]
        votes = (lines @ ordering.T) @ ordering[:, np.flatnonzero(is_wide)]
        wide = np.where(np.diff(votes.indptr) > 0, votes.argmax(axis=1), NONE)
        sides = np.flatnonzero(~is_head), np.flatnonzero(is_head)
        _, tails, heads = np.intersect1d(wide[sides[0]], wide[sides[1]], return_indices=True)
        nodes = np.stack([sides[0][tails], sides[1][heads]])
        nodes = nodes[:, wide[nodes[0]] != NONE]
        nodes = nodes[:, lines[nodes[0]].multiply(lines[nodes[1]]).sum(axis=1) == 0]
    nodes = nodes[:, is_head[nodes[0]] != is_head[nodes[1]]]
    twin[nodes[0]], twin[nodes[1]] = nodes[1], nodes[0]
    # Were two heads to lead to one tail, a walk along a route might never end.
    return np.where(twin[twin] == np.arange(len(twin)), twin, NONE)


def _with_columns(problem: Problem, ends: Array, count: int) -> Array:
    """Give a variable with no head the longest row that holds no two variables of one tail.

    Those are an agent's capacity, or a column that is written with `<=`. An equality or a demand
    comes first, such as a day's cover.
    """
    tail, head = ends
    support, needs_head = problem.rows.residual.support, (tail < count) & (head == count)
    is_kept = needs_head[support.indices]
    row, variable = entry_rows(support)[is_kept], support.indices[is_kept]
    lengths = np.bincount(row, minlength=support.shape[0])
    distinct = np.bincount(
        np.unique(row * count + tail[variable]) // max(count, 1), minlength=len(lengths)
    )
    is_column = ((lengths == distinct) & (lengths >= LEAST_COLUMN))[row]
    row, variable = row[is_column], variable[is_column]
    asks = problem.rows.is_equality | (problem.rows.residual.linear @ needs_head < 0)
    by_length = np.lexsort((lengths[row], asks[row]))
    column = np.full(len(head), NONE)
    column[variable[by_length]] = row[by_length]
    number = np.unique(np.append(NONE, column), return_inverse=True)[1][1:]
    return np.where(needs_head, count + number, head)
