"""Which variables a row defines: a total, a load, a slack or a copy of another variable."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...model.expressions import entry_rows
from ...model.problem import Problem
from ...model.ranges import least, spacing

MOST_ROWS = 3  # of a variable with a long definition, which is written into each


class Pivots(NamedTuple):
    """Linear terms of the rows."""

    row: Array
    variable: Array
    bias: Array

    def where(self, keep: Array) -> "Pivots":
        """Return some of the terms."""
        return Pivots(*(column[keep] for column in self))


def pivots_of(problem: Problem) -> Pivots:
    """Return terms for which their rows can be solved. No row holds the variable of another."""
    rows, linear = problem.rows, problem.rows.residual.linear
    terms = Pivots(entry_rows(linear), linear.indices, linear.data)
    if not (rows.is_equality.any() or (problem.row_counts == 1).any()):
        return terms.where(terms.row < 0)
    is_pivot = _is_copy(problem, terms) | _is_total(problem, terms)
    terms = terms.where(is_pivot & rows.is_hard[terms.row])
    if not len(terms.row):
        return terms
    terms = terms.where(_stays_whole(problem, terms))
    terms = terms.where(rows.is_equality[terms.row] | _is_pressed(problem, terms))
    return _independent(problem, terms)


def _is_copy(problem: Problem, terms: Pivots) -> Array:
    """Find the rows of two discrete variables. `y = 1 - x` would spoil y's other one-hot rows."""
    rows, residual = problem.rows, problem.rows.residual
    is_pair = (residual.lengths == 2) & ~residual.is_quadratic
    is_pair &= residual.support @ problem.domains.is_real == 0
    is_mirror = np.bincount(terms.row, np.sign(terms.bias), len(rows)) != 0
    in_long_equality = (rows.is_equality & ~is_pair) @ residual.support > 0
    is_copy: Array = is_pair[terms.row] & ~(is_mirror[terms.row] & in_long_equality[terms.variable])
    return is_copy


def _is_total(problem: Problem, terms: Pivots) -> Array:
    """Find each row's only real or, if it has none, the integer that is wider than all others."""
    domains, residual = problem.domains, problem.rows.residual
    width = np.abs(terms.bias) * (domains.span * (domains.span > 1))[terms.variable]
    width[domains.is_real[terms.variable]] = np.inf
    widest = np.zeros(len(residual))
    np.maximum.at(widest, terms.row, width)
    is_widest = (width == widest[terms.row]) & (width > 0)
    is_plain = (np.bincount(terms.row, is_widest, len(residual)) == 1) & (residual.lengths > 1)
    row, u, v, _ = residual.products
    is_plain[row[domains.is_real[u] | domains.is_real[v]]] = False
    is_rare = (problem.row_counts <= MOST_ROWS) & ~problem.in_products
    is_total: Array = is_widest & is_plain[terms.row] & is_rare[terms.variable]
    return is_total


def _stays_whole(problem: Problem, terms: Pivots) -> Array:
    """Return whether the row gives the variable a value of its kind, whatever the others are."""
    domains, residual = problem.domains, problem.rows.residual
    unit = np.abs(terms.bias) * domains.step[terms.variable]
    is_whole = unit == spacing(residual, domains)[terms.row]
    is_whole &= residual.at(domains.step - 1)[terms.row] % unit == 0  # at 0, or 1 for a spin
    stays: Array = is_whole | domains.is_real[terms.variable]
    return stays


def _is_pressed(problem: Problem, terms: Pivots) -> Array:
    """Return whether its cost drives the variable against its only row, as in `t >= f(x)`."""
    domains, costs = problem.domains, problem.objective.linear_of_one
    is_free = (problem.row_counts == 1) & ~problem.in_products
    is_pressed: Array = is_free[terms.variable] & (costs[terms.variable] * terms.bias < 0)
    is_pressed &= np.bincount(terms.row, is_pressed)[terms.row] == 1
    if not is_pressed.any():
        return is_pressed
    # Its own bound must never stop it first.
    others = ~np.isin(np.arange(len(domains)), terms.variable[is_pressed])
    lower, upper = domains.around(np.where(costs > 0, domains.lower, domains.upper), others)
    lowest = least(problem.rows.residual, replace(domains, lower=lower, upper=upper))
    is_pressed &= lowest[terms.row] >= 0
    return is_pressed


def _independent(problem: Problem, terms: Pivots) -> Pivots:
    """Keep the terms that outrank all others in the rows of their variable (Luby, 1986)."""
    support = problem.rows.residual.support
    terms = terms.where(np.random.default_rng(0).permutation(len(terms.row)))
    # Of a pair, the one in fewer equalities goes, so that all copies of a variable go at once.
    counts = problem.rows.is_equality @ support
    terms = terms.where(np.argsort(counts[terms.variable], kind="stable"))
    terms = terms.where(np.sort(np.unique(terms.row, return_index=True)[1]))
    chosen, first = support[terms.row], np.full(len(counts), len(terms.row))
    np.minimum.at(first, chosen.indices, entry_rows(chosen))
    terms = terms.where(first[terms.variable] == np.arange(len(terms.row)))
    is_pivot = np.bincount(terms.variable, minlength=len(counts))
    return terms.where(support[terms.row] @ is_pivot == 1)
