"""Portfolios."""

import numpy as np

from .data import covariances
from .modelling import add_real_products, binaries, dot, model, pair_sum, products, reals, total


def portfolio(rng, assets=150, held=15):
    """Hold a few assets, in real percentages, for a given return at the least variance."""
    gain, risk = rng.integers(1, 20, assets), covariances(rng, assets)
    share, is_held = reals("share", assets, upper=100), binaries("held", assets)
    cqm = model(
        dot(0, share),
        budget=[total(share) == 100],
        gain=[dot(gain, share) >= 100 * np.median(gain)],
        count=[total(is_held) == held],
        most=[share[a] - 100 * is_held[a] <= 0 for a in range(assets)],
        least=[share[a] - is_held[a] >= 0 for a in range(assets)],
    )
    add_real_products(cqm, risk, share[:, None], share)
    return cqm


def multiperiod_portfolio(rng, assets=40, periods=10, positions=20, net=4, fee=30):
    """Go long or short in each period, for gain less risk, and pay a fee for each change."""
    x, side = binaries("x", (periods, 2 * assets)), np.repeat([1, -1], assets)
    risk = np.tile(covariances(rng, assets), (2, 2)) * np.outer(side, side)
    gain = np.tile(rng.integers(-200, 201, (periods, assets)), 2) * side
    variance = dot(risk.diagonal(), x) + sum(pair_sum(2 * risk, held) for held in x)
    changes = total(x) + total(x[:-1]) - products(2, x[:-1], x[1:])
    return model(
        variance + fee * changes - dot(gain, x),
        capital=[dot(side, held) == net for held in x],
        positions=[total(held) <= positions for held in x],
    )
