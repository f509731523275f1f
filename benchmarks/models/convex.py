"""Small random models with reals in a convex objective, and their optima by enumeration."""

import itertools
import math

import dimod
import numpy as np

from dwave_admm_composite.model.building import empty_cqm

from ..peers import gurobi


def convex_model(seed):
    """Draw a model around one feasible point. Its Hessian may be singular, and its ends open."""
    rng, cqm = np.random.default_rng(seed), empty_cqm()
    num_reals, num_discrete = int(rng.integers(1, 7)), int(rng.integers(0, 6))
    reals, discrete = range(num_reals), range(num_reals, num_reals + num_discrete)
    factors = rng.normal(size=(rng.integers(1, num_reals + 3), num_reals))
    factors *= rng.random(factors.shape) < 0.7
    hessian, point = factors.T @ factors, np.zeros(num_reals + num_discrete)
    is_definite = np.linalg.eigvalsh(hessian)[0] > 1e-2
    for v in reals:
        lower = rng.choice([0, 0, -5])
        upper = lower + rng.choice([1, 3, 20])
        point[v] = rng.uniform(lower, upper)
        ends = (-1e30, 1e30) if is_definite and rng.random() < 0.3 else (lower, upper)
        cqm.add_variable("REAL", v, lower_bound=ends[0], upper_bound=ends[1])
    for v in discrete:
        upper = int(rng.choice([1, 1, 1, 3]))
        cqm.add_variable("BINARY" if upper == 1 else "INTEGER", v, upper_bound=upper)
        point[v] = rng.integers(upper + 1)
    terms = [(v, 5 * rng.normal()) for v in cqm.variables]
    terms += [(u, v, hessian[u, v]) for u, v in itertools.product(reals, reals) if hessian[u, v]]
    pairs = list(itertools.product(reals, discrete))
    terms += [(*pair, 2 * rng.normal()) for pair in pairs if rng.random() < 0.15]
    scale = 10.0 ** rng.choice([-4, 0, 0, 3])
    cqm.set_objective([(*term[:-1], scale * term[-1]) for term in terms])
    _add_switches(cqm, rng, pairs, point)
    for _ in range(rng.integers(0, 5)):
        _add_row(cqm, rng, pairs, point)
    return cqm


def _add_switches(cqm, rng, pairs, point):
    for real, switch in pairs:
        is_possible = cqm.lower_bound(real) == 0 and (point[switch] or not point[real])
        if is_possible and rng.random() < 0.3:
            cqm.add_constraint_from_iterable([(real, 1), (switch, -cqm.upper_bound(real))], "<=", 0)


def _add_row(cqm, rng, pairs, point):
    terms = [(v, int(rng.integers(-9, 10))) for v in cqm.variables if rng.random() < 0.6]
    terms += [(*pair, int(rng.integers(-4, 5))) for pair in pairs if rng.random() < 0.08]
    value = sum(term[-1] * point[list(term[:-1])].prod() for term in terms)
    sense = str(rng.choice(["<=", ">=", "=="], p=[0.4, 0.35, 0.25]))
    room = {"<=": 1, ">=": -1, "==": 0}[sense] * rng.uniform(0, 5)
    cqm.add_constraint_from_iterable(terms, sense, value + room)


def by_enumeration(cqm):
    """Return the least energy over all values of the discrete variables, each a QP for Gurobi."""
    discrete = [v for v in cqm.variables if cqm.vartype(v) is not dimod.REAL]
    ranges = [range(int(cqm.lower_bound(v)), int(cqm.upper_bound(v)) + 1) for v in discrete]
    settings = (dict(zip(discrete, values, strict=True)) for values in itertools.product(*ranges))
    return min(_qp_optimum(cqm.fix_variables(fixed, inplace=False)) for fixed in settings)


def _qp_optimum(cqm):
    biases = [*cqm.objective.linear.values(), *cqm.objective.quadratic.values()]
    scale = math.hypot(*biases) or 1.0
    precise = {"BarConvTol": 1e-12, "OptimalityTol": 1e-9, "FeasibilityTol": 1e-9}
    return gurobi.solve(cqm, ObjScale=scale, **precise).energy
