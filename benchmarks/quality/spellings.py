"""Other ways to write a model, with the same optimum. Each changes a CQM, or returns one."""

import random

import dimod

PENALTY = 1000  # times the objective's largest coefficient
MOST_PRODUCTS = 20_000  # that are linearised


def _copied(expression):
    copy = dimod.QuadraticModel()
    copy.update(expression)
    return copy


def _emptied(cqm):
    """Take the rows out of a model, and return them as (lhs, sense, rhs)."""
    rows = [(_copied(row.lhs), row.sense.value, row.rhs) for row in cqm.constraints.values()]
    for label in reversed(list(cqm.constraints)):
        cqm.remove_constraint(label)
    return rows


def _add(cqm, *row, **options):
    """Add a row under a label that is the same in every process."""
    cqm.add_constraint(*row, label=("spelt", len(cqm.constraints)), **options)


def _weight(cqm):
    biases = [*cqm.objective.linear.values(), *cqm.objective.quadratic.values()]
    return PENALTY * max(map(abs, biases))


def as_given(cqm):
    """As published."""


def total(cqm):
    """With one real that equals the objective."""
    objective, variable = _copied(cqm.objective), dimod.Real("total", lower_bound=-1e9)
    cqm.set_objective(variable)
    _add(cqm, objective - variable == 0)


def loads(cqm):
    """With an integer for the left side of each long inequality."""
    for index, (lhs, sense, rhs) in enumerate(_emptied(cqm)):
        is_whole = all(bias % 1 == 0 for bias in lhs.linear.values())
        if sense != "==" and len(lhs.variables) > 3 and is_whole:
            load = dimod.Integer(("load", index), lower_bound=-1e9, upper_bound=1e9)
            _add(cqm, lhs - load == 0)
            lhs = load
        _add(cqm, lhs, sense, rhs)


def copies(cqm):
    """With the objective in copies of its binaries."""
    objective = _copied(cqm.objective)
    names = {v: ("copy", v) for v in objective.variables if cqm.vartype(v) is dimod.BINARY}
    cqm.set_objective(objective.relabel_variables(names))
    for original, copy in names.items():
        _add(cqm, [(original, 1), (copy, -1)], "==", 0)


def inequalities(cqm):
    """With each equality as two inequalities."""
    for lhs, sense, rhs in _emptied(cqm):
        for side in ["<=", ">="] if sense == "==" else [sense]:
            _add(cqm, lhs, side, rhs)


def soft(cqm):
    """With every row soft, at a high weight."""
    weight = _weight(cqm)
    for lhs, sense, rhs in _emptied(cqm):
        _add(cqm, lhs, sense, rhs, weight=weight)


def slacks(cqm):
    """With costly integers that ease every row."""
    weight, costs = _weight(cqm), []
    for index, (lhs, sense, rhs) in enumerate(_emptied(cqm)):
        for sign in {"<=": [-1], ">=": [1], "==": [-1, 1]}[sense]:
            costs.append((("slack", sign, index), weight))
            lhs += sign * dimod.Integer(costs[-1][0], upper_bound=1000)
        _add(cqm, lhs, sense, rhs)
    cqm.objective.add_linear_from(costs)


def linearised(cqm):
    """With a binary and three rows for each product of the objective."""
    products, offset = list(cqm.objective.iter_quadratic()), cqm.objective.offset
    if not 0 < len(products) <= MOST_PRODUCTS:
        raise NotImplementedError
    terms = list(cqm.objective.linear.items())
    for u, v, bias in products:
        terms.append((both := cqm.add_variable("BINARY", ("both", u, v)), bias))
        _add(cqm, [(u, 1), (v, 1), (both, -1)], "<=", 1)
        for factor in u, v:
            _add(cqm, [(both, 1), (factor, -1)], "<=", 0)
    cqm.set_objective([*terms, (offset,)])


def shuffled(cqm):
    """With its variables and its rows in a random order."""
    rng, other = random.Random(0), dimod.ConstrainedQuadraticModel()
    for v in rng.sample(list(cqm.variables), len(cqm.variables)):
        bounds = {"lower_bound": cqm.lower_bound(v), "upper_bound": cqm.upper_bound(v)}
        other.add_variable(cqm.vartype(v), v, **bounds)
    other.set_objective(_copied(cqm.objective))
    for row in rng.sample(list(cqm.constraints.values()), len(cqm.constraints)):
        softness = (
            {"weight": row.lhs.weight(), "penalty": row.lhs.penalty()} if row.lhs.is_soft() else {}
        )
        _add(other, _copied(row.lhs), row.sense.value, row.rhs, **softness)
    return other


SPELLINGS = [as_given, shuffled, total, loads, copies, inequalities, soft, slacks, linearised]


def respelt(load, spelling):
    """Return the model that `load` makes, written in another way."""
    other = spelling(cqm := load())
    return cqm if other is None else other
