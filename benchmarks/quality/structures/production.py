"""Making goods and power over time."""

import numpy as np

from .data import sparse
from .modelling import add_real_products, binaries, dot, integers, model, products, reals, total


def lot_sizing(rng, items=20, periods=20):
    """Meet demand from lots and stock, where each set-up costs money and machine time."""
    demand, setup_time = sparse(rng, 20, 180, (items, periods), 0.8), rng.integers(10, 50, items)
    demand[:, :2] *= rng.random((items, 2)) < 0.6
    lot_for_lot = (demand + setup_time[:, None] * (demand > 0)).sum(axis=0)
    capacity = (np.cumsum(lot_for_lot) // np.arange(1, periods + 1)).max() * 19 // 20
    remaining = np.cumsum(demand[:, ::-1], axis=1)[:, ::-1]
    made, stock = reals("made", demand.shape), reals("stock", demand.shape)
    setup, cells = binaries("setup", demand.shape), list(np.ndindex(demand.shape))
    opening = np.c_[np.zeros(items), stock[:, :-1]]
    return model(
        dot(rng.integers(200, 1000, (items, 1)), setup)
        + dot(rng.integers(1, 4, (items, 1)), stock),
        balance=[opening[cell] + made[cell] - stock[cell] == demand[cell] for cell in cells],
        is_set_up=[made[cell] - remaining[cell] * setup[cell] <= 0 for cell in cells],
        machine=[
            total(made[:, t]) + dot(setup_time, setup[:, t]) <= capacity for t in range(periods)
        ],
    )


def multilevel_lot_sizing(rng, items=15, periods=16):
    """Make lots of a product and of its parts, each of which has two parts of its own."""
    demand = rng.integers(20, 180, periods)
    remaining, shape = np.cumsum(demand[::-1])[::-1], (items, periods)
    made, stock, setup = reals("made", shape), reals("stock", shape), binaries("setup", shape)
    opening, cells = np.c_[np.zeros(items), stock[:, :-1]], list(np.ndindex(shape))
    used = [demand, *(made[(item - 1) // 2] for item in range(1, items))]
    holding = items // np.arange(1, items + 1)[:, None]
    return model(
        dot(rng.integers(200, 3000, (items, 1)), setup) + dot(holding, stock),
        balance=[opening[i, t] + made[i, t] - stock[i, t] - used[i][t] == 0 for i, t in cells],
        is_set_up=[made[i, t] - remaining[t] * setup[i, t] <= 0 for i, t in cells],
        shop=[total(made[:, t]) <= 180 * items for t in range(periods)],
    )


def _unit_rules(on, start, power, least, most, stay):
    """Return one unit's rows. It stays on, or off, for `stay` hours, and ramps slowly."""
    hours, ramp = range(len(on)), most // 2
    recent = [total(start[max(t - stay + 1, 0) : t + 1]) for t in hours]
    return [
        *(power[t] - most * on[t] <= 0 for t in hours),
        *(power[t] - least * on[t] >= 0 for t in hours),
        *(on[t] - on[t - 1] - start[t] <= 0 for t in hours[1:]),
        *(recent[t] - on[t] <= 0 for t in hours),
        *(recent[t] + on[t - stay] <= 1 for t in hours[stay:]),
        *(power[t] - power[t - 1] <= ramp for t in hours[1:]),
        *(power[t - 1] - power[t] <= ramp for t in hours[1:]),
    ]


def unit_commitment(rng, units=20, hours=24):
    """Switch power stations on and off to meet a day's load, with quadratic fuel costs."""
    most, stay = rng.integers(50, 400, units), rng.integers(2, 7, units)
    percent = 85 - 45 * abs(2 * np.arange(hours) - hours) // hours + rng.integers(-4, 5, hours)
    load = most.sum() * percent // 100
    on, start = binaries("on", (units, hours)), binaries("start", (units, hours))
    power = reals("power", on.shape, upper=most[:, None])
    idling, starting, fuel = rng.integers([300, 500, 10], [900, 3000, 25], (units, 1, 3)).T
    units = zip(on, start, power, most // 3, most, stay, strict=True)
    cqm = model(
        dot(idling.T, on) + dot(starting.T, start) + dot(fuel.T, power),
        load=[total(power[:, t]) == load[t] for t in range(hours)],
        reserve=[dot(most, on[:, t]) >= 11 * load[t] // 10 for t in range(hours)],
        rule=[row for unit in units for row in _unit_rules(*unit)],
    )
    add_real_products(cqm, rng.integers(1, 9, (len(on), 1)) / 1024, power, power)
    return cqm


def integer_quadratic(rng, goods=120, resources=10, most=20):
    """Make whole numbers of goods, whose prices fall with their own and others' sales."""
    units, use = integers("units", goods, upper=most), sparse(rng, 1, 20, (resources, goods), 0.6)
    slope = np.triu(sparse(rng, -3, 5, (goods, goods), 0.3), 1) + np.diag(rng.integers(3, 9, goods))
    return model(
        products(slope, units[:, None], units) - dot(rng.integers(100, 300, goods), units),
        resource=[dot(row, units) <= most * row.sum() // 5 for row in use],
    )
