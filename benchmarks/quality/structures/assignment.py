"""Giving each job, unit or duty one place."""

import numpy as np

from .data import sparse
from .modelling import binaries, dot, model, one_each, products

FAIRNESS = 0.125  # the cost of a squared minute away from the mean load


def generalized_assignment(rng, jobs=150, machines=15):
    """Assign jobs to machines of limited hours, where the quicker machine is the dearer."""
    hours, x = rng.integers(1, 101, (jobs, machines)), binaries("x", (jobs, machines))
    cost = 111 - hours + rng.integers(-10, 11, hours.shape)
    limit = 4 * hours.sum(axis=0) // (5 * machines)
    return model(
        dot(cost, x),
        assign=one_each(x),
        hours=[dot(hours[:, m], x[:, m]) <= limit[m] for m in range(machines)],
    )


def quadratic_assignment(rng, units=40, density=0.07):
    """Place units on sites, for the least flow times distance."""
    flow = np.triu(sparse(rng, 1, 100, (units, units), density), 1)
    distance = np.triu(rng.integers(1, 100, (units, units)), 1)
    x = binaries("x", (units, units))
    weights = flow[:, None, :, None] * (distance + distance.T)[:, None, :]
    return model(products(weights, x[:, :, None, None], x), unit=one_each(x), site=one_each(x.T))


def _duties(rng, staff, duties):
    """Give each duty to one person. Return the model, and each one's minutes above the mean."""
    minutes, x = rng.integers(45, 481, duties), binaries("x", (staff, duties))
    cqm = model(dot(rng.integers(0, 10, x.shape), x), duty=one_each(x.T))
    return cqm, [dot(minutes, own) - minutes.sum() // staff for own in x]


def squared_loads(rng, staff=6, duties=30):
    """Share out duties fairly, with each load's squared deviation in the objective."""
    cqm, excesses = _duties(rng, staff, duties)
    cqm.set_objective(cqm.objective + FAIRNESS * sum(excess**2 for excess in excesses))
    return cqm


def soft_loads(rng, staff=5, duties=28):
    """Share out duties fairly, with each load as a soft row under a quadratic penalty."""
    cqm, excesses = _duties(rng, staff, duties)
    for person, excess in enumerate(excesses):
        cqm.add_constraint(excess == 0, label=f"fair{person}", weight=FAIRNESS, penalty="quadratic")
    return cqm
