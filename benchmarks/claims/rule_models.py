"""Small seeded models whose rules often clash, through a big M, a bound in a row or a square."""

import itertools
import math


def big_m_rules(draft):
    """Tasks that must not overlap, whose deadlines or limits on waiting are rows."""
    vartype, big = draft.rng.choice(["REAL", "REAL", "INTEGER"]), draft.power(2, 12)
    starts = [draft.add(vartype, cost=1) for _ in range(draft.rng.randint(2, 3))]
    for u, v in itertools.combinations(starts, 2):
        first, length = draft.add("BINARY", upper=1), draft.rng.randint(2, 4)
        draft.require({u: 1, v: -1, first: -big}, "<=", -length)
        draft.require({v: 1, u: -1, first: big}, "<=", big - length)
    if draft.chance(0.6):
        for v in starts:
            draft.require({v: 1}, "<=", draft.rng.randint(1, 2 * len(starts)))
    else:
        for u, v in itertools.permutations(starts, 2):
            draft.require({u: 1, v: -1}, "<=", draft.rng.randint(1, 2 * len(starts)))
    draft.is_planted = False


def product_rules(draft):
    """Rows with squares and products, of integers and of a real that only a row bounds."""
    switch = draft.add("BINARY", upper=1, cost=draft.signed())
    j, k = (draft.add("INTEGER", 0, draft.rng.choice([0, -3]), 6, draft.signed()) for _ in "jk")
    amount = draft.add("REAL", 0, draft.rng.choice([0, -math.inf]))
    keys = [switch, j, k, amount, (j, j), (k, k), (j, k), (amount, switch), (amount, j)]
    for _ in range(draft.rng.randint(2, 5)):
        chosen = draft.rng.sample(keys, draft.rng.randint(1, 2))
        terms = {key: draft.rng.choice([-2, -1, 1, 1, 3]) for key in chosen}
        draft.require(terms, draft.rng.choice(["<=", ">=", ">=", "=="]), draft.rng.randint(0, 12))
    draft.require({amount: 1}, "<=", draft.rng.randint(0, 4))
    draft.is_planted = False


def open_products(draft):
    """A product of binaries in the objective, beside a variable that only a row holds back."""
    a, b = (draft.add("BINARY", upper=1, cost=draft.signed()) for _ in "ab")
    draft.costs[a, b] = draft.signed()
    v = draft.add(draft.rng.choice(["REAL", "INTEGER"]), cost=-draft.number())
    terms = {v: draft.number(), a: draft.signed()}
    if draft.chance(0.5):
        terms[draft.add("REAL", cost=draft.number(50, 999))] = -1
    draft.plant(terms, "<=", draft.number())


DRAWERS = [big_m_rules, product_rules, open_products]
