"""Make a CQM of what an MPS file says."""

import math
from typing import Any

import dimod
import numpy as np
from scipy import sparse

from ...model.building import empty_cqm
from ...model.parts import OPEN_INTEGER, OPEN_REAL
from ..labels import distinct_labels
from .parsing import Parsed

CHECKED_BYTES = 2**24  # of free memory, asked for at a time
BYTES_PER_TERM = 200  # generous, and enough for both sides of a range
BYTES_PER_ROW = 2000  # likewise
GROWTH_PER_ROW = 64  # bytes, when dimod's list of all constraints doubles


def load_mps(text: str) -> tuple[dimod.ConstrainedQuadraticModel, bool]:
    """Return the model in MPS text, and whether the text maximises."""
    parsed, cqm = Parsed(text), empty_cqm()
    if not parsed.columns:
        raise ValueError("the model has no variables")
    _add_variables(cqm, parsed)
    terms = _Terms(parsed)
    if parsed.objective:
        row, sign = parsed.rows[parsed.objective], parsed.conventions.sign
        constant = parsed.conventions.constant_sign * parsed.sides["RHS"].get(row, 0.0)
        if math.isinf(constant):
            raise ValueError("the objective's constant, its right side, is infinite")
        cqm.set_objective([(*term[:-1], sign * term[-1]) for term in [*terms.of(row), (constant,)]])
    _add_constraints(cqm, parsed, terms)
    return cqm, parsed.conventions.maximize


class _Terms:
    """Each row's terms, as dimod takes them."""

    def __init__(self, parsed: Parsed) -> None:
        rows, columns, values = map(np.array, parsed.entries)
        matrix = sparse.csr_array(
            (values, (rows, columns)), (len(parsed.rows), len(parsed.columns))
        )
        matrix.eliminate_zeros()
        self._names = np.array(list(parsed.columns), dtype=object)[matrix.indices]
        self._biases, self._starts = matrix.data, matrix.indptr.tolist()
        self._products = parsed.products

    def of(self, row: int) -> list[tuple[Any, ...]]:
        own = slice(self._starts[row], self._starts[row + 1])
        linear = zip(self._names[own].tolist(), self._biases[own].tolist(), strict=True)
        products = self._products.get(row, {}).items()
        return [*linear, *((u, v, bias) for (u, v), bias in products if bias)]


def _add_variables(cqm: dimod.ConstrainedQuadraticModel, parsed: Parsed) -> None:
    for name, column in parsed.columns.items():
        lower, upper = column.bounds
        vartype, limit = ("INTEGER", OPEN_INTEGER) if column.is_integer else ("REAL", OPEN_REAL)
        low, high = max(lower, -limit), min(upper, limit)
        if np.ceil(low) > np.floor(high) if column.is_integer else low > high:
            raise ValueError(f"no value of {name} lies between its bounds, {lower:g} and {upper:g}")
        vartype = "BINARY" if column.is_integer and (low, high) == (0, 1) else vartype
        cqm.add_variable(vartype, name, lower_bound=low, upper_bound=high)


def _add_constraints(cqm: dimod.ConstrainedQuadraticModel, parsed: Parsed, terms: _Terms) -> None:
    limits = [_limits(parsed, name) for name in parsed.rows]
    is_range = [-math.inf < low < high < math.inf for low, high in limits]
    labels, room = distinct_labels(list(parsed.rows), is_range), 0
    for row, ((label, other), (low, high)) in enumerate(zip(labels, limits, strict=True)):
        own = terms.of(row)
        needed = BYTES_PER_ROW + BYTES_PER_TERM * len(own)
        if needed > room:
            room = max(needed, CHECKED_BYTES)
            _check_memory(room + GROWTH_PER_ROW * len(limits))
        room -= needed
        if high < math.inf:
            cqm.add_constraint_from_iterable(own, "==" if low == high else "<=", high, label)
        if -math.inf < low != high:
            cqm.add_constraint_from_iterable(own, ">=", low, other or label)


def _limits(parsed: Parsed, name: str) -> tuple[float, float]:
    """Return the least and the greatest value of a row. An N row limits nothing."""
    row = parsed.rows[name]
    kind, side = parsed.kinds[row], parsed.sides["RHS"].get(row, 0.0)
    if kind == "N":
        return -math.inf, math.inf
    width = parsed.sides["RANGES"].get(row, 0.0 if kind == "E" else math.inf)
    is_ceiling = kind == "L" or (kind == "E" and width < 0)
    if math.isinf(side):
        if kind == "E" or is_ceiling != (side > 0):
            raise ValueError(f"row {name} has an infinite right side, which no value meets")
        return -math.inf, math.inf
    return (side - abs(width), side) if is_ceiling else (side, side + abs(width))


def _check_memory(num_bytes: int) -> None:
    """Raise a MemoryError in time, since dimod aborts the process if a new row does not fit."""
    np.empty(num_bytes, dtype=np.uint8)  # never touched, so it costs no time
