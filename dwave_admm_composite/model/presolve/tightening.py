"""What the rows say about the variables' bounds."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ..expressions import entry_positions, entry_rows
from ..parts import Domains, Rows
from ..ranges import ROUNDING_ALLOWANCE, least_of_parabolas, least_of_products

MAX_TIGHTENING_ROUNDS = 100
FAR_BOUND = 2.0**31
WORTH_A_ROUND = 0.9  # a real's range must shrink to this share, or it could creep for ever


def tightened(rows: Rows, domains: Domains, chosen: Array) -> Domains:
    """Narrow the variables of a mask to what the hard rows allow."""
    if not chosen.any():
        return domains
    given, moved_by_side = domains, {1.0: chosen, -1.0: chosen}
    for _ in range(MAX_TIGHTENING_ROUNDS):
        before = domains
        for sign, is_side in (1.0, rows.is_hard), (-1.0, rows.is_hard & rows.is_equality):
            # A row says nothing new unless a bound in it has moved since its side's last turn.
            is_touched = rows.residual.support @ (moved_by_side[1.0] | moved_by_side[-1.0]) > 0
            side = rows.take(np.flatnonzero(is_side & is_touched))
            floor, ceiling = _implied_bounds(side, sign, domains)
            # Bounds that would cross meet instead; `never_holds` then names the row.
            upper = np.where(chosen, np.clip(ceiling, domains.lower, domains.upper), domains.upper)
            lower = np.where(chosen, np.clip(floor, domains.lower, upper), domains.lower)
            moved_by_side[sign] = (lower != domains.lower) | (upper != domains.upper)
            domains = replace(domains, lower=lower, upper=upper)
        if (domains.span >= before.span * np.where(domains.is_real, WORTH_A_ROUND, 1)).all():
            break
    # A fraction of dimod's default bound is as good as no bound.
    is_low, is_high = given.is_open
    is_far = domains.span > FAR_BOUND
    lower = np.where(is_low & is_far & (domains.lower < -FAR_BOUND), given.lower, domains.lower)
    upper = np.where(is_high & is_far & (domains.upper > FAR_BOUND), given.upper, domains.upper)
    return replace(domains, lower=lower, upper=upper)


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
    own = least_of_parabolas(a, q, domains.lower[variable], domains.upper[variable])
    shared = sign * residual.constant + np.bincount(
        crosses.row, least_of_products(crosses, domains, sign), len(rows)
    )
    allowed = rows.tolerance + rows.rounding_error + ROUNDING_ALLOWANCE * np.abs(shared)
    room = (allowed - shared)[row] - _sum_of_others(own, row)
    with np.errstate(all="ignore"):  # each formula is used only where it is defined
        reach = np.sqrt(np.maximum(a * a * (1 + ROUNDING_ALLOWANCE) + 4 * q * room, 0))
        high = np.where(
            q > 0, (reach - a) / (2 * q), np.where((q == 0) & (a > 0), room / a, np.inf)
        )
        low = np.where(
            q > 0, -(reach + a) / (2 * q), np.where((q == 0) & (a < 0), room / a, -np.inf)
        )
    np.minimum.at(ceiling, variable, high)
    np.maximum.at(floor, variable, low)
    # A spin's values are the odd numbers.
    base, step = (domains.step == 2) * 1.0, domains.step
    low = np.ceil((floor - base) / step) * step + base
    high = np.floor((ceiling - base) / step) * step + base
    return np.where(domains.is_real, floor, low), np.where(domains.is_real, ceiling, high)


def _sum_of_others(terms: Array, row: Array) -> Array:
    """Sum, rounded down, the other terms in each term's row.

    A default bound of 2**53 would swamp the rest, so each row's largest term is summed apart.
    """
    order = np.lexsort((-np.abs(terms), row))
    is_largest = np.zeros(len(terms), dtype=bool)
    is_largest[order[np.flatnonzero(np.diff(row[order], prepend=-1))]] = True
    low = terms - ROUNDING_ALLOWANCE * np.abs(terms)
    largest, rest = np.where(is_largest, low, 0.0), np.where(is_largest, 0.0, low)
    total: Array = (np.bincount(row, rest)[row] - rest) + (np.bincount(row, largest)[row] - largest)
    return total
