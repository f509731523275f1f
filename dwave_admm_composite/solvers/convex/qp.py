"""Minimise `costs @ x + x @ hessian @ x / 2` over a program, with PIQP. It proves nothing."""

import time
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse
from ...clock import Clock
from ...model.curvature import fills_in
from ..highs.lp import solve_precisely
from ..program import Answer, Program, Verdict
from ..scaling import Scaling, scaled_matrix, typical, unit_of
from .singletons import singletons_of

PIQP_OPTIONS = {
    "eps_abs": 1e-10,
    "eps_rel": 1e-12,
    "eps_duality_gap_abs": 1e-10,
    "eps_duality_gap_rel": 1e-11,
}
MOST_PIQP_ITERATIONS = 80
PIQP_VERDICTS = {
    "PIQP_SOLVED": Verdict.OPTIMAL,
    "PIQP_PRIMAL_INFEASIBLE": Verdict.INFEASIBLE,
    "PIQP_DUAL_INFEASIBLE": Verdict.UNBOUNDED,
}
TIMED_ENTRIES = 20_000  # entries, from which a first step is timed, since PIQP takes no time limit
SLACK = 1e-9  # by which a scaled row may miss, relative to its size
AT_BOUND = 1e-7  # how near to a bound an interior point comes
# A solve is repeated in another unit if its answer is this many times smaller or larger.
MISJUDGED, MOST_TRIES = 300, 4
FAR_LIMIT = 1e5  # units, past which a limit only disturbs PIQP


def solve_qp(program: Program, hessian: Sparse, scaling: Scaling, clock: Clock) -> Answer:
    """Solve a convex QP. If PIQP finds no optimum, any feasible point beats none."""
    scaled = scaling.applied(program._replace(costs=program.costs + hessian @ scaling.origin))
    hessian = scaled_matrix(hessian, scaling.cost * scaling.columns, scaling.columns)
    answer = scaling.undone(_without_fixed(scaled, hessian, clock), program)
    if answer.x is None and answer.verdict in (Verdict.UNBOUNDED, Verdict.FAILED):
        return solve_precisely(program._replace(costs=0 * program.costs), clock)
    return answer


def _without_fixed(program: Program, hessian: Sparse, clock: Clock) -> Answer:
    """Cut out the columns that switches hold still, which are most."""
    singletons, matrix = singletons_of(program), program.matrix
    is_free, multipliers = singletons.lower < singletons.upper, np.zeros(len(program.floor))
    x, free = np.where(is_free, 0.0, singletons.lower), np.flatnonzero(is_free)
    columns, values = matrix[:, free], matrix @ x
    is_kept = (np.diff(columns.indptr) > 0) & (np.diff(matrix.indptr) > 1)
    is_settled = (np.diff(columns.indptr) == 0) & (np.diff(matrix.indptr) > 1)
    if _misses(program, values, abs(matrix) @ np.abs(x))[is_settled].any():
        return Answer(Verdict.INFEASIBLE, None, multipliers, 0.0)
    rest = Program(
        (program.costs + hessian @ x)[free],
        columns[is_kept],
        *((side - values)[is_kept] for side in (program.floor, program.ceiling)),
        *(end[free] for end in (singletons.lower, singletons.upper)),
    )
    answer = _solved(rest, hessian[free][:, free], clock)
    if answer.x is None:
        return answer._replace(multipliers=multipliers)
    x[free], multipliers[is_kept] = answer.x, answer.multipliers
    reduced_costs = program.costs + hessian @ x + multipliers @ matrix
    reduced_costs *= (x <= singletons.lower) | (x >= singletons.upper)
    return answer._replace(x=x, multipliers=singletons.priced(multipliers, reduced_costs))


def _solved(program: Program, hessian: Sparse, clock: Clock) -> Answer:
    if not len(program.costs):
        return Answer(Verdict.OPTIMAL, np.zeros(0), np.zeros(0), 0.0)
    if not hessian.nnz:
        return solve_precisely(program, clock)
    length = _first_length(program, hessian)
    for _ in range(MOST_TRIES):
        answer = _in_units(program, hessian, length, clock)
        if answer.verdict is Verdict.UNBOUNDED:  # or the optimum is too far away to be seen
            found = length * FAR_LIMIT
        else:
            found = length if answer.x is None else float(np.abs(answer.x).max()) or length
        if length / MISJUDGED <= found <= length * MISJUDGED or clock.is_up:
            break
        length = unit_of(np.array([found]), typical)
    return answer


def _first_length(program: Program, hessian: Sparse) -> float:
    """Guess how far from 0 the optimum is: as far as the rows demand, or each column would go."""
    costs, _, floor, ceiling, lower, upper = program
    demands = np.concatenate([floor, -ceiling, lower, -upper]).clip(min=0)
    curvatures = np.where(hessian.diagonal() > 0, hessian.diagonal(), np.inf)
    return unit_of(demands if demands.any() else np.clip(-costs / curvatures, lower, upper), np.max)


def _in_units(program: Program, hessian: Sparse, length: float, clock: Clock) -> Answer:
    """Solve in a unit of length, since PIQP's tolerances are absolute. Far limits are left out."""
    costs, matrix, *limits = program
    floor, ceiling, lower, upper = (
        np.where(side * limit > FAR_LIMIT * length, side * np.inf, limit / length)
        for side, limit in zip((-1, 1, -1, 1), limits, strict=True)
    )
    is_kept, multipliers = np.isfinite(floor) | np.isfinite(ceiling), np.zeros(len(floor))
    unit = unit_of(np.append(costs, length * hessian.diagonal()), typical)
    matrix = matrix if is_kept.all() else matrix[is_kept]
    scaled = Program(costs / unit, matrix, floor[is_kept], ceiling[is_kept], lower, upper)
    hessian = hessian * (length / unit)
    answer = _by_piqp(scaled, hessian, clock)
    multipliers[is_kept] = answer.multipliers * unit
    return answer._replace(
        x=None if answer.x is None else answer.x * length, multipliers=multipliers
    )


def _by_piqp(program: Program, hessian: Sparse, clock: Clock) -> Answer:
    import piqp

    costs, matrix, floor, ceiling, lower, upper = program
    is_equality = floor == ceiling
    is_dense = fills_in(hessian) and len(floor) <= 2 * len(costs)  # or the rows would cost more
    solver = piqp.DenseSolver() if is_dense else piqp.SparseSolver()
    form = (lambda part: part.toarray(order="F")) if is_dense else sparse.csc_matrix
    for name, value in PIQP_OPTIONS.items():
        setattr(solver.settings, name, value)
    equalities, others = form(matrix[is_equality]), form(matrix[~is_equality])
    solver.setup(
        *(form(hessian), costs, equalities, ceiling[is_equality]),
        *(others, floor[~is_equality], ceiling[~is_equality], lower, upper),
    )
    verdict, found = _run(solver, matrix.nnz + hessian.nnz, clock), solver.result
    multipliers = np.zeros(len(floor))
    if verdict in (Verdict.INFEASIBLE, Verdict.UNBOUNDED) or not np.isfinite(found.x).all():
        return Answer(verdict, None, multipliers, 0.0)
    multipliers[is_equality], multipliers[~is_equality] = found.y, found.z_u - found.z_l
    x = np.clip(found.x, lower, upper)
    if verdict is Verdict.FAILED and _misses(program, matrix @ x).any():
        return Answer(Verdict.INFEASIBLE, None, 0 * multipliers, 0.0)
    # A weight of 1e-12 is meant as 0.
    is_low = x - lower < np.minimum(AT_BOUND, found.z_bl)
    is_high = upper - x < np.minimum(AT_BOUND, found.z_bu)
    clean = np.select([is_low, is_high], [lower, upper], x)
    return Answer(verdict, x if _misses(program, matrix @ clean).any() else clean, multipliers, 0.0)


def _run(solver: Any, entries: int, clock: Clock) -> Verdict:
    """Take as many steps as there is time for."""
    steps = MOST_PIQP_ITERATIONS
    if entries >= TIMED_ENTRIES and clock.seconds_left < np.inf:
        began, solver.settings.max_iter = time.perf_counter(), 1
        solver.solve()  # which factorises twice
        steps = min(steps, int(2 * clock.seconds_left / (time.perf_counter() - began)) - 1)
    if steps < 2:
        return Verdict.STOPPED
    solver.settings.max_iter = steps
    verdict = PIQP_VERDICTS.get(solver.solve().name, Verdict.FAILED)
    return (
        Verdict.STOPPED if verdict is Verdict.FAILED and steps < MOST_PIQP_ITERATIONS else verdict
    )


def _misses(program: Program, values: Array, size: Array | float = 1.0) -> Array:
    excess = np.maximum(program.floor - values, values - program.ceiling)
    misses: Array = excess > SLACK * (size + np.abs(values))
    return misses
