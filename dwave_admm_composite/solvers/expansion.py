"""Integers in products, written in bits so that each product has a two-valued side."""

from dataclasses import fields, replace

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from ..model.encoding import Encoding
from ..model.expressions import NO_PRODUCTS, Expressions, Products, entry_rows
from ..model.parts import Domains, Rows
from ..model.problem import Problem


def with_bits(problem: Problem, x: Array, most_span: float) -> tuple[Problem, Array]:
    """Append bits, and rows that tie them to their integers. Also return a sample with its bits.

    Args:
        most_span: The widest range that is written so.
    """
    domains = problem.domains
    is_chosen = _narrower_sides(problem) & (domains.span <= most_span)
    if not is_chosen.any():
        return problem, x
    encoding = Encoding(replace(problem, domains=replace(domains, is_dependent=~is_chosen)))
    weights, count = sparse.csr_array(encoding.moves.T), len(encoding)
    one, no = np.ones(count), np.zeros(count, dtype=bool)
    bits = Domains(0 * one, one, one, no, no)
    parts = ((getattr(domains, f.name), getattr(bits, f.name)) for f in fields(Domains))
    rows = replace(problem.rows, residual=_expanded(problem.rows.residual, weights, domains))
    ties = sparse.hstack([sparse.eye_array(len(x)), -weights], format="csr")[is_chosen]
    expanded = Problem(
        Domains(*map(np.concatenate, parts)),
        _expanded(problem.objective, weights, domains),
        with_equalities(rows, ties, domains.lower[is_chosen]),
    )
    return expanded, np.append(x, encoding.bits_of(x - domains.lower))


def _narrower_sides(problem: Problem) -> Array:
    """Return the narrower integer of each product that has no two-valued side."""
    domains = problem.domains
    spans, is_side = np.where(domains.is_real, np.inf, domains.span), np.zeros(len(domains), bool)
    for _, u, v, _ in problem.objective.products, problem.rows.residual.products:
        is_side[np.where(spans[u] <= spans[v], u, v)] = True
    return np.asarray(is_side & (spans > 1) & ~domains.is_real)


def _expanded(side: Expressions, weights: Sparse, domains: Domains) -> Expressions:
    """Write `k * y` as `lower * y` plus each bit of k times y, for the k that have bits."""
    (row, u, v, bias), (size, count) = side.products, weights.shape
    has_bits = np.diff(weights.indptr) > 0
    integer, other = np.where(has_bits[u], u, v), np.where(has_bits[u], v, u)
    bits = weights[integer]
    term, kept = entry_rows(bits), side.products.where(~has_bits[integer])
    new = Products(row[term], other[term], size + bits.indices, bias[term] * bits.data)
    slopes = bias * domains.lower[integer] * has_bits[integer]
    linear = side.linear + sparse.csr_array((slopes, (row, other)), shape=side.linear.shape)
    linear.eliminate_zeros()
    linear.resize(len(side), size + count)
    products = Products(*map(np.concatenate, zip(kept, new, strict=True)))
    return Expressions(side.constant, linear, products if len(bias) else NO_PRODUCTS)


def with_equalities(rows: Rows, matrix: Sparse, sides: Array, weight: float = np.inf) -> Rows:
    """Add the rows `matrix @ x == sides`. With a finite weight, their penalty is quadratic."""
    residual, spare = rows.residual, (0, len(sides))
    linear = sparse.vstack([residual.linear, matrix], format="csr")
    return Rows(
        Expressions(np.append(residual.constant, -sides), linear, residual.products),
        is_equality=np.pad(rows.is_equality, spare, constant_values=True),
        tolerance=np.pad(rows.tolerance, spare),
        weight=np.pad(rows.weight, spare, constant_values=weight),
        is_squared=np.pad(rows.is_squared, spare, constant_values=weight < np.inf),
        source=np.pad(rows.source, spare),
        rounding_error=np.pad(rows.rounding_error, spare),
    )
