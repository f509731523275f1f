"""Small seeded models whose objective is a sum of squares, with terms that cancel.

The squares are expanded in floats, as a user's program would. What the user meant is kept in
fractions, and that is what the claims are judged by.
"""

import itertools
import math
from fractions import Fraction

from .draft import Square


def set_points(draft):
    """Reals that are drawn to targets of up to 1e9, some of them from a bound nearby."""
    for _ in range(draft.rng.randint(1, 3)):
        target = _figure(draft) * 10 ** draft.rng.choice([0, 0, 2, 3, 4, 5, 6, 8])
        lower = draft.rng.choice([0, 0, -math.inf, target, target - 5, target + 2])
        v = draft.add("REAL", float(max(target, lower)), float(lower), _upper(draft, target + 9))
        draft.squares.append(Square(draft.rng.choice([1, 1, _weight(draft, 4)]), {v: 1}, target))
    draft.costs[()] = draft.rng.choice([0, 1])
    _finish(draft)


def heavy_differences(draft):
    """Reals that a heavy square holds together, while small costs move them far."""
    size = 10 ** draft.rng.randint(0, 5)
    reals = [_priced_real(draft, size, draft.signed()) for _ in range(draft.rng.randint(2, 3))]
    for u, v in itertools.pairwise(reals):
        ratio, gap = draft.rng.choice([1, 1, _figure(draft)]), draft.rng.choice([0, _figure(draft)])
        draft.squares.append(Square(_weight(draft, 12), {u: 1, v: -ratio}, gap))
    if draft.chance(0.85):  # or it may be unbounded
        draft.plant(dict.fromkeys(reals, 1), "<=", size * draft.rng.randint(0, 3))
    _finish(draft)


def heavy_sums(draft):
    """A demand that is met at the least cost, written as a heavy penalty."""
    size = 10 ** draft.rng.randint(0, 4)
    reals = [_priced_real(draft, size, draft.number()) for _ in range(draft.rng.randint(2, 4))]
    shares = {v: draft.rng.choice([1, 1, 1, _figure(draft)]) for v in reals}
    draft.squares.append(Square(_weight(draft, 12), shares, size * draft.rng.randint(1, 3)))
    if draft.chance(0.3):
        draft.squares.append(Square(_figure(draft), {reals[0]: 1}, size))
    _finish(draft)


def fits(draft):
    """Least squares of a trend over years, dates or Unix times. Too few points leave it flat."""
    origin = draft.rng.choice([0, 2020, 45_000, 739_000, 1_000_000, 50_000_000, 1_790_000_000])
    spacing = draft.rng.choice([1, 1, 7, 86_400])
    count = draft.rng.randint(2, 3)
    slope, level, *others = (draft.add("REAL", 0, -math.inf) for _ in range(count))
    for day in range(draft.rng.choice([2, 3, 3, 5, 12, 30])):
        features = {slope: origin + spacing * day, level: 1} | {v: _figure(draft) for v in others}
        draft.squares.append(Square(1, features, _figure(draft) + day))
    _finish(draft)


def _finish(draft):
    """Maybe add a row, and then discrete variables that the reals depend on."""
    reals = draft.of_type("REAL")
    if draft.chance(0.3):
        terms = {v: draft.rng.choice([-2, -1, 1, 3]) for v in reals}
        draft.plant(terms, draft.rng.choice(["<=", ">="]), draft.rng.randint(0, 9))
    for _ in range(draft.rng.choice([0, 0, 1, 2])):
        draft.rng.choice([_switch, _whole_copy, _in_a_square])(draft, draft.rng.choice(reals))


def _switch(draft, real):
    """Unless it is paid for, the real stays below its planted value."""
    switch = draft.add("BINARY", 1, upper=1, cost=draft.number())
    room = draft.rng.randint(1, 20)
    draft.plant({real: 1, switch: -room}, "<=", draft.rng.randint(0, room))


def _whole_copy(draft, real):
    count = draft.add("INTEGER", 2, upper=5, cost=draft.rng.choice([0, draft.signed()]))
    value = draft.variables[real].value
    draft.plant({real: 1, count: -1}, "==" if value % 1 == 0 and draft.chance(0.6) else "<=")


def _in_a_square(draft, _):
    vartype, lower, upper = draft.rng.choice([("BINARY", 0, 1), ("SPIN", -1, 1), ("INTEGER", 0, 3)])
    v = draft.add(vartype, 1, lower, upper, draft.signed())
    draft.rng.choice(draft.squares).slopes[v] = draft.rng.choice([-1, 1]) * _figure(draft)


def _priced_real(draft, size, cost):
    cost = draft.rng.choice([cost, math.copysign(math.ceil(abs(cost)), cost)])
    return draft.add("REAL", size, 0, _upper(draft, size * draft.rng.randint(1, 3)), cost)


def _upper(draft, near):
    return draft.rng.choice([math.inf, math.inf, float(near), 1e12])


def _figure(draft):
    """Return a number from 1 to 10 as a person writes it. Half of them are whole."""
    return Fraction(draft.rng.randint(10, 99), 10) if draft.chance(0.5) else draft.rng.randint(1, 9)


def _weight(draft, most):
    return 10 ** draft.rng.randint(0, most)


DRAWERS = [set_points, heavy_differences, heavy_sums, fits]
