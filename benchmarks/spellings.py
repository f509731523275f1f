"""Does it matter how a model is written? Write each in other ways, with the same optimum."""

import argparse
import itertools
from functools import partial
from pathlib import Path

import dimod
import numpy as np

from . import instances, run
from .switches import SWITCHES, switched
from .tables import grouped, markdown, run_all

PENALTY = 1000  # times the objective's largest coefficient
MOST_PRODUCTS = 20_000  # that are linearised
FAMILIES = ["qkp", "qplib", "qap", "tsp", "mkp", "gap", "facility", "cvrp", "jobshop", "rcpsp"]
PLAIN_POLISH = SWITCHES["rewriting"].changes | SWITCHES["hardening"].changes
COLUMNS = {
    "default": ("default", {}),
    "no rewriting": ("default", PLAIN_POLISH),
    "no polish": ("no-polish", {}),
    "random child": ("random-child", {}),
}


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


def _weight(cqm):
    biases = [*cqm.objective.linear.values(), *cqm.objective.quadratic.values()]
    return PENALTY * max(map(abs, biases))


def as_given(cqm):
    """As published."""


def total(cqm):
    """With one real that equals the objective."""
    objective, variable = _copied(cqm.objective), dimod.Real("total", lower_bound=-1e9)
    cqm.set_objective(variable)
    cqm.add_constraint(objective - variable == 0)


def loads(cqm):
    """With an integer for the left side of each long inequality."""
    for index, (lhs, sense, rhs) in enumerate(_emptied(cqm)):
        is_whole = all(bias % 1 == 0 for bias in lhs.linear.values())
        if sense != "==" and len(lhs.variables) > 3 and is_whole:
            load = dimod.Integer(("load", index), lower_bound=-1e9, upper_bound=1e9)
            cqm.add_constraint(lhs - load == 0)
            lhs = load
        cqm.add_constraint(lhs, sense, rhs)


def copies(cqm):
    """With the objective in copies of its binaries."""
    objective = _copied(cqm.objective)
    names = {v: ("copy", v) for v in objective.variables if cqm.vartype(v) is dimod.BINARY}
    cqm.set_objective(objective.relabel_variables(names))
    for original, copy in names.items():
        cqm.add_constraint_from_iterable([(original, 1), (copy, -1)], "==", 0)


def inequalities(cqm):
    """With each equality as two inequalities."""
    for lhs, sense, rhs in _emptied(cqm):
        for side in ["<=", ">="] if sense == "==" else [sense]:
            cqm.add_constraint(lhs, side, rhs)


def soft(cqm):
    """With every row soft, at a high weight."""
    weight = _weight(cqm)
    for lhs, sense, rhs in _emptied(cqm):
        cqm.add_constraint(lhs, sense, rhs, weight=weight)


def slacks(cqm):
    """With costly integers that ease every row."""
    weight, costs = _weight(cqm), []
    for index, (lhs, sense, rhs) in enumerate(_emptied(cqm)):
        for sign in {"<=": [-1], ">=": [1], "==": [-1, 1]}[sense]:
            costs.append((("slack", sign, index), weight))
            lhs += sign * dimod.Integer(costs[-1][0], upper_bound=1000)
        cqm.add_constraint(lhs, sense, rhs)
    cqm.objective.add_linear_from(costs)


def linearised(cqm):
    """With a binary and three rows for each product of the objective."""
    products, offset = list(cqm.objective.iter_quadratic()), cqm.objective.offset
    if not 0 < len(products) <= MOST_PRODUCTS:
        raise NotImplementedError
    terms = list(cqm.objective.linear.items())
    for u, v, bias in products:
        terms.append((both := cqm.add_variable("BINARY", ("both", u, v)), bias))
        cqm.add_constraint_from_iterable([(u, 1), (v, 1), (both, -1)], "<=", 1)
        for factor in u, v:
            cqm.add_constraint_from_iterable([(both, 1), (factor, -1)], "<=", 0)
    cqm.set_objective([*terms, (offset,)])


SPELLINGS = [as_given, total, loads, copies, inequalities, soft, slacks, linearised]


def _respelt(instance, spelling):
    spelling(cqm := instance.load())
    return cqm


def measure(instance, spelling, column, time_limit, seed):
    """Return one record, or None where the spelling does not apply."""
    solver, changes = COLUMNS[column]
    respelt = instance._replace(load=partial(_respelt, instance, spelling))
    with switched(changes):
        try:
            record = run.measure(respelt, solver, time_limit, seed)
        except NotImplementedError:
            return None
    return record | {"spelling": spelling, "column": column}


def _rows(records):
    for (spelling,), group in grouped(records, "spelling").items():
        gaps = [[run["primal_gap"] for run in runs] for runs in grouped(group, "column").values()]
        yield [
            spelling.__doc__.rstrip("."),
            len(gaps[0]),
            *(f"{np.mean(column):.2%}" for column in gaps),
        ]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path)
    add("--families", nargs="+", default=FAMILIES)
    add("--per-family", type=int, default=1, metavar="N")
    add("--time-limit", type=float, default=3, metavar="SECONDS")
    add("--seeds", nargs="+", type=int, default=[1])
    add("--jobs", type=int, default=1)
    flags = parser.parse_args(arguments)
    found = instances.from_folder(flags.folder, flags.families, flags.per_family)
    cases = itertools.product(found, SPELLINGS, COLUMNS, [flags.time_limit], flags.seeds)
    records = filter(None, run_all(measure, list(cases), flags.jobs, "runs"))
    print(markdown(["spelling", "runs", *COLUMNS], _rows(records)))


if __name__ == "__main__":
    main()
