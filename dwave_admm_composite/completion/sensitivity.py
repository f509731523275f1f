"""How curved reals answer a change of each discrete variable, as far as that is linear.

A switch first moves its own reals: into their new bounds, and to where each alone would be best.
Then the reals that no bound holds make up for it, keeping the active rows active. With those
changes added to a block's moves, the plain objective gives the child the curvature of the
completed one: two assets that move together repel each other.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from ..model.expressions import entry_rows
from ..model.problem import Problem
from ..solvers.convex.kkt import solve_kkt
from ..solvers.scaling import typical, unit_of

ROW_DAMPING = 1e-4  # where no real can make up for a change, breaking the row costs its inverse
OPEN_RANGE = 1e9  # a range that is as good as open
AT_A_BOUND = 1e-7  # relative; a real that is nearer to a bound is held by it
MOST_CELLS = 4_000_000  # of the sensitivity; past these, the other reals stay as they are


def sensitivity(problem: Problem, x: Array, dual_values: Array) -> Sparse:
    """Return, by variable, the change of the reals for each unit by which it leaves a sample.

    Args:
        x: A completed sample.
        dual_values: The rows' dual values there.
    """
    rows, is_bound = problem.rows, problem.bounds_one_dependent
    slopes, residuals = rows.residual.jacobian(x), rows.residual.at(x)
    is_tight = residuals >= -AT_A_BOUND * rows.residual.sizes(np.abs(x)) - rows.tolerance
    is_active = (problem.dependent_counts > 1) & (rows.is_equality | (is_tight & (dual_values > 0)))
    is_held = (is_bound & is_tight) @ rows.residual.support > 0
    room = np.minimum(x - problem.domains.lower, problem.domains.upper - x)
    is_free = problem.domains.is_real & ~is_held & (room > AT_A_BOUND * np.abs(x))
    gradient = problem.objective.jacobian(x).toarray()[0] + (dual_values * ~is_bound) @ slopes
    own = _of_switches(problem, x, gradient, slopes, residuals)
    sizes = (abs(slopes) @ problem.domains.is_real)[is_active]
    active = sparse.diags_array(1 / np.where(sizes > 0, sizes, 1.0)) @ slopes[is_active]
    return _with_the_others(problem, own, active, rows.is_equality[is_active], is_free)


def _of_switches(
    problem: Problem, x: Array, gradient: Array, slopes: Sparse, residuals: Array
) -> Sparse:
    """Return what each two-valued variable does to the reals that it bounds."""
    domains, size = problem.domains, len(x)
    bounds = np.flatnonzero(problem.bounds_one_dependent)
    support = problem.rows.residual.support[bounds]
    real = support.indices[domains.is_real[support.indices]]  # by row
    flips = np.where(domains.is_two_valued, domains.lower + domains.upper - 2 * x, 0.0)
    is_switch = domains.is_two_valued[support.indices]
    pairs = np.unique([support.indices[is_switch], real[entry_rows(support)[is_switch]]], axis=1)
    if not pairs.size:
        return sparse.csr_array((size, size))
    switch, moved = pairs
    # Every bound on a pair's real, as it stands once the switch has flipped.
    by_real = sparse.csr_array((np.ones(len(real)), (real, bounds)), (size, len(residuals)))[moved]
    pair, row = entry_rows(by_real), by_real.indices
    after = residuals[row] + slopes[row, switch[pair]] * flips[switch[pair]]
    slope, is_equality = slopes[row, moved[pair]], problem.rows.is_equality[row]
    limit = -after / np.where(slope == 0, np.inf, slope)
    low, high = (domains.lower - x)[moved], (domains.upper - x)[moved]
    np.maximum.at(low, pair, np.where((slope < 0) | (is_equality & (slope != 0)), limit, -np.inf))
    np.minimum.at(high, pair, np.where((slope > 0) | (is_equality & (slope != 0)), limit, np.inf))
    curvature = problem.hessian.diagonal()[moved]
    best = -gradient[moved] / np.where(curvature > 0, curvature, np.inf)
    is_straight = (curvature <= 0) & (high - low < OPEN_RANGE)
    best = np.where(is_straight, -np.sign(gradient[moved]) * (high - low), best)
    steps = np.minimum(np.maximum(best, low), np.maximum(high, low))
    steps[np.abs(steps) < AT_A_BOUND * np.abs(x[moved])] = 0.0
    own = sparse.csr_array((steps / flips[switch], (switch, moved)), shape=(size, size))
    own.eliminate_zeros()
    return own


def _with_the_others(
    problem: Problem, own: Sparse, active: Sparse, is_equality: Array, is_free: Array
) -> Sparse:
    """Add the free reals' best answer to each variable and its own reals."""
    free, units = np.flatnonzero(is_free), sparse.diags_array(1.0 * ~problem.domains.is_real)
    hessian = problem.hessian[free]
    hessian = hessian / unit_of(hessian[:, free].data, typical)
    # A big M switches its inequality off, and does not drag the reals along.
    shifts = active @ own.T + sparse.diags_array(1.0 * is_equality) @ active @ units
    pulls = sparse.vstack([hessian @ (own.T + units), shifts], format="csc")
    used, size = np.flatnonzero(np.diff(pulls.indptr)), pulls.shape[0]
    if not (len(free) and len(used)) or size * (len(used) + len(free)) > MOST_CELLS:
        return own
    sides = np.hstack([-pulls[:, used].toarray(), np.eye(size, len(free))])
    solved = solve_kkt(hessian[:, free], active[:, free], sides, ROW_DAMPING)[: len(free)]
    changes, inverse = solved[:, : len(used)].T, solved[:, len(used) :]
    # A real that a switch has moved must stay there, so a force on it undoes its part.
    own_free = own[used][:, free]
    for change, (first, last) in zip(changes, pairwise(own_free.indptr), strict=True):
        if len(held := own_free.indices[first:last]):
            change -= inverse[:, held] @ np.linalg.solve(inverse[np.ix_(held, held)], change[held])
    variable, real = np.nonzero(changes)
    entries = changes[variable, real], (used[variable], free[real])
    return own + sparse.csr_array(entries, shape=own.shape)
