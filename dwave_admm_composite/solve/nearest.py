"""Among dependents that cost the same, those that change the fewest of the user's values."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..clock import Clock
from ..completion.rounding_repair import RoundingRepair
from ..model.compile import held_at
from ..model.curvature import CONVEXITY_TOLERANCE, first_bad_pivot
from ..model.initial import UNCHANGED, Initial
from ..model.precision import EXPANSION_ERROR
from ..model.problem import Problem
from ..solvers.highs.lp import solve_precisely
from ..solvers.program import Program, Verdict
from ..solvers.relaxation import Relaxation
from .pool import Entry
from .samples import tie_allowance

REWEIGHTINGS = 4  # of weighing the changes anew
SMALL_CHANGE = 1e-3  # of the largest


def with_nearest(
    entries: list[Entry], initial: Initial, problem: Problem, clock: Clock
) -> list[Entry]:
    """Add the best sample with its dependents nearer to the initial ones, if they can be."""
    if not (entries and problem.domains.is_dependent.any()):
        return entries
    best = problem.score(np.array([entry.x for entry in entries]))
    if not best.is_feasible.any():
        return entries
    first = np.lexsort((initial.distances(best.x), best.energy, ~best.is_feasible))[0]
    x = _nearest(problem, best.x[first].astype(float), initial, clock)
    if any(np.array_equal(x, entry.x) for entry in entries):
        return entries
    return [*entries, replace(entries[first], x=x, num_occurrences=1)]


def _nearest(problem: Problem, x: Array, initial: Initial, clock: Clock) -> Array:
    """Minimise the sum of the changes, weighing a small one more each time, so that it vanishes.

    After Candès, Wakin and Boyd, J. Fourier Anal. Appl. 14, 2008.
    """
    is_free = _may_tie(problem)
    home, weights = initial.x[0][is_free], 1.0 * initial.is_given[is_free]
    if not (weights * (x[is_free] - home)).any():
        return x
    part, energy = held_at(problem, x, ~is_free), problem.score(x[np.newaxis]).energy[0]
    program, candidates = _no_dearer(part, x[is_free], home), [x]
    for _ in range(REWEIGHTINGS):
        costs = np.pad(np.tile(weights, 2), (len(program.costs) - 2 * len(home), 0))
        answer = solve_precisely(program._replace(costs=costs), clock)
        if answer.x is None or answer.verdict is not Verdict.OPTIMAL:
            break
        point, changes = x.copy(), np.abs(answer.x[: len(home)] - home)
        point[is_free] = np.where(changes > UNCHANGED * np.abs(home), answer.x[: len(home)], home)
        point = np.where(problem.domains.is_real, point, np.round(point))
        candidates.append(RoundingRepair(problem, clock).moved(point))
        weights = (weights > 0) / (changes + (SMALL_CHANGE * changes.max() or 1.0))
    scored = problem.score(np.array(candidates))
    is_as_good = scored.is_feasible & (scored.energy <= energy + tie_allowance(problem, x, energy))
    nearest: Array = scored.x[np.where(is_as_good, initial.distances(scored.x), np.inf).argmin()]
    return nearest


def _may_tie(problem: Problem) -> Array:
    """Return the dependents, but for reals in a strictly convex objective, which have one best."""
    is_dependent, diagonal = problem.domains.is_dependent, problem.hessian.diagonal()
    is_curved = is_dependent & (diagonal > 0)
    margin = sparse.diags_array(CONVEXITY_TOLERANCE * diagonal)
    is_strict = (
        first_bad_pivot(sparse.csr_array(problem.hessian - margin)[is_curved][:, is_curved]) < 0
    )
    return np.asarray(is_dependent & ~(is_curved & is_strict))


def _no_dearer(part: Problem, x: Array, home: Array) -> Program:
    """Return the LP of what costs no more than x, with columns for each rise and each fall."""
    everything = np.ones(len(x), dtype=bool)
    program = Relaxation(part.tangent(x), everything, part.rows.weight).base
    costs, matrix, floor, ceiling, lower, upper = program
    # At the bottom of a square the slope is mere rounding, which would forbid a free move.
    rounding = np.pad(EXPANSION_ERROR * (abs(part.hessian) @ np.abs(x)), (0, len(costs) - len(x)))
    costs = np.where(np.abs(costs) > rounding, costs, 0.0)
    broken = part.violations(x[np.newaxis]) * (part.rows.residual.lengths > 0)
    most = costs[: len(x)] @ x + part.rows.penalties(broken)[0]
    own, units = sparse.eye_array(len(x), len(costs)), sparse.eye_array(len(x))
    bends = part.hessian[np.flatnonzero(part.hessian.diagonal())]  # which must stay as they are
    blocks = [
        [matrix, None, None],
        [sparse.csr_array([costs]), None, None],
        [bends @ own, None, None],
        [own, -units, units],
    ]
    return Program(
        np.zeros(len(costs) + 2 * len(x)),
        sparse.block_array(blocks, format="csr"),
        np.concatenate([floor, [-np.inf], bends @ x, home]),
        np.concatenate([ceiling, [most], bends @ x, home]),
        np.append(lower, np.zeros(2 * len(x))),
        np.append(upper, np.full(2 * len(x), np.inf)),
    )
