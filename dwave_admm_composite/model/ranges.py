"""What the variables' bounds say about the values of the rows."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from .expressions import Expressions, Products, entry_rows
from .parts import Domains, Rows

ROUNDING_ALLOWANCE = 1e-14  # relative allowance, so that no deduction rests on rounding error
SPARE_ROUNDINGS = 64  # for the products, and the sums over an integer's bits
EXACT_INTEGERS = 2.0**53
EPSILON, TINIEST = float(np.finfo(float).eps), float(np.finfo(float).smallest_subnormal)
LONG_EPSILON = float(np.finfo(np.longdouble).eps)  # on some machines, no smaller


def least(expressions: Expressions, domains: Domains, rounded_down: bool = False) -> Array:
    """Return a value that each row cannot go below."""
    return _extreme(expressions, domains, 1.0, rounded_down)


def greatest(expressions: Expressions, domains: Domains, rounded_up: bool = False) -> Array:
    """Return a value that each row cannot go above."""
    return -_extreme(expressions, domains, -1.0, rounded_down=rounded_up)


def least_if_any(expressions: Expressions, domains: Domains, sign: float = 1.0) -> Array:
    """Bound `sign * expressions` from below, by minus infinity where that rests on an open end."""
    value = _extreme(expressions, domains, sign, rounded_down=True)
    is_low, is_high = domains.is_open
    if not (is_low | is_high).any():
        return value
    wider = replace(
        domains, lower=domains.lower * (1 + is_low), upper=domains.upper * (1 + is_high)
    )
    return np.where(value == _extreme(expressions, wider, sign, rounded_down=True), value, -np.inf)


def rounding_error(expressions: Expressions, domains: Domains) -> Array:
    """Bound the error of evaluating each row in floats, in any order, in variables or in bits."""
    reach = np.abs(domains.lower) + (domains.upper - domains.lower)
    size = expressions.sizes(reach)
    error: Array = (expressions.lengths + SPARE_ROUNDINGS) * (EPSILON * size + TINIEST * (size > 0))
    return error


def always_holds(rows: Rows, domains: Domains) -> Array:
    """Return which rows hold at every point of the domains, however their sums are rounded."""
    above = greatest(rows.residual, domains, rounded_up=True)
    below = -least(rows.residual, domains, rounded_down=True)
    worst = np.where(rows.is_equality, np.maximum(above, below), above)
    holds: Array = worst + rows.rounding_error <= rows.tolerance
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
    residual, allowed = rows.residual, rows.tolerance + rows.rounding_error
    unit, base = spacing(residual, domains), np.clip(domains.step - 1, domains.lower, domains.upper)
    value = residual.at(base)
    miss = np.abs(value - unit * np.round(value / np.where(unit > 0, unit, 1.0)))
    misses_zero = (unit > 0) & (miss > allowed + ROUNDING_ALLOWANCE * residual.sizes(np.abs(base)))
    is_above = least(residual, domains, rounded_down=True) > allowed
    is_below = greatest(residual, domains, rounded_up=True) < -allowed
    fails: Array = is_above | (rows.is_equality & (misses_zero | is_below))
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
    is_real = domains.is_real
    whole &= ~np.append(is_real[linear.indices], is_real[products.u] | is_real[products.v])
    divisor = np.zeros(len(base), dtype=np.int64)
    np.gcd.at(divisor, row[whole], multiple[whole].astype(np.int64))
    return np.where(np.bincount(row, ~whole, len(base)) == 0, base * divisor, 0.0)


def summing_error(size: Array, count: Array, has_fraction: Array) -> Array:
    """Bound the error of sums of `count` terms. Whole numbers add up exactly."""
    is_exact = ~has_fraction & (size < EXACT_INTEGERS)
    return np.where(is_exact, 0.0, EPSILON * count * size)


def _extreme(expressions: Expressions, domains: Domains, sign: float, rounded_down: bool) -> Array:
    """Bound `sign * expressions` from below, term by term."""
    linear, products, count = expressions.linear, expressions.products, len(expressions)
    a, constant = sign * linear.data, sign * expressions.constant
    terms = np.minimum(a * domains.lower[linear.indices], a * domains.upper[linear.indices])
    terms = np.append(terms, least_of_products(products, domains, sign))
    row = np.append(entry_rows(linear), products.row)
    total: Array = constant + np.bincount(row, terms, count)
    if not rounded_down:
        return total
    size = np.abs(constant) + np.bincount(row, np.abs(terms), count)
    has_fraction = (np.bincount(row, terms != np.round(terms), count) > 0) | (constant % 1 != 0)
    return total - summing_error(size, expressions.lengths, has_fraction)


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
