"""Farkas's proof that nothing is feasible: a sum of rows that no point within the bounds meets."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..clock import Clock
from ..model.problem import Problem
from ..model.ranges import EPSILON
from ..solvers.highs.lp import solve_precisely
from ..solvers.program import Program
from ..solvers.scaling import PASSES, equilibrated
from .certificates import dual_bound, without_noise
from .outer import outer_program


def clashing_rows(problem: Problem, clock: Clock, most_work: float = math.inf) -> Array:
    """Return hard rows that cannot hold together, even within tolerance; none without a proof."""
    hard = np.flatnonzero(problem.rows.is_hard)
    rows = problem.rows.take(hard)
    relaxation, program = outer_program(
        replace(problem, rows=rows, original_rows=None), rows.weight, rows.tolerance
    )
    if not len(relaxation.rows):
        return hard[:0]
    program = program._replace(costs=np.zeros(len(program.costs)))
    answer = solve_precisely(_least_violation(program), clock, most_work)
    if answer.x is None:
        return hard[:0]
    x = answer.x[: len(program.costs)]
    # dimod's own sum of a row may round in its favour.
    lengths = np.diff(program.matrix.indptr)
    rounding = EPSILON * (lengths + 1) * (abs(program.matrix) @ np.abs(x))
    for y in without_noise(answer.multipliers):
        if dual_bound(program, y, x) > np.abs(y) @ rounding:
            return np.asarray(hard[relaxation.rows[y != 0]])
    return hard[:0]


def _least_violation(program: Program) -> Program:
    """Let every row break, at one price for a unit of the equilibrated row."""
    factors, _ = equilibrated(program.matrix, PASSES)
    units = sparse.diags_array(1 / factors, format="csr")
    violations = sparse.hstack([-units, units[:, np.flatnonzero(np.isfinite(program.floor))]])
    count = violations.shape[1]
    return program._replace(
        costs=np.append(program.costs, np.ones(count)),
        matrix=sparse.hstack([program.matrix, violations], format="csr"),
        lower=np.append(program.lower, np.zeros(count)),
        upper=np.append(program.upper, np.full(count, np.inf)),
    )
