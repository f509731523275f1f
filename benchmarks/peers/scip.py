"""SCIP as a peer, on one thread. It takes products too."""

import math

import dimod
import pyscipopt

NO_BOUND = 1e15  # dimod writes an open end as a larger number


def solve(cqm, seconds, target, seed):
    """Return the best energy. Building the model is off the clock."""
    if cqm.num_soft_constraints() or dimod.SPIN in map(cqm.vartype, cqm.variables):
        raise NotImplementedError("this translation has no soft constraints and no spins")
    model = pyscipopt.Model()
    model.hideOutput()
    _build(model, cqm)
    settings = {
        "limits/time": seconds,
        "limits/primal": target,
        "randomization/randomseedshift": seed,
    }
    model.setParams(settings)
    model.optimize()
    energy = model.getObjVal() if model.getNSols() else math.inf
    return {"energy": energy, "seconds": model.getSolvingTime()}


def _build(model, cqm):
    kinds, variables = {dimod.BINARY: "B", dimod.INTEGER: "I", dimod.REAL: "C"}, {}
    for label in cqm.variables:
        ends = cqm.lower_bound(label), cqm.upper_bound(label)
        lower, upper = (end if abs(end) < NO_BOUND else None for end in ends)
        variables[label] = model.addVar(vtype=kinds[cqm.vartype(label)], lb=lower, ub=upper)

    def expression(side):
        linear = (bias * variables[v] for v, bias in side.iter_linear())
        products = (bias * variables[u] * variables[v] for u, v, bias in side.iter_quadratic())
        return pyscipopt.quicksum([*linear, *products]) + side.offset

    objective = expression(cqm.objective)
    if not cqm.objective.is_linear():  # SCIP's objective must be linear
        ceiling = model.addVar(lb=None)
        model.addCons(objective <= ceiling)
        objective = ceiling
    model.setObjective(objective)
    for row in cqm.constraints.values():
        lower = None if row.sense is dimod.sym.Sense.Le else row.rhs - row.lhs.offset
        upper = None if row.sense is dimod.sym.Sense.Ge else row.rhs - row.lhs.offset
        model.addCons(pyscipopt.ExprCons(expression(row.lhs) - row.lhs.offset, lower, upper))
