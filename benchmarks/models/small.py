"""Small random models with real variables, and small systems of integer equalities."""

import dimod
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from dwave_admm_composite.model.extract import extract

KINDS = ("BINARY", "INTEGER", "REAL")


def with_reals(seed):
    """Draw a linear model around one feasible point. Some reals have an open end, or a switch."""
    rng, cqm = np.random.default_rng(seed), dimod.ConstrainedQuadraticModel()
    kinds = ["REAL", "BINARY", *rng.choice(KINDS, rng.integers(1, 14), p=[0.45, 0.25, 0.3])]
    point, costs = np.zeros(len(kinds)), rng.integers(-9, 10, len(kinds)) * rng.choice([1, 0.37])
    for v, kind in enumerate(kinds):
        lower = 0 if kind == "BINARY" else rng.choice([0, 0, -5])
        upper = 1 if kind == "BINARY" else lower + rng.choice([3, 10, 50])
        point[v] = rng.uniform(lower, upper) if kind == "REAL" else rng.integers(lower, upper + 1)
        is_open = kind == "REAL" and costs[v] > 0 and rng.random() < 0.4
        cqm.add_variable(kind, v, lower_bound=lower, upper_bound=None if is_open else upper)
    cqm.set_objective(enumerate(costs.tolist()))
    for _ in range(rng.integers(1, 9)):
        weights = rng.integers(-9, 10, len(kinds)) * (rng.random(len(kinds)) < 0.5)
        sense = str(rng.choice(["<=", ">=", "=="], p=[0.45, 0.35, 0.2]))
        room = {"<=": 1, ">=": -1, "==": 0}[sense] * rng.uniform(0, 10)
        cqm.add_constraint_from_iterable(enumerate(weights.tolist()), sense, weights @ point + room)
    if point[1] and rng.random() < 0.5:
        cqm.add_constraint_from_iterable([(0, 1), (1, -100)], "<=", 0)
    return cqm


def equalities(seed):
    """Draw one of three kinds: a row of wide integers, a few rows of them, or a subset sum."""
    rng, cqm = np.random.default_rng(seed), dimod.ConstrainedQuadraticModel()
    size, rows, upper, heaviest = [
        (rng.integers(3, 6), 1, 1000, 30),
        (rng.integers(5, 8), rng.integers(2, 4), 100, 30),
        (rng.integers(12, 19), 1, 1, 100_000),
    ][seed % 3]
    cqm.add_variables("INTEGER" if upper > 1 else "BINARY", int(size), upper_bound=upper)
    cqm.set_objective(enumerate(rng.integers(1, 20, size).tolist()))
    point = rng.integers(0, upper + 1, size)
    for weights in rng.integers(1, heaviest, (rows, size)):
        cqm.add_constraint_from_iterable(enumerate(weights.tolist()), "==", float(weights @ point))
    return cqm


def milp_optimum(cqm):
    """Return the optimum of a linear model by `scipy.optimize.milp`."""
    problem = extract(cqm)
    rows, domains, ceilings = problem.rows, problem.domains, -problem.rows.residual.constant
    result = milp(
        problem.objective.linear_of_one,
        integrality=~domains.is_real,
        bounds=Bounds(domains.lower, domains.upper),
        constraints=LinearConstraint(
            rows.residual.linear, np.where(rows.is_equality, ceilings, -np.inf), ceilings
        ),
        options={"mip_rel_gap": 0},
    )
    return result.fun + problem.objective.constant[0]
