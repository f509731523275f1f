"""Small random models that mix everything the composite accepts, and their brute-force truth."""

import itertools
import math

import dimod
import numpy as np

MOST_STATES = 4000
LABELS = [lambda i: i, lambda i: f"v{i}", lambda i: ("v", i), lambda i: frozenset({i, "v"})]


def random_model(rng):
    """Draw a CQM. Right sides are set near one random point, so that most models are feasible."""
    cqm = dimod.ConstrainedQuadraticModel()
    for index in range(rng.integers(1, 9)):
        if math.prod(len(values(cqm, v)) for v in cqm.variables) * 12 <= MOST_STATES:
            _add_variable(cqm, LABELS[rng.integers(len(LABELS))](index), rng)
    point = {v: rng.choice(values(cqm, v)) for v in cqm.variables}
    if rng.random() < 0.9:
        cqm.set_objective(_terms(cqm, rng, share=0.9, is_quadratic=rng.random() < 0.7))
    binaries = [v for v in cqm.variables if cqm.vartype(v) is dimod.BINARY]
    if len(binaries) > 1 and rng.random() < 0.3:
        cqm.add_discrete(binaries, label="group")
        point |= {v: int(v == binaries[0]) for v in binaries}
    for index in range(rng.integers(0, 5)):
        _add_constraint(cqm, LABELS[rng.integers(len(LABELS))](index), point, rng)
    return cqm


def values(cqm, label):
    """Return all that a variable can be."""
    lower, upper = cqm.lower_bound(label), cqm.upper_bound(label)
    if cqm.vartype(label) is dimod.SPIN:
        return [-1, 1]
    if cqm.vartype(label) is dimod.REAL:
        return [lower]
    return list(range(math.ceil(lower), math.floor(upper) + 1))


def brute_force(cqm):
    """Return every feasible state, as dimod scores it."""
    states = np.array(list(itertools.product(*(values(cqm, v) for v in cqm.variables))), float)
    scored = dimod.SampleSet.from_samples_cqm((states, cqm.variables), cqm, sort_labels=False)
    return scored.filter(lambda row: row.is_feasible)


def _add_variable(cqm, label, rng):
    kind = rng.choice(["BINARY", "SPIN", "INTEGER", "REAL"], p=[0.45, 0.15, 0.35, 0.05])
    if kind == "INTEGER":
        lower, loose = rng.integers(-6, 4), rng.choice([0, 0, 0.4])
        upper = lower + rng.integers(0, 12)
        cqm.add_variable(kind, label, lower_bound=lower - loose, upper_bound=upper + loose)
    elif kind == "REAL":
        value = rng.integers(-5, 6) / 2
        cqm.add_variable(kind, label, lower_bound=value, upper_bound=value)
    else:
        cqm.add_variable(kind, label)


def _terms(cqm, rng, share, is_quadratic):
    unit = rng.choice([1, 1, 0.1, 0.37, 25])
    chosen = [v for v in cqm.variables if rng.random() < share]
    terms = [(v, unit * rng.integers(-9, 10)) for v in chosen]
    discrete = [v for v in chosen if is_quadratic and cqm.vartype(v) is not dimod.REAL]
    for u, v in itertools.combinations_with_replacement(discrete, 2):
        if rng.random() < 0.4 and (u != v or cqm.vartype(u) is dimod.INTEGER):
            terms.append((u, v, unit * rng.integers(-5, 6)))
    return [*terms, (unit * rng.integers(-3, 4),)]


def _add_constraint(cqm, label, point, rng):
    terms = _terms(cqm, rng, share=0.6, is_quadratic=rng.random() < 0.3)
    at_point = sum(term[-1] * math.prod(point[v] for v in term[:-1]) for term in terms)
    sense = rng.choice(["<=", ">=", "=="], p=[0.45, 0.3, 0.25])
    room = {"<=": 1, ">=": -1, "==": 0}[sense] * rng.choice([0, 0, 0.25, 2, 10, -1, 1000])
    soft = {}
    if rng.random() < 0.25:
        vartypes = {cqm.vartype(v) for term in terms for v in term[:-1]}
        is_squared = vartypes <= {dimod.BINARY, dimod.SPIN} and rng.random() < 0.7
        soft = {
            "weight": rng.choice([0.3, 2, 40]),
            "penalty": "quadratic" if is_squared else "linear",
        }
    cqm.add_constraint_from_iterable(terms, str(sense), at_point + room, label=label, **soft)
