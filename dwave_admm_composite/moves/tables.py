"""A problem laid out for the kernels."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..model.expressions import entry_positions, entry_rows
from ..model.problem import Problem

MAX_CHAIN = 10  # moves
LEAST_GAIN = 1e-9  # in objective scales; anything smaller may be rounding
VIOLATION_COST = 0.5  # in objective scales

TOTALS = np.dtype(
    [
        ("cost", "f8"),
        ("violation", "f8"),
        ("num_broken", "i8"),
        ("work", "i8"),
        ("visit", "i8"),
    ]
)


class Tables(NamedTuple):
    """The problem. A search may narrow its bounds and reweigh its rows; the rest never changes.

    An entry is one variable in one expression. The first entries are the objective's, one per
    variable; the rows' entries follow, grouped by variable. A link says how one variable's move
    changes an entry's slope.
    """

    lower: Array
    upper: Array
    step: Array
    move_work: Array
    column_start: Array  # by variable, into the entries
    entry_row: Array
    curve: Array  # by entry, the coefficient of the variable's square
    first_slope: Array  # by entry, at x = 0
    link_start: Array  # by variable, into the links
    link_entry: Array
    link_bias: Array
    row_start: Array  # by row, into the members
    member_variable: Array
    member_entry: Array
    is_equality: Array
    tolerance: Array
    hardness: Array  # makes hard rows' violations comparable; 0 marks a soft row
    weight: Array  # of a soft row's linear penalty
    square_weight: Array  # of its quadratic penalty
    least_gain: float
    violation_cost: float  # what a repair will pay to mend one row scale


class State(NamedTuple):
    """The current sample and all that follows from it."""

    x: Array
    slope: Array
    residual: Array
    violation: Array
    price: Array
    urgency: Array  # the hardness, raised for rows that a repair keeps mending
    broken: Array  # the violated hard rows, in its first `num_broken` places
    place: Array  # by row, its place in `broken`
    locked: Array
    chain_variable: Array
    chain_step: Array
    variable_visit: Array
    row_visit: Array
    totals: Array


def build_tables(problem: Problem) -> Tables:
    """Lay a problem out. Arrays are copied, as read-only ones would make Numba compile again."""
    domains, rows, size = problem.domains, problem.rows, len(problem.domains)
    members = rows.residual.support
    member_row = entry_rows(members)
    by_variable = np.argsort(members.indices, kind="stable")
    member_entry = size + np.argsort(by_variable)
    lengths = np.bincount(members.indices, minlength=size)

    def entry(row: Array, variable: Array) -> Array:
        found: Array = member_entry[entry_positions(members, row, variable)]
        return found.astype(np.int32)

    linear = rows.residual.linear
    first_slope = np.concatenate([problem.objective.linear_of_one, np.zeros(members.nnz)])
    first_slope[entry(entry_rows(linear), linear.indices)] = linear.data
    own, (row, u, v, bias) = problem.objective.products_of_one, rows.residual.products
    links, curve = own + own.T, np.append(own.diagonal(), np.zeros(members.nnz))
    links.resize(size, len(curve))
    if len(bias):
        ends = np.append(u, v), np.append(entry(row, v), entry(row, u))
        links += sparse.csr_array((np.append(bias, bias), ends), shape=links.shape)
        curve[entry(row, u)[u == v]] = bias[u == v]
    links.sort_indices()
    soft_weight = np.where(rows.is_hard, 0.0, rows.weight)
    return Tables(
        lower=domains.lower.copy(),
        upper=domains.upper.copy(),
        step=domains.step.copy(),
        move_work=_index(4 * lengths + np.diff(links.indptr) + 10),
        column_start=_index(size + np.concatenate([[0], np.cumsum(lengths)])),
        entry_row=_index(np.concatenate([np.zeros(size), member_row[by_variable]])),
        curve=curve,
        first_slope=first_slope,
        link_start=_index(links.indptr),
        link_entry=_index(links.indices),
        link_bias=links.data,
        row_start=_index(members.indptr),
        member_variable=members.indices.astype(np.int64),
        member_entry=_index(member_entry),
        is_equality=rows.is_equality.copy(),
        tolerance=rows.tolerance.copy(),
        hardness=problem.hardness.copy(),
        weight=soft_weight * ~rows.is_squared,
        square_weight=soft_weight * rows.is_squared,
        least_gain=LEAST_GAIN * problem.objective_scale,
        violation_cost=VIOLATION_COST * problem.objective_scale,
    )


def entry_variables(tables: Tables) -> Array:
    """Return the variable of each entry."""
    variables = np.arange(len(tables.step))
    return np.append(variables, np.repeat(variables, np.diff(tables.column_start)))


def state_at_zero(problem: Problem, tables: Tables, prices: Array) -> State:
    """Return the state at x = 0, from which moves lead to any sample."""
    rows, size = problem.rows, len(problem.domains)
    violation = rows.violations(rows.residual.constant)
    is_broken = rows.is_hard & (violation > 0)
    # As records, the fields are attributes in Python too.
    totals = np.zeros(1, dtype=(np.record, TOTALS))
    totals["cost"] = problem.objective.constant[0] + rows.penalties(violation[np.newaxis])[0]
    totals["num_broken"] = is_broken.sum()
    totals["violation"] = violation @ tables.hardness
    return State(
        x=np.zeros(size),
        slope=tables.first_slope.copy(),
        residual=rows.residual.constant.copy(),
        violation=violation,
        price=prices.astype(float),
        urgency=tables.hardness.copy(),
        broken=np.argsort(~is_broken, kind="stable"),
        place=np.cumsum(is_broken) - 1,
        locked=np.zeros(size, dtype=bool),
        chain_variable=np.zeros(MAX_CHAIN, dtype=np.int64),
        chain_step=np.zeros(MAX_CHAIN),
        variable_visit=np.zeros(size, dtype=np.int64),
        row_visit=np.zeros(len(rows), dtype=np.int64),
        totals=totals,
    )


def _index(values: Array) -> Array:
    """Unsigned indices spare the kernels a test for negative ones."""
    return values.astype(np.uint32)
