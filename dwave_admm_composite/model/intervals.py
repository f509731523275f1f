"""What the variables' bounds say about the rows, and the rows about the bounds."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from .expressions import Expressions, Products, entry_positions, entry_rows
from .parts import Domains, Rows

MAX_TIGHTENING_ROUNDS = 100
ROUNDING = 1e-14  # relative allowance, so that no deduction rests on rounding error
SPARE_ROUNDINGS = 64  # for the products, and the sums over an integer's bits
EXACT_INTEGERS = 2.0**53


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
    error: Array = np.finfo(float).eps * (terms + SPARE_ROUNDINGS) * size
    return error


def always_holds(rows: Rows, domains: Domains) -> Array:
    """Return which rows hold at every point of the domains."""
    holds: Array = (greatest(rows.residual, domains) <= rows.tolerance) & (
        ~rows.is_equality | (least(rows.residual, domains) >= -rows.tolerance)
    )
    return holds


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
    divisor = np.zeros(len(base), dtype=np.int64)
    np.gcd.at(divisor, row[whole], multiple[whole].astype(np.int64))
    return np.where(np.bincount(row, ~whole, len(base)) == 0, base * divisor, 0.0)


def tightened(rows: Rows, domains: Domains) -> Domains:
    """Narrow the integers with more than two values to what the hard rows allow."""
    wide = domains.span > 1
    if not wide.any():
        return domains
    sides = [(rows.take(np.flatnonzero(rows.is_hard)), 1.0)]
    sides.append((rows.take(np.flatnonzero(rows.is_hard & rows.is_equality)), -1.0))
    for _ in range(MAX_TIGHTENING_ROUNDS):
        before = domains
        for side, sign in sides:
            floor, ceiling = _implied_bounds(side, sign, domains)
            # Bounds that would cross meet instead; `never_holds` then names the row.
            upper = np.where(wide, np.clip(ceiling, domains.lower, domains.upper), domains.upper)
            lower = np.where(wide, np.clip(floor, domains.lower, upper), domains.lower)
            domains = replace(domains, lower=lower, upper=upper)
        if np.array_equal(before.span, domains.span):
            break
    return domains


def _implied_bounds(rows: Rows, sign: float, domains: Domains) -> tuple[Array, Array]:
    """Solve `a x + q x**2 <= room` for each variable of each row `sign * residual <= 0`."""
    residual = rows.residual
    row, variable = entry_rows(residual.support), residual.support.indices
    floor, ceiling = np.full(len(domains), -np.inf), np.full(len(domains), np.inf)
    if not len(row):
        return floor, ceiling
    is_square = residual.products.u == residual.products.v
    squares, crosses = residual.products.where(is_square), residual.products.where(~is_square)
    a = sign * residual.linear[row, variable]
    q = np.zeros(len(row))
    q[entry_positions(residual.support, squares.row, squares.u)] = sign * squares.bias
    own = _least_of_parabolas(a, q, domains.lower[variable], domains.upper[variable])
    shared = sign * residual.constant + np.bincount(
        crosses.row, _least_of_products(crosses, domains, sign), len(rows)
    )
    room = (rows.tolerance - shared + ROUNDING * np.abs(shared))[row] - _sum_of_others(own, row)
    with np.errstate(all="ignore"):  # each formula is used only where it is defined
        reach = np.sqrt(np.maximum(a * a * (1 + ROUNDING) + 4 * q * room, 0))
        high = np.where(
            q > 0, (reach - a) / (2 * q), np.where((q == 0) & (a > 0), room / a, np.inf)
        )
        low = np.where(
            q > 0, -(reach + a) / (2 * q), np.where((q == 0) & (a < 0), room / a, -np.inf)
        )
    np.minimum.at(ceiling, variable, np.floor(high))
    np.maximum.at(floor, variable, np.ceil(low))
    return floor, ceiling


def _sum_of_others(terms: Array, row: Array) -> Array:
    """Sum, rounded down, the other terms in each term's row.

    A default bound of 2**53 would swamp the rest, so each row's largest term is summed apart.
    """
    order = np.lexsort((-np.abs(terms), row))
    is_largest = np.zeros(len(terms), dtype=bool)
    is_largest[order[np.flatnonzero(np.diff(row[order], prepend=-1))]] = True
    low = terms - ROUNDING * np.abs(terms)
    largest, rest = np.where(is_largest, low, 0.0), np.where(is_largest, 0.0, low)
    total: Array = (np.bincount(row, rest)[row] - rest) + (np.bincount(row, largest)[row] - largest)
    return total


def _extreme(expressions: Expressions, domains: Domains, sign: float) -> Array:
    """Bound `sign * expressions` from below, term by term."""
    linear, products = expressions.linear, expressions.products
    a = sign * linear.data
    terms = np.minimum(a * domains.lower[linear.indices], a * domains.upper[linear.indices])
    total: Array = (
        sign * expressions.constant
        + np.bincount(entry_rows(linear), terms, len(expressions))
        + np.bincount(products.row, _least_of_products(products, domains, sign), len(expressions))
    )
    return total


def _least_of_products(products: Products, domains: Domains, sign: float) -> Array:
    _, u, v, bias = products
    if not len(bias):
        return bias
    bias, ends = sign * bias, (domains.lower, domains.upper)
    corners = np.min([bias * first[u] * second[v] for first in ends for second in ends], axis=0)
    squares = _least_of_parabolas(np.zeros(len(bias)), bias, domains.lower[u], domains.upper[u])
    return np.where(u == v, squares, corners)


def _least_of_parabolas(a: Array, q: Array, lower: Array, upper: Array) -> Array:
    """Return the least value of each `a x + q x**2` on its interval."""
    vertex = np.clip(-a / np.where(q > 0, 2 * q, np.inf), lower, upper)
    values: Array = np.min([(a + q * x) * x for x in (lower, upper, vertex)], axis=0)
    return values


def without_big_m(rows: Rows, domains: Domains, eligible: Array) -> Rows:
    """Cut each coefficient down to its row's greatest violation.

    One step by such a variable makes the row hold whatever the others do, and still does after
    the cut, so the same points are feasible. But its square no longer drowns the rest of the row.
    """
    residual = rows.residual
    eligible = eligible & rows.is_hard & ~rows.is_equality & ~residual.is_quadratic
    excess = greatest(residual, domains)
    linear, row = residual.linear.copy(), entry_rows(residual.linear)
    limit = np.where(eligible, excess, np.inf)[row] / domains.step[linear.indices]
    linear.data = np.clip(linear.data, -limit, limit)
    worst = np.where(linear.data > 0, domains.upper[linear.indices], domains.lower[linear.indices])
    removed = np.bincount(row, (residual.linear.data - linear.data) * worst, len(rows))
    return replace(
        rows, residual=replace(residual, linear=linear, constant=residual.constant + removed)
    )
