"""Copy a CQM into arrays, and refuse what no sampler could solve."""

from array import array
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import dimod
import numpy as np
from scipy import sparse

from ..arrays import Array
from .curvature import hessian_of, nonconvex_variables
from .expressions import Expressions, Products, entry_rows
from .original_rows import OriginalRows, original_rows_of
from .parts import Domains, Rows
from .problem import Problem
from .ranges import summing_error
from .tolerance import tolerances

LARGEST_COEFFICIENT = 1e100  # a larger coefficient could overflow when it is squared
GE, EQ = dimod.sym.Sense.Ge, dimod.sym.Sense.Eq


def extract(cqm: dimod.ConstrainedQuadraticModel) -> Problem:
    """Return the CQM as it stands: all its variables and constraints, in its own order."""
    _check_type(cqm)
    position = {label: index for index, label in enumerate(cqm.variables)}
    domains = _domains(cqm)
    terms = _Terms(position)
    terms.add(cqm.objective)
    objective = _tidied(terms.expressions())
    rows, original_rows = _rows(cqm, position, domains.is_real)
    if _unusable(objective)[0]:
        raise ValueError("the objective has a NaN, infinite or huge coefficient; correct it")
    is_unusable = _unusable(rows.residual) | np.isnan(rows.weight)
    is_unusable |= rows.is_squared & (np.abs(rows.residual.constant) >= LARGEST_COEFFICIENT)
    if is_unusable.any():
        label = list(cqm.constraints)[int(is_unusable.argmax())]
        raise ValueError(
            f"constraint {label!r} has a NaN, infinite or huge coefficient, "
            "weight or right side; correct it, or remove the constraint"
        )
    return Problem(domains, objective, rows, original_rows=original_rows)


def _check_type(cqm: object) -> None:
    if isinstance(cqm, dimod.ConstrainedQuadraticModel):
        return
    message = f"cqm must be a dimod.ConstrainedQuadraticModel, not {type(cqm).__name__}"
    if isinstance(cqm, (dimod.BinaryQuadraticModel, dimod.QuadraticModel)):
        message += "; make one with ConstrainedQuadraticModel.from_quadratic_model"
    raise TypeError(message)


def check_reals(cqm: dimod.ConstrainedQuadraticModel, problem: Problem) -> None:
    """Refuse a model that is no convex QP once its discrete variables are fixed."""
    objective, rows = problem.objective, problem.rows
    is_real = problem.domains.is_real & (problem.domains.span > 0)
    if not is_real.any():
        return
    row, u, v, _ = rows.residual.products
    if (is_bad := is_real[u] & is_real[v]).any():
        term = is_bad.argmax()
        first, second = (cqm.variables[int(ends[term])] for ends in (u, v))
        raise ValueError(
            f"constraint {list(cqm.constraints)[row[term]]!r} multiplies the REAL variables "
            f"{first!r} and {second!r}, which only the objective may do; move the term there with "
            "a weight, or declare one of them INTEGER (in smaller units, if it needs fractions)"
        )
    reals = np.flatnonzero(is_real)
    if (is_real[objective.products.u] & is_real[objective.products.v]).any():
        culprits = reals[nonconvex_variables(hessian_of(objective)[reals][:, reals])]
        if len(culprits):
            names = ", ".join(repr(cqm.variables[index]) for index in culprits.tolist())
            raise ValueError(
                f"the objective is not convex in its REAL variables, as the terms of {names} show. "
                "dimod minimises, so check the signs. If it is a rounded covariance, give more "
                "digits or add a little to its diagonal. Or declare those variables INTEGER (in "
                "smaller units, if they need fractions), which may stand in any product"
            )


def _domains(cqm: dimod.ConstrainedQuadraticModel) -> Domains:
    # An LP file can bound a binary variable, so every vartype's bounds are read.
    labels, kinds = list(cqm.variables), (dimod.BINARY, dimod.SPIN, dimod.REAL)
    vartypes = list(map(cqm.vartype, labels))
    is_binary, is_spin, is_real = (np.array([v is k for v in vartypes], dtype=bool) for k in kinds)
    low, high = (np.fromiter(map(end, labels), float) for end in (cqm.lower_bound, cqm.upper_bound))
    is_finite = np.isfinite(low) & np.isfinite(high)
    if not is_finite.all():
        index = int(is_finite.argmin())
        raise ValueError(f"variable {labels[index]!r} has a NaN or infinite bound; make it finite")
    lower = np.where(is_real, low, np.ceil(low) + 0.0)
    upper = np.where(is_real, high, np.floor(high))
    lower[is_binary] = np.maximum(lower[is_binary], 0)
    upper[is_binary] = np.minimum(upper[is_binary], 1)
    if (lower > upper).any():
        index = int(np.argmax(lower > upper))
        raise ValueError(
            f"variable {labels[index]!r} has no {vartypes[index].name} value between its bounds "
            f"{low[index]:.15g} and {high[index]:.15g}; correct them"
        )
    return Domains(lower, upper, 1.0 + is_spin, is_real, is_dependent=is_real)


def _rows(
    cqm: dimod.ConstrainedQuadraticModel, position: dict[Hashable, int], is_real: Array
) -> tuple[Rows, OriginalRows]:
    # One pass that keeps no view of a constraint, since a million of them take gigabytes.
    terms, facts = _Terms(position), array("d")
    for constraint in cqm.constraints.values():
        side, sense = constraint.lhs, constraint.sense
        terms.add(side)
        is_squared = side.penalty() == "quadratic"
        facts.extend((constraint.rhs, sense is GE, sense is EQ, side.weight(), is_squared))
    rhs, is_ge, is_eq, weight, squares = np.array(facts).reshape(-1, 5).T.copy()
    lhs, sign, is_equality = terms.expressions(), 1 - 2 * is_ge, is_eq > 0
    lhs.linear.data *= sign[entry_rows(lhs.linear)]
    lhs.products.bias[:] *= sign[lhs.products.row]
    original_rows = original_rows_of(sign * lhs.constant, lhs.linear, lhs.products, sign * rhs)
    lhs = _tidied(lhs)
    with np.errstate(invalid="ignore"):  # the caller names the row
        has_fraction = (lhs.constant % 1 != 0) | (rhs % 1 != 0)
        size = (np.abs(lhs.constant) + np.abs(rhs)) * (lhs.constant != 0)
        rows = Rows(
            residual=replace(lhs, constant=sign * (lhs.constant - rhs)),
            is_equality=is_equality,
            tolerance=tolerances(lhs, rhs, is_equality, np.isinf(weight), is_real),
            weight=weight,
            is_squared=squares > 0,
            source=np.arange(len(rhs)),
            rounding_error=summing_error(size, rhs != 0, has_fraction),
        )
    return rows, original_rows


class _Terms:
    """Collects dimod's expressions, each with its variables in its own order."""

    def __init__(self, position: dict[Hashable, int]) -> None:
        self._position, self._offsets, self._ends = position, array("d"), array("q", [0])
        self._variables, self._biases = bytearray(), bytearray()
        none = np.empty(0, dtype=np.int32)
        self._products = [Products(none, none, none, np.empty(0))]

    def add(self, side: Any) -> None:
        variables, biases = _linear_terms(side, self._position)
        self._variables += variables.astype(np.int32, copy=False).tobytes()
        self._biases += biases.tobytes()
        self._ends.append(self._ends[-1] + len(biases))
        if not side.is_linear():
            u, v, bias = _quadratic_terms(side, self._position)
            row = np.full(len(bias), len(self._offsets), dtype=np.int32)
            self._products.append(Products(row, np.minimum(u, v), np.maximum(u, v), bias))
        self._offsets.append(side.offset)

    def expressions(self) -> Expressions:
        variables = np.frombuffer(self._variables, dtype=np.int32).copy()
        entries = np.frombuffer(self._biases).copy(), variables, np.array(self._ends)
        matrix = sparse.csr_array(entries, shape=(len(self._offsets), len(self._position)))
        products = Products(*map(np.concatenate, zip(*self._products, strict=True)))
        return Expressions(np.array(self._offsets), matrix, products.where(products.bias != 0))


def _tidied(expressions: Expressions) -> Expressions:
    """Give up the order in which the terms were written, in place."""
    expressions.linear.eliminate_zeros()
    expressions.linear.sort_indices()
    return expressions


# dimod's array accessors are private but many times faster; its iterators are the fallback.


def _linear_terms(side: Any, position: dict[Hashable, int]) -> tuple[Array, Array]:
    """Return an expression's linear terms as (variable, bias) arrays."""
    if hasattr(side, "_ilinear") and hasattr(side, "_iindices"):
        return np.asarray(side._iindices()), np.asarray(side._ilinear())
    pairs = ((position[v], bias) for v, bias in side.iter_linear())
    terms = np.fromiter(pairs, dtype=[("v", np.int32), ("bias", float)])
    return terms["v"], terms["bias"]


def _quadratic_terms(side: Any, position: dict[Hashable, int]) -> tuple[Array, Array, Array]:
    """Return an expression's quadratic terms as (u, v, bias) arrays."""
    if hasattr(side, "_iquadratic") and hasattr(side, "_iindices"):
        index, terms = np.asarray(side._iindices(), dtype=np.int32), side._iquadratic()
        return index[terms["u"]], index[terms["v"]], terms["bias"]
    triples = ((position[u], position[v], bias) for u, v, bias in side.iter_quadratic())
    terms = np.fromiter(triples, dtype=[("u", np.int32), ("v", np.int32), ("bias", float)])
    return terms["u"], terms["v"], terms["bias"]


def _unusable(expressions: Expressions) -> Array:
    bad: Array = ~np.isfinite(expressions.constant)
    bad[
        entry_rows(expressions.linear)[~(np.abs(expressions.linear.data) < LARGEST_COEFFICIENT)]
    ] = True
    bad[expressions.products.row[~(np.abs(expressions.products.bias) < LARGEST_COEFFICIENT)]] = True
    return bad
