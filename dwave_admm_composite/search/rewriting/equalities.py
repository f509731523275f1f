"""Rows that the structures would miss: split equalities, and one-hot rows in disguise."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...model.expressions import NO_PRODUCTS, Expressions, entry_rows
from ...model.parts import Rows
from ...model.problem import Problem
from ...model.ranges import greatest, least
from .rewritten import Rewritten
from .substitution import substituted


def joined(old: Rewritten) -> Rewritten:
    """Make one equality of `r <= 0` and `-r <= 0`."""
    rows = old.problem.rows
    stays, goes = _opposites(rows)
    if not len(stays):
        return old
    mirror = sparse.csr_array((np.ones(len(stays)), (stays, goes)), shape=(len(rows),) * 2)
    is_equality = rows.is_equality | np.isin(np.arange(len(rows)), stays)
    left = np.delete(np.arange(len(rows)), goes)
    rows = replace(rows, is_equality=is_equality).take(left)
    problem = replace(old.problem, rows=rows, original_rows=None)
    return replace(old, problem=problem, row_map=(old.row_map - mirror @ old.row_map)[left])


def _opposites(rows: Rows) -> tuple[Array, Array]:
    """Pair the hard inequalities whose terms, at a random point, and constants are opposite."""
    plain, residual = np.flatnonzero(rows.is_hard & ~rows.is_equality), rows.residual
    if len(plain) < 2:
        return plain[:0], plain[:0]
    probe = np.random.default_rng(0).random(residual.linear.shape[1])
    terms = replace(residual, constant=np.zeros(len(rows))).at(probe)
    keys = terms + 1j * residual.constant  # apart, as a large constant would swallow the terms
    above, below = plain[terms[plain] > 0], plain[terms[plain] < 0]
    _, first, second = np.intersect1d(keys[above], -keys[below], return_indices=True)
    return above[first], below[second]


def turned(old: Rewritten) -> Rewritten:
    """Let variables trade their two values where that makes one-hot rows. This comes last."""
    is_turned = _upside_down(old.problem)
    if not is_turned.any():
        return old
    problem, domains = old.problem, old.problem.domains
    mirror = Expressions(
        np.where(is_turned, domains.lower + domains.upper, 0.0),
        sparse.diags_array(np.where(is_turned, -1.0, 1.0), format="csr"),
        NO_PRODUCTS,
    )
    rows = replace(problem.rows, residual=substituted(problem.rows.residual, mirror))
    new = Problem(domains, substituted(problem.objective, mirror), rows, problem.offset)
    return replace(old, problem=new, is_turned=is_turned)


def _upside_down(problem: Problem) -> Array:
    """Return the variables whose opposites would make one-hot rows of all their equalities.

    In `sum(x) == y`, for one, the opposite of y is the choice of nothing.
    """
    rows, domains, linear = problem.rows, problem.domains, problem.rows.residual.linear
    if not rows.is_equality.any():
        return np.zeros(len(domains), dtype=bool)
    row, variable = entry_rows(linear), linear.indices
    swing = linear.data * domains.step[variable]
    is_plain = rows.is_hard & ~rows.residual.is_quadratic & (rows.residual.lengths > 2)
    is_wanted = np.zeros(len(row), dtype=bool)
    for room, sign in (-least(rows.residual, domains), 1), (greatest(rows.residual, domains), -1):
        fills = (np.abs(swing) == room[row]) & domains.is_two_valued[variable]
        is_group = is_plain & (np.bincount(row, ~fills, len(rows)) == 0)
        is_wanted |= is_group[row] & (sign * swing < 0)
    counts = rows.is_equality @ rows.residual.support
    wishes = np.bincount(variable, is_wanted & rows.is_equality[row], len(domains))
    is_upside_down: Array = (wishes == counts) & (counts > 0)
    return is_upside_down
