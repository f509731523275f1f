"""Copy a CQM into arrays, and refuse what no sampler could solve."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import dimod
import numpy as np
from scipy import sparse

from ..arrays import Array
from .expressions import Expressions, Products, entry_rows
from .parts import Domains, Rows
from .problem import Problem
from .tolerance import tolerances

LARGEST = 1e100  # a larger coefficient could overflow when it is squared


def extract(cqm: dimod.ConstrainedQuadraticModel) -> Problem:
    """Return the CQM as it stands: all its variables and constraints, in its own order."""
    position = {label: index for index, label in enumerate(cqm.variables)}
    domains = _domains(cqm)
    objective = _expressions([cqm.objective], position)
    rows = _rows(list(cqm.constraints.values()), position, domains.is_real)
    if _unusable(objective)[0]:
        raise ValueError("the objective has a NaN, infinite or huge coefficient; correct it")
    for row in np.flatnonzero(_unusable(rows.residual) | np.isnan(rows.weight))[:1]:
        raise ValueError(
            f"constraint {list(cqm.constraints)[row]!r} has a NaN, infinite or huge coefficient, "
            "weight or right side; correct it, or remove the constraint"
        )
    _check_reals(cqm, domains, objective, rows.residual)
    return Problem(domains, objective, rows)


def _check_reals(
    cqm: dimod.ConstrainedQuadraticModel, domains: Domains, *sides: Expressions
) -> None:
    is_free = domains.span > 0
    for _, u, v, _ in (side.products for side in sides if domains.is_real.any()):
        is_bad = (domains.is_real[u] | domains.is_real[v]) & is_free[u] & is_free[v]
        for term in np.flatnonzero(is_bad)[:1]:
            real = cqm.variables[int(u[term] if domains.is_real[u[term]] else v[term])]
            raise ValueError(
                f"variable {real!r} is REAL and stands in a product or a square; declare it "
                "INTEGER (in smaller units, if it needs fractions), or write the term linearly"
            )


def _domains(cqm: dimod.ConstrainedQuadraticModel) -> Domains:
    table = np.array([_domain(cqm, label) for label in cqm.variables], dtype=float)
    lower, upper, step = np.ascontiguousarray(table.reshape(-1, 3).T)
    return Domains(lower, upper, np.maximum(step, 1), is_real=step == 0, follows=step == 0)


def _domain(cqm: dimod.ConstrainedQuadraticModel, label: Hashable) -> tuple[float, float, int]:
    """Return a variable's bounds and its step, which is 0 for a real one."""
    # An LP file can bound a binary variable, so every vartype's bounds are read.
    vartype, lower, upper = cqm.vartype(label), cqm.lower_bound(label), cqm.upper_bound(label)
    if not math.isfinite(upper - lower):
        raise ValueError(f"variable {label!r} has a NaN or infinite bound; make it finite")
    is_real = vartype is dimod.REAL
    first, last = (lower, upper) if is_real else (math.ceil(lower), math.floor(upper))
    if vartype is dimod.BINARY:
        first, last = max(first, 0), min(last, 1)
    if first > last:
        raise ValueError(
            f"variable {label!r} has no {vartype.name} value between its bounds "
            f"{lower:g} and {upper:g}; correct them"
        )
    return first, last, 0 if is_real else 2 if vartype is dimod.SPIN else 1


def _rows(constraints: Sequence[Any], position: dict[Hashable, int], is_real: Array) -> Rows:
    sides = [constraint.lhs for constraint in constraints]
    senses = [constraint.sense for constraint in constraints]
    rhs = np.array([constraint.rhs for constraint in constraints], dtype=float)
    sign = np.array([-1.0 if sense is dimod.sym.Sense.Ge else 1.0 for sense in senses])
    lhs = _expressions(sides, position)
    lhs.linear.data *= sign[entry_rows(lhs.linear)]
    lhs.products.bias[:] *= sign[lhs.products.row]
    with np.errstate(invalid="ignore"):  # the caller names the row
        residual = replace(lhs, constant=sign * (lhs.constant - rhs))
    is_equality = np.array([sense is dimod.sym.Sense.Eq for sense in senses], dtype=bool)
    weight = np.array([side.weight() for side in sides], dtype=float)
    return Rows(
        residual=residual,
        is_equality=is_equality,
        tolerance=tolerances(lhs, rhs, is_equality, np.isinf(weight), is_real),
        weight=weight,
        is_squared=np.array([side.penalty() == "quadratic" for side in sides], dtype=bool),
        source=np.arange(len(sides)),
    )


def _expressions(sides: Sequence[Any], position: dict[Hashable, int]) -> Expressions:
    columns: list[int] = []
    biases: list[float] = []
    starts = [0]
    empty = np.empty(0, dtype=np.int32)
    parts = [Products(empty, empty, empty, np.empty(0))]
    for row, side in enumerate(sides):
        for label, bias in side.iter_linear():
            columns.append(position[label])
            biases.append(bias)
        starts.append(len(columns))
        if not side.is_linear():
            u, v, bias = _quadratic_terms(side, position)
            rows = np.full(len(bias), row, dtype=np.int32)
            parts.append(Products(rows, np.minimum(u, v), np.maximum(u, v), bias))
    linear = sparse.csr_array(
        (np.array(biases, dtype=float), np.array(columns, dtype=np.int32), starts),
        shape=(len(sides), len(position)),
    )
    linear.eliminate_zeros()
    linear.sort_indices()
    products = Products(*map(np.concatenate, zip(*parts, strict=True)))
    constant = np.array([side.offset for side in sides], dtype=float)
    return Expressions(constant, linear, products.where(products.bias != 0))


def _quadratic_terms(side: Any, position: dict[Hashable, int]) -> tuple[Array, Array, Array]:
    """Return an expression's quadratic terms as (u, v, bias) arrays."""
    # dimod's array accessors are private but 200 times faster; the iterator is the fallback.
    if hasattr(side, "_iquadratic") and hasattr(side, "_iindices"):
        index, terms = np.asarray(side._iindices(), dtype=np.int32), side._iquadratic()
        return index[terms["u"]], index[terms["v"]], terms["bias"]
    triples = ((position[u], position[v], bias) for u, v, bias in side.iter_quadratic())
    terms = np.fromiter(triples, dtype=[("u", np.int32), ("v", np.int32), ("bias", float)])
    return terms["u"], terms["v"], terms["bias"]


def _unusable(expressions: Expressions) -> Array:
    bad: Array = ~np.isfinite(expressions.constant)
    bad[entry_rows(expressions.linear)[~(np.abs(expressions.linear.data) < LARGEST)]] = True
    bad[expressions.products.row[~(np.abs(expressions.products.bias) < LARGEST)]] = True
    return bad
