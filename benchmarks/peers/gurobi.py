"""Gurobi on one thread, as a reference and as a peer."""

import math
from typing import NamedTuple

import dimod
import gurobipy

# The defaults find good solutions soonest; linearising proves dense knapsacks far sooner.
SETTINGS = {"default": {}, "linearized": {"PreQLinearize": 2}}


class TooLargeForLicence(Exception):
    """The pip licence stops at 2,000 variables or rows, and at 200 variables if quadratic."""


class Answer(NamedTuple):
    energy: float  # infinite if nothing feasible was found
    seconds: float  # Gurobi's own clock, which leaves out building the model
    is_proven: bool


def solve(cqm, setting="default", **parameters):
    """Solve a CQM with hard constraints and no spins."""
    options = {"OutputFlag": 0, "Threads": 1, "MIPGap": 0} | SETTINGS[setting] | parameters
    with gurobipy.Env(params=options) as env, gurobipy.Model(env=env) as model:
        _build(model, cqm)
        try:
            model.optimize()
        except gurobipy.GurobiError as error:
            if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise TooLargeForLicence from error
            raise
        energy = model.ObjVal if model.SolCount else math.inf
        return Answer(energy, model.Runtime, model.Status == gurobipy.GRB.OPTIMAL)


def _build(model, cqm):
    if cqm.num_soft_constraints() or dimod.SPIN in map(cqm.vartype, cqm.variables):
        raise NotImplementedError("this translation has no soft constraints and no spins")
    variables = {}
    for label in cqm.variables:
        lower, upper = cqm.lower_bound(label), cqm.upper_bound(label)
        kind = "C" if cqm.vartype(label) is dimod.REAL else "B" if (lower, upper) == (0, 1) else "I"
        variables[label] = model.addVar(lb=lower, ub=upper, vtype=kind)

    def expression(side):
        linear = gurobipy.LinExpr([(bias, variables[v]) for v, bias in side.iter_linear()])
        if side.is_linear():
            return linear + side.offset
        terms = (bias * variables[u] * variables[v] for u, v, bias in side.iter_quadratic())
        return gurobipy.quicksum(terms) + linear + side.offset

    model.setObjective(expression(cqm.objective))
    for row in cqm.constraints.values():
        add = model.addLConstr if row.lhs.is_linear() else model.addQConstr
        add(expression(row.lhs), row.sense.value[0], row.rhs)
