"""Small seeded models whose numbers run from 1e-13 to 1e13 and beyond.

A kind only says how a model was drawn. What is true of it is for `exact.py` to say.
"""

import itertools
import math

from .draft import Constraint

MIXED = ["BINARY", "BINARY", "SPIN", "INTEGER", "INTEGER", "REAL", "REAL", "REAL"]


def rescaled(draft):
    """A well-formed model in extreme units."""
    _ordinary(draft, MIXED)
    _rescale(draft)


def products(draft):
    """Products of discrete variables in the objective and in a row."""
    _ordinary(draft, MIXED, first=["BINARY", draft.rng.choice(["SPIN", "INTEGER"])])
    discrete = draft.of_type("BINARY", "SPIN", "INTEGER")[:3]
    pairs = list(itertools.combinations(discrete, 2))
    pairs += [(v, v) for v in discrete if v in draft.of_type("INTEGER")]
    for pair in _some(draft, pairs, 1, 3):
        draft.costs[pair] = draft.signed()
    if draft.chance(0.5):
        terms = _random_terms(draft) | {draft.rng.choice(pairs): draft.signed()}
        draft.plant(terms, draft.rng.choice(["<=", ">="]), draft.number())
    _distort(draft)


def soft(draft):
    """Soft rows that the planted point may break, at weights from tiny to huge."""
    _ordinary(draft, MIXED, first=["BINARY", "SPIN"])
    for _ in range(draft.rng.randint(1, 2)):
        terms, penalty = _random_terms(draft), "linear"
        if draft.chance(0.3):
            terms = {v: draft.signed() for v in draft.of_type("BINARY", "SPIN")[:3]}
            penalty = "quadratic"
        sense = draft.rng.choice(["<=", ">=", "=="])
        weight = draft.number() * draft.rng.choice([1, draft.power(-13, 13)])
        draft.rows.append(Constraint(terms, sense, draft.signed(), weight, penalty))
    _distort(draft)


def outliers(draft):
    """A few extreme entries, each drawn alone, in an ordinary model."""
    _ordinary(draft, MIXED, first=["REAL"])
    _add_outliers(draft)


def open_ended(draft):
    """Reals and integers that lack one bound or both."""
    _ordinary(draft, MIXED, first=[draft.rng.choice(["REAL", "INTEGER"])])
    _open_bounds(draft)
    _distort(draft)


def reals(draft):
    """Linear programs."""
    _ordinary(draft, ["REAL"])
    if draft.chance(0.5):
        _open_bounds(draft)
    _distort(draft)


def blends(draft):
    """OperatorSelector and balances whose right side is 0, under a budget of up to 1e12."""
    budget = draft.number(0.1, 1) * draft.power(2, 12)
    draft.is_planted = False
    parts = [draft.add("REAL", cost=draft.number()) for _ in range(draft.rng.randint(2, 4))]
    output = draft.add("REAL", cost=draft.rng.choice([0, -draft.number(10, 30)]))
    draft.require({v: draft.number(0.5, 0.99) for v in parts} | {output: -1}, "==", 0)
    for u, v in itertools.pairwise(parts):
        draft.require({u: 1, v: -draft.number(0.01, 3)}, draft.rng.choice(["<=", ">=", "=="]), 0)
    draft.require(dict.fromkeys(parts, 1), "<=", budget)
    if draft.chance(0.6):
        draft.require({output: 1}, ">=", budget * draft.number(0.05, 0.45))
    if draft.chance(0.5):
        is_bought = draft.add("BINARY", upper=1, cost=draft.number() * budget / 20)
        draft.require({parts[0]: 1, is_bought: -budget}, "<=", 0)


def differences(draft):
    """Rows `x - y` over integers and reals, with equalities and loops."""
    epoch = _epoch(draft)
    grain = draft.rng.choice([4, 4, 10])  # Quarters are exact in floats, and tenths are not.
    times = []
    for _ in range(draft.rng.randint(2, 5)):
        vartype = draft.rng.choice(["INTEGER", "REAL"])
        value = epoch + draft.rng.randint(0, 30)
        if vartype == "REAL":
            value += draft.rng.randrange(grain) / grain
        upper = draft.rng.choice([math.inf, math.inf, epoch + 60])
        cost = draft.rng.choice([0, 1, draft.number()])
        times.append(draft.add(vartype, value, epoch, upper, cost))
    for _ in range(draft.rng.randint(1, len(times) + 2)):
        u, v = draft.rng.sample(times, 2)
        sense = draft.rng.choice([">=", ">=", "<=", "=="])
        gap = round(draft.variables[u].value - draft.variables[v].value, 2)
        room = draft.rng.choice([0, 0.5, 0.75, 3])
        if epoch > 1e10 and grain == 10:  # The rounded gap would miss the planted point by 1e-4.
            draft.plant({u: 1, v: -1}, sense, room)
        else:
            draft.require({u: 1, v: -1}, sense, gap + {"<=": room, ">=": -room, "==": 0}[sense])


def orders(draft):
    """Jobs on one machine, with a big-M binary for the order of each pair."""
    epoch = _epoch(draft)
    vartype = draft.rng.choice(["REAL", "REAL", "INTEGER"])
    big = draft.rng.choice([60, 60, draft.power(3, 13)])
    lengths = {}
    for job in range(draft.rng.randint(2, 3)):
        release = epoch + draft.rng.randint(0, 5)
        cost = draft.rng.choice([0, draft.number()])
        lengths[draft.add(vartype, epoch + 5 + 11 * job, release, cost=cost)] = draft.number()
    end = draft.add(vartype, epoch + 50, epoch, cost=1)
    draft.costs[()] = -epoch * draft.rng.choice([0, 1])
    for start, length in lengths.items():
        draft.require({end: 1, start: -1}, ">=", length)
    for u, v in itertools.combinations(lengths, 2):
        is_swapped = draft.add("BINARY", upper=1)
        draft.require({v: 1, u: -1, is_swapped: big}, ">=", lengths[u])
        draft.require({u: 1, v: -1, is_swapped: -big}, ">=", lengths[v] - big)


def stocks(draft):
    """A chain of stocks, the last of which sets an integer that has no bound."""
    draft.is_planted = False
    vartype = draft.rng.choice(["REAL", "REAL", "INTEGER"])
    unit = draft.rng.choice([1, 1, draft.power(1, 9)])
    stock = draft.add(vartype)
    draft.require({stock: 1}, "==", unit * draft.rng.randint(1, 40))
    for _ in range(draft.rng.randint(1, 11)):
        after = draft.add(vartype, cost=draft.rng.choice([0, 0, 0.01]))
        terms = {after: 1, stock: -draft.rng.choice([1, 1, 1, 2])}
        draft.require(terms, draft.rng.choice(["==", "==", ">="]), unit * draft.rng.randint(1, 40))
        stock = after
    cover = {draft.add("INTEGER", cost=draft.number()): draft.number(1, 9), stock: -1}
    if draft.chance(0.4):
        cover[draft.add("BINARY", upper=1, cost=draft.number())] = unit * draft.number()
    draft.require(cover, ">=", 0)


def infeasible(draft):
    """Rows that clash in the relaxation, or only in whole numbers; often beside a ray."""
    _ordinary(draft, MIXED)
    draft.is_planted = False
    draft.rng.choice([_clash, _clash, _odd_cycle, _between_integers])(draft)
    if draft.chance(0.5):
        _add_ray(draft)
    if draft.chance(0.5):
        _scale_costs(draft, draft.power(-13, 13))


def unbounded(draft):
    """A feasible model with a ray, whose gain may be tiny beside the other costs."""
    _ordinary(draft, MIXED)
    _add_ray(draft)
    _distort(draft)


DRAWERS = [rescaled, products, soft, outliers, open_ended, reals, blends, differences, orders]
DRAWERS += [stocks, infeasible, unbounded]


def _ordinary(draft, vartypes, first=()):
    """Draw bounded variables, costs and rows of modest size around a planted point."""
    rng = draft.rng
    for vartype in [*first, *rng.choices(vartypes, k=rng.randint(2, 5 - len(first)))]:
        if vartype == "BINARY":
            value, lower, upper = rng.randint(0, 1), 0, 1
        elif vartype == "SPIN":
            value, lower, upper = rng.choice([-1, 1]), -1, 1
        else:
            lower = rng.choice([0, 0, rng.randint(-5, 3)])
            upper = lower + rng.randint(1, 6)
            grain = 8 if vartype == "REAL" else 1
            value = rng.randint(grain * lower, grain * upper) / grain
        draft.add(vartype, value, lower, upper, draft.signed())
    for _ in range(rng.randint(1, 4)):
        terms = _random_terms(draft)
        if draft.chance(0.2):  # Whole coefficients keep an equality exact.
            draft.plant({v: round(bias) or 1 for v, bias in terms.items()}, "==")
        else:
            draft.plant(terms, rng.choice(["<=", ">="]), rng.choice([0, 0.5, draft.number()]))


def _distort(draft):
    """Rescale the model, or give it outliers, or leave it as it is."""
    if draft.chance(0.35):
        _rescale(draft)
    elif draft.chance(0.6):
        _add_outliers(draft)


def _rescale(draft):
    """Change the units of reals, rows and costs. Powers of two do so without rounding."""
    base, most = draft.rng.choice([(2.0, 43), (10.0, 13)])
    column_reach = draft.rng.choice([0, most // 2, most])
    row_reach = most - column_reach
    for v in draft.of_type("REAL"):
        unit = base ** draft.rng.randint(-column_reach, column_reach)
        variable = draft.variables[v]
        variable.value *= unit
        variable.lower *= unit
        variable.upper *= unit
        for terms in [draft.costs, *(row.terms for row in draft.rows)]:
            if v in terms:
                terms[v] /= unit
    for row in draft.rows:
        if row.weight is None:
            unit = base ** draft.rng.randint(-row_reach, row_reach)
            row.terms = {key: bias * unit for key, bias in row.terms.items()}
            row.rhs *= unit
    _scale_costs(draft, base ** draft.rng.randint(-row_reach, row_reach))


def _scale_costs(draft, unit):
    draft.costs = {key: cost * unit for key, cost in draft.costs.items()}


def _add_outliers(draft):
    changes = [_odd_cost, _penalty, _odd_coefficient, _tiny_limit, _big_m, _wide_bound]
    for change in draft.rng.choices(changes, k=draft.rng.randint(1, 3)):
        change(draft)


def _odd_cost(draft):
    draft.costs[draft.rng.choice(list(draft.costs))] = draft.signed() * draft.power(-13, 12)


def _penalty(draft):
    terms = _random_terms(draft)
    overflow = draft.add("REAL", cost=draft.power(7, 13))
    draft.plant(terms | {overflow: -1}, "<=", draft.number())


def _odd_coefficient(draft):
    terms = _random_terms(draft)
    terms[draft.rng.choice(list(terms))] *= draft.power(-13, 12)
    draft.plant(terms, draft.rng.choice(["<=", ">="]), draft.number())


def _tiny_limit(draft):
    """Add a real that only a tiny coefficient holds up, or holds down."""
    terms, tiny = _random_terms(draft), draft.power(-13, -7)
    sense, sign = draft.rng.choice([(">=", 1), ("<=", -1)])
    cost = sign * draft.number() * draft.rng.choice([1, tiny])
    bulk = draft.add("REAL", 100 / tiny, cost=cost)
    draft.plant(terms | {bulk: tiny}, sense, draft.number())


def _big_m(draft):
    terms = _random_terms(draft)
    switch = draft.add("BINARY", 1, upper=1, cost=draft.number())
    amount = draft.add("REAL", draft.number(), cost=draft.number())
    draft.require({amount: 1, switch: -draft.power(5, 13)}, "<=", 0)
    draft.plant(terms | {amount: 1}, ">=")


def _wide_bound(draft):
    terms = _random_terms(draft)
    vartype, upper = draft.rng.choice([("INTEGER", 1e13), ("REAL", 1e13), ("REAL", 1e25)])
    wide = draft.add(vartype, 0, draft.rng.choice([0, -upper]), upper, draft.signed())
    draft.plant(terms | {wide: draft.signed()}, "<=", draft.number())


def _open_bounds(draft):
    """Drop bounds. Mostly a new row holds the variable back instead."""
    for v in draft.of_type("REAL", "INTEGER"):
        variable = draft.variables[v]
        if draft.chance(0.8):
            variable.upper = math.inf
        if draft.chance(0.4):
            variable.lower = -math.inf
        if draft.chance(0.85):
            terms = {u: bias / 8 for u, bias in _random_terms(draft).items()}
            terms[v] = draft.number(2, 9)
            draft.plant(terms, "<=" if draft.costs[v] < 0 else ">=", draft.number(0, 99))


def _add_ray(draft):
    """Add two variables that can rise together for ever, at a gain."""
    terms = _random_terms(draft)
    vartypes = draft.rng.choices(["REAL", "REAL", "INTEGER"], k=2)
    gain = draft.number() * draft.rng.choice([1, 1, draft.power(-13, 0)])
    sold = draft.add(vartypes[0], cost=-gain)
    bought = draft.add(vartypes[1], cost=gain * draft.rng.choice([0, 0.05]))
    draft.plant(terms | {sold: 1, bought: -draft.number(0.5, 3)}, "<=", draft.number())


def _clash(draft):
    """Each pair of three needs much, and the three together may have too little."""
    vartype = draft.rng.choice(["REAL", "INTEGER"])
    need = draft.rng.randint(10, 99) * draft.rng.choice([1, draft.power(0, 11)])
    upper = draft.rng.choice([need, math.inf])
    three = [draft.add(vartype, upper=upper, cost=draft.number()) for _ in range(3)]
    for pair in itertools.combinations(three, 2):
        draft.require(dict.fromkeys(pair, 1), ">=", need)
    draft.require(dict.fromkeys(three, 1), "<=", need * draft.number(1.1, 1.45))


def _odd_cycle(draft):
    three = [draft.add("BINARY", upper=1, cost=draft.signed()) for _ in range(3)]
    for pair in itertools.combinations(three, 2):
        draft.require(dict.fromkeys(pair, 1), "==", 1)


def _between_integers(draft):
    upper = draft.rng.choice([9, math.inf])
    u, v = (draft.add("INTEGER", upper=upper, cost=draft.number()) for _ in range(2))
    if upper == 9:
        part = draft.add("REAL", lower=0.25, upper=0.75)
        draft.require({u: 1, v: -1, part: 1}, "==", 2)
    else:
        draft.require({u: 4, v: -4}, ">=", 1)
        draft.require({u: 4, v: -4}, "<=", 3)


def _epoch(draft):
    """Return the time at which a schedule begins: 0, or Unix seconds or milliseconds."""
    return draft.rng.choice([0, 0, 1_790_000_000, 1_790_000_000_000])


def _random_terms(draft):
    return {v: draft.signed() for v in _some(draft, list(draft.variables), 2, 4)}


def _some(draft, items, least, most):
    return draft.rng.sample(items, min(len(items), draft.rng.randint(least, most)))
