"""Minimise `costs @ x + x @ hessian @ x / 2` over a program, with PIQP. No answer is a proof."""

import time
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from ..clock import Clock
from ..highs.lp import solve_precisely
from ..highs.program import Answer, Program, Verdict
from ..highs.scaling import Scaling, scaled_matrix, typical, unit_of
from .kkt import solve_kkt
from .singletons import singletons_of

SETTINGS = {
    "eps_abs": 1e-10,
    "eps_rel": 1e-12,
    "eps_duality_gap_abs": 1e-10,
    "eps_duality_gap_rel": 1e-11,
}
MOST_STEPS = 80
VERDICTS = {
    "PIQP_SOLVED": Verdict.OPTIMAL,
    "PIQP_PRIMAL_INFEASIBLE": Verdict.INFEASIBLE,
    "PIQP_DUAL_INFEASIBLE": Verdict.UNBOUNDED,
}
LARGE = 50_000  # entries, from which a first step is timed, since PIQP takes no time limit
SLACK = 1e-9  # by which a scaled row may miss, as a share of its terms and 1
AT_BOUND = 1e-7  # how near to a bound an interior point comes
DAMPING, ROUNDS = 1e-9, 4


def solve_qp(
    program: Program, hessian: Sparse, scaling: Scaling, clock: Clock, is_precise: bool = False
) -> Answer:
    """Solve a convex QP.

    Args:
        is_precise: Whether to solve the active rows once more, to the last digits.
    """
    scaled = scaling.applied(program._replace(costs=program.costs + hessian @ scaling.origin))
    hessian = scaled_matrix(hessian, scaling.cost * scaling.columns, scaling.columns)
    return scaling.undone(_without_fixed(scaled, hessian, clock, is_precise), program)


def _without_fixed(program: Program, hessian: Sparse, clock: Clock, is_precise: bool) -> Answer:
    """Cut out the columns that switches hold still, which are most."""
    singletons, matrix = singletons_of(program), program.matrix
    is_free, multipliers = singletons.lower < singletons.upper, np.zeros(len(program.floor))
    x, free = np.where(is_free, 0.0, singletons.lower), np.flatnonzero(is_free)
    columns, values = matrix[:, free], matrix @ x
    is_kept = (np.diff(columns.indptr) > 0) & (np.diff(matrix.indptr) > 1)
    is_kept &= np.isfinite(program.floor) | np.isfinite(program.ceiling)
    is_settled = (np.diff(columns.indptr) == 0) & (np.diff(matrix.indptr) > 1)
    if _misses(program, values)[is_settled].any():
        return Answer(Verdict.INFEASIBLE, None, multipliers, 0.0)
    rest = Program(
        (program.costs + hessian @ x)[free],
        columns[is_kept],
        *((side - values)[is_kept] for side in (program.floor, program.ceiling)),
        *(end[free] for end in (singletons.lower, singletons.upper)),
    )
    answer = _solved(rest, hessian[free][:, free], clock, is_precise)
    if answer.x is None:
        return answer._replace(multipliers=multipliers)
    x[free], multipliers[is_kept] = answer.x, answer.multipliers
    reduced_costs = program.costs + hessian @ x + multipliers @ matrix
    reduced_costs *= (x <= singletons.lower) | (x >= singletons.upper)
    return answer._replace(x=x, multipliers=singletons.priced(multipliers, reduced_costs))


def _solved(program: Program, hessian: Sparse, clock: Clock, is_precise: bool) -> Answer:
    if not len(program.costs):
        return Answer(Verdict.OPTIMAL, np.zeros(0), np.zeros(0), 0.0)
    if not hessian.nnz:
        return solve_precisely(program, clock)
    unit = unit_of(np.append(program.costs, hessian.diagonal()), typical)
    program, hessian = program._replace(costs=program.costs / unit), hessian / unit
    answer = _by_piqp(program, hessian, clock)
    if answer.x is not None and is_precise and not clock.is_up:
        answer = _on_active_rows(program, hessian, answer)
    return answer._replace(multipliers=answer.multipliers * unit)


def _by_piqp(program: Program, hessian: Sparse, clock: Clock) -> Answer:
    import piqp

    costs, matrix, floor, ceiling, lower, upper = program
    solver, is_equality = piqp.SparseSolver(), floor == ceiling
    for name, value in SETTINGS.items():
        setattr(solver.settings, name, value)
    equalities, others = (sparse.csc_matrix(matrix[rows]) for rows in (is_equality, ~is_equality))
    solver.setup(
        *(sparse.csc_matrix(hessian), costs, equalities, ceiling[is_equality]),
        *(others, floor[~is_equality], ceiling[~is_equality], lower, upper),
    )
    solver.settings.max_iter = _steps_in_time(solver, matrix.nnz + hessian.nnz, clock)
    verdict, found = VERDICTS.get(solver.solve().name, Verdict.STOPPED), solver.result
    multipliers = np.zeros(len(floor))
    if verdict in (Verdict.INFEASIBLE, Verdict.UNBOUNDED) or not np.isfinite(found.x).all():
        return Answer(verdict, None, multipliers, 0.0)
    multipliers[is_equality], multipliers[~is_equality] = found.y, found.z_u - found.z_l
    x = np.clip(found.x, lower, upper)
    if _misses(program, matrix @ x).any() and verdict is Verdict.STOPPED and not clock.is_up:
        return Answer(Verdict.INFEASIBLE, None, 0 * multipliers, 0.0)
    # A weight of 1e-12 is meant as 0.
    is_low = x - lower < np.minimum(AT_BOUND, found.z_bl)
    is_high = upper - x < np.minimum(AT_BOUND, found.z_bu)
    clean = np.select([is_low, is_high], [lower, upper], x)
    return Answer(verdict, x if _misses(program, matrix @ clean).any() else clean, multipliers, 0.0)


def _steps_in_time(solver: Any, entries: int, clock: Clock) -> int:
    if entries < LARGE or clock.seconds_left == np.inf:
        return MOST_STEPS
    began, solver.settings.max_iter = time.perf_counter(), 1
    solver.solve()  # which factorises twice
    step_s = (time.perf_counter() - began) / 2
    return int(np.clip(clock.seconds_left / step_s - 1, 1, MOST_STEPS))


def _on_active_rows(program: Program, hessian: Sparse, answer: Answer) -> Answer:
    """Take one Newton step with the active rows as equalities. Keep it if all rows still hold."""
    assert answer.x is not None
    costs, matrix, floor, ceiling, lower, upper = program
    x, y = answer.x, answer.multipliers
    sides, reduced_costs = np.where(y > 0, ceiling, floor), costs + hessian @ x + y @ matrix
    is_active = (floor == ceiling) | (np.abs(matrix @ x - sides) < np.abs(y))
    x = np.select([x - lower < reduced_costs, x - upper > reduced_costs], [lower, upper], x)
    free, y = np.flatnonzero((lower < x) & (x < upper)), y * is_active
    if len(free):
        errors = (costs + hessian @ x + y @ matrix)[free], (matrix @ x - sides)[is_active]
        parts = hessian[free][:, free], matrix[is_active][:, free], -np.concatenate(errors)
        step = solve_kkt(*parts, DAMPING, ROUNDS)
        x[free] += step[: len(free)]
        y[is_active] += step[len(free) :]
    x = np.clip(x, lower, upper)
    rise = (costs + hessian @ (x + answer.x) / 2) @ (x - answer.x)
    is_worse = rise > AT_BOUND * (1 + np.abs(costs) @ np.abs(x))
    if is_worse or _misses(program, matrix @ x).any():
        return answer
    return answer._replace(x=x, multipliers=y)


def _misses(program: Program, values: Array) -> Array:
    excess = np.maximum(program.floor - values, values - program.ceiling)
    misses: Array = excess > SLACK * (1 + np.abs(values))
    return misses
