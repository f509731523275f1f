"""Rows that a switch implies: where `sum(a x) <= M y`, each `x <= upper * y` holds too.

They cut off no solution, but bring the relaxation of fixed charges much closer to one.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse
from ...clock import Clock
from ...highs.program import Verdict
from ...model.expressions import entry_rows
from ...model.parts import Rows
from ...model.presolve.tightening import tightened
from ...model.problem import Problem
from .lp import LinearProgram

ROUNDS = 12
VIOLATED = 1e-3  # as a share of a variable's range


def with_links(problem: Problem, x: Array, clock: Clock) -> LinearProgram:
    """Return the relaxation with the links that it would break. Held variables stay at x."""
    (links, constant), program = _links(problem), LinearProgram(problem, x, clock)
    is_added = np.zeros(len(constant), dtype=bool)
    for _ in range(ROUNDS * bool(len(constant))):
        if program.solve(*problem.domains.around(x, ~program.is_held)) is not Verdict.OPTIMAL:
            break
        is_broken = links @ program.solution().x + constant > VIOLATED
        if not is_broken.any():
            break
        is_added |= is_broken
        added = np.flatnonzero(is_added)
        rows = _joined(problem.rows, links[added], constant[added])
        program = LinearProgram(replace(problem, rows=rows), x, clock)
    return program


def _links(problem: Problem) -> tuple[Sparse, Array]:
    """Return each link as `matrix @ x + constant <= 0`, in shares of the variables' ranges."""
    rows, domains = problem.rows, problem.domains
    domains, linear = tightened(rows, domains, domains.is_real), rows.residual.linear
    row, variable, is_negative = entry_rows(linear), linear.indices, linear.data < 0
    switch = np.zeros(len(rows), dtype=np.int64)
    switch[row[is_negative]] = variable[is_negative]
    is_switched = (np.bincount(row, is_negative, len(rows)) == 1) & domains.is_two_valued[switch]
    is_switched &= rows.is_hard & ~rows.residual.is_quadratic
    is_switched &= rows.residual.at(domains.lower) == 0
    is_linked = is_switched[row] & ~is_negative & ~np.any(domains.is_open, axis=0)[variable]
    is_linked &= domains.span[variable] > 0
    pairs = np.stack([variable[is_linked], switch[row[is_linked]]], axis=1)
    shares = [1, -1] / (domains.upper - domains.lower)[pairs]
    entries = shares.ravel(), pairs.ravel(), np.arange(0, pairs.size + 1, 2)
    matrix = sparse.csr_array(entries, shape=(len(pairs), len(domains))).sorted_indices()
    return matrix, -(matrix @ domains.lower)


def _joined(rows: Rows, matrix: Sparse, constant: Array) -> Rows:
    residual = replace(
        rows.residual,
        constant=np.append(rows.residual.constant, constant),
        linear=sparse.vstack([rows.residual.linear, matrix], format="csr"),
    )
    facts = (
        (rows.is_equality, 0),
        (rows.tolerance, 0),
        (rows.weight, np.inf),
        (rows.is_squared, 0),
        (rows.source, 0),
        (rows.blur, 0),
    )
    return Rows(
        residual, *(np.pad(old, (0, len(constant)), constant_values=new) for old, new in facts)
    )
