"""What the variables' bounds say about the values of the rows."""

import numpy as np

from ..arrays import Array
from .expressions import Expressions, Products, entry_rows
from .parts import Domains, Rows

ROUNDING = 1e-14  # relative allowance, so that no deduction rests on rounding error
SPARE_ROUNDINGS = 64  # for the products, and the sums over an integer's bits
EXACT_INTEGERS = 2.0**53
EPSILON, TINIEST = float(np.finfo(float).eps), float(np.finfo(float).smallest_subnormal)


def least(expressions: Expressions, domains: Domains) -> Array:
    """Return a value that each row cannot go below."""
    return _extreme(expressions, domains, 1.0)


def greatest(expressions: Expressions, domains: Domains) -> Array:
    """Return a value that each row cannot go above."""
    return -_extreme(expressions, domains, -1.0)


def rounding_error(expressions: Expressions, domains: Domains) -> Array:
    """Bound the error of evaluating each row in floats, in any order, in variables or in bits."""
    reach = np.abs(domains.lower) + (domains.upper - domains.lower)
    row, u, v, bias = expressions.products
    size = np.abs(expressions.constant) + abs(expressions.linear) @ reach
    size += np.bincount(row, np.abs(bias) * reach[u] * reach[v], len(expressions))
    terms = np.diff(expressions.linear.indptr) + np.bincount(row, minlength=len(expressions))
    error: Array = (terms + SPARE_ROUNDINGS) * (EPSILON * size + TINIEST * (size > 0))
    return error


def always_holds(rows: Rows, domains: Domains) -> Array:
    """Return which rows hold at every point of the domains."""
    holds: Array = (greatest(rows.residual, domains) <= rows.tolerance) & (
        ~rows.is_equality | (least(rows.residual, domains) >= -rows.tolerance)
    )
    return holds


def can_force(rows: Rows, domains: Domains) -> bool:
    """Return whether a hard row may rule out a value of a variable. This is far quicker to see."""
    residual, linear = rows.residual, rows.residual.linear
    room = rows.tolerance - least(residual, domains)
    if rows.is_equality.any():
        below = rows.tolerance + greatest(residual, domains)
        room = np.where(rows.is_equality, np.minimum(room, below), room)
    swing = np.abs(linear.data) * (domains.upper - domains.lower)[linear.indices]
    return bool((swing > np.where(rows.is_hard, room, np.inf)[entry_rows(linear)]).any())


def never_holds(rows: Rows, domains: Domains) -> Array:
    """Return which rows provably hold at no point of the domains."""
    allowed = rows.tolerance + ROUNDING * np.abs(rows.residual.constant)
    unit = spacing(rows.residual, domains)
    corner = rows.residual.at(domains.lower)
    miss = np.abs(corner - unit * np.round(corner / np.where(unit > 0, unit, 1.0)))
    misses_zero = (unit > 0) & (miss > allowed + ROUNDING * np.abs(corner))
    fails: Array = (least(rows.residual, domains) > allowed) | (
        rows.is_equality & (misses_zero | (greatest(rows.residual, domains) < -allowed))
    )
    return fails


def spacing(expressions: Expressions, domains: Domains) -> Array:
    """Return a unit in whole multiples of which each row moves, or 0 if none is evident."""
    linear, products = expressions.linear, expressions.products
    row = np.concatenate([entry_rows(linear), products.row])
    size = np.abs(np.concatenate([linear.data * domains.step[linear.indices], products.bias]))
    base = np.full(len(expressions), np.inf)
    np.minimum.at(base, row, size)
    base[np.bincount(row, size != np.round(size), len(base)) == 0] = 1.0
    multiple = size / base[row]
    whole = (multiple == np.round(multiple)) & (multiple < EXACT_INTEGERS)
    whole[: linear.nnz] &= ~domains.is_real[linear.indices]
    divisor = np.zeros(len(base), dtype=np.int64)
    np.gcd.at(divisor, row[whole], multiple[whole].astype(np.int64))
    return np.where(np.bincount(row, ~whole, len(base)) == 0, base * divisor, 0.0)


def _extreme(expressions: Expressions, domains: Domains, sign: float) -> Array:
    """Bound `sign * expressions` from below, term by term."""
    linear, products = expressions.linear, expressions.products
    a = sign * linear.data
    terms = np.minimum(a * domains.lower[linear.indices], a * domains.upper[linear.indices])
    total: Array = (
        sign * expressions.constant
        + np.bincount(entry_rows(linear), terms, len(expressions))
        + np.bincount(products.row, least_of_products(products, domains, sign), len(expressions))
    )
    return total


def least_of_products(products: Products, domains: Domains, sign: float) -> Array:
    _, u, v, bias = products
    if not len(bias):
        return bias
    bias, ends = sign * bias, (domains.lower, domains.upper)
    corners = np.min([bias * first[u] * second[v] for first in ends for second in ends], axis=0)
    squares = least_of_parabolas(np.zeros(len(bias)), bias, domains.lower[u], domains.upper[u])
    return np.where(u == v, squares, corners)


def least_of_parabolas(a: Array, q: Array, lower: Array, upper: Array) -> Array:
    """Return the least value of each `a x + q x**2` on its interval."""
    vertex = np.clip(-a / np.where(q > 0, 2 * q, np.inf), lower, upper)
    values: Array = np.min([(a + q * x) * x for x in (lower, upper, vertex)], axis=0)
    return values
