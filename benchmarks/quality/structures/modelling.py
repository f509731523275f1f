"""Arrays of variables, and sums over them that are far quicker than dimod's operators."""

import dimod
import numpy as np

from dwave_admm_composite.model.building import empty_cqm


def _variables(vartype, name, shape, lower=None, upper=None):
    """Return an array of variables labelled x0_0, x0_1, ... The bounds may be arrays."""
    array = np.empty(shape, dtype=object)
    lower, upper = np.broadcast_to(lower, array.shape), np.broadcast_to(upper, array.shape)
    for index in np.ndindex(array.shape):
        variable, label = dimod.QuadraticModel(), name + "_".join(map(str, index))
        variable.add_variable(vartype, label, lower_bound=lower[index], upper_bound=upper[index])
        variable.set_linear(label, 1)
        array[index] = variable
    return array[()]


def binaries(name, shape):
    return _variables("BINARY", name, shape)


def spins(name, shape):
    return _variables("SPIN", name, shape)


def integers(name, shape=(), lower=0, upper=None):
    return _variables("INTEGER", name, shape, lower, upper)


def reals(name, shape=(), lower=0, upper=None):
    return _variables("REAL", name, shape, lower, upper)


def _terms(weights, *factors):
    """Broadcast the arguments together, and return the (weight, *factors) that are not zero."""
    weights, *factors = np.broadcast_arrays(weights, *factors)
    kept = weights != 0
    return zip(weights[kept].tolist(), *(factor[kept] for factor in factors), strict=True)


def _declared(expression, variable):
    """Make a variable known to an expression, and return its label."""
    label = variable.variables[0]
    if label not in expression.variables:
        bounds = variable.lower_bound(label), variable.upper_bound(label)
        expression.add_variable(
            variable.vartype(label), label, lower_bound=bounds[0], upper_bound=bounds[1]
        )
    return label


def dot(weights, variables):
    """Return the sum of `weights * variables`, broadcast as NumPy would."""
    expression = dimod.QuadraticModel()
    for weight, variable in _terms(weights, variables):
        expression.add_linear(_declared(expression, variable), weight)
    return expression


def total(variables):
    return dot(1, variables)


def products(weights, left, right):
    """Return the sum of `weights * left * right`, in which no binary may meet itself."""
    expression = dimod.QuadraticModel()
    for weight, u, v in _terms(weights, left, right):
        expression.add_quadratic(_declared(expression, u), _declared(expression, v), weight)
    return expression


def pair_sum(weights, x):
    """Return the sum of `weights[i, j] * x[i] * x[j]` over i < j."""
    return products(np.triu(weights, 1), x[:, None], x)


def add_real_products(cqm, weights, left, right):
    """Add `products` of a model's reals to its objective, which dimod's operators refuse."""
    for weight, u, v in _terms(weights, left, right):
        cqm.objective.add_quadratic(u.variables[0], v.variables[0], weight)


def model(objective, **groups):
    """Return a CQM that minimises `objective`. A group's rows are labelled name0, name1, ..."""
    cqm = empty_cqm()
    cqm.set_objective(objective)
    for name, rows in groups.items():
        for index, row in enumerate(rows):
            cqm.add_constraint(row, label=f"{name}{index}")
    return cqm


def one_each(rows):
    """Return the constraints that choose exactly one binary of each row."""
    return [total(row) == 1 for row in rows]
