"""A convex objective over reals, as pieces of straight lines for a MIP solver."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...arrays import Array, Sparse
from ...model.curvature import hessian_of
from ...model.expressions import Expressions
from ...model.problem import Problem
from ...solvers.linearisation import Linearised, linearised
from ...solvers.program import Program

CHORD_ENDS = np.array([0.0, 0.03, 0.06, 0.12, 0.25, 0.5, 1.0, 2.0, 5.0])  # in a usual real's size
LOWERING = 0.92  # of the chords, which would otherwise lie above the parabola by that much
FLAT = 1e-9  # an eigenvalue below this share of the largest is 0
MOST_TIED = 400  # reals that products tie together; more would make a MIP too dense to search


def with_parabolas(problem: Problem, x: Array, prices: Array, size: float) -> Linearised | None:
    """Write a problem as `linearised` does, with its reals' products as chords around a sample.

    Args:
        size: How far the reals usually move.

    Returns:
        None if too many reals are tied together.
    """
    objective, is_real = problem.objective, problem.domains.is_real
    is_convex = is_real[objective.products.u] & is_real[objective.products.v]
    convex = Expressions(np.zeros(1), 0 * objective.linear, objective.products.where(is_convex))
    hessian = hessian_of(convex)
    if (principal := _principal_axes(hessian)) is None:
        return None
    slope = objective.linear + sparse.csr_array([hessian @ x])
    rest = Expressions(objective.constant, slope, objective.products.where(~is_convex))
    program, start = linearised(replace(problem, objective=rest), x, prices)
    axes, curvatures = principal
    # Along each axis, the distance from the sample is a sum of pieces, forwards or backwards.
    bends = size * CHORD_ENDS
    widths, chords = np.append(np.diff(bends)[:-1], np.inf), LOWERING * (bends[1:] + bends[:-1]) / 2
    pieces = sparse.kron(sparse.eye_array(len(curvatures)), [np.repeat([-1.0, 1.0], len(widths))])
    here, count = axes @ x, pieces.shape[1]
    axes.resize(len(curvatures), len(start))
    extended = Program(
        costs=np.append(program.costs, np.outer(curvatures, np.tile(chords, 2))),
        matrix=sparse.block_array([[program.matrix, None], [axes, pieces]], format="csr"),
        floor=np.append(program.floor, here),
        ceiling=np.append(program.ceiling, here),
        lower=np.append(program.lower, np.zeros(count)),
        upper=np.append(program.upper, np.tile(widths, 2 * len(curvatures))),
    )
    extended.matrix.eliminate_zeros()
    return Linearised(extended, np.append(start, np.zeros(count)))


def _principal_axes(hessian: Sparse) -> tuple[Sparse, Array] | None:
    """Return the eigenvectors as rows, with their eigenvalues, leaving out the flat ones."""
    _, component = connected_components(hessian, directed=False)
    sizes, diagonal = np.bincount(component), hessian.diagonal()
    if sizes.max() > MOST_TIED:
        return None
    units = sparse.eye_array(len(diagonal), format="csr")
    alone = np.flatnonzero((sizes[component] == 1) & (diagonal > 0))
    axes, curvatures = [units[alone]], [diagonal[alone]]
    for number in np.flatnonzero(sizes > 1):
        members = np.flatnonzero(component == number)
        values, vectors = np.linalg.eigh(hessian[members][:, members].toarray())
        is_curved = values > FLAT * values.max()
        vectors = np.where(np.abs(vectors) > FLAT, vectors, 0.0)
        axes.append(sparse.csr_array(vectors.T[is_curved]) @ units[members])
        curvatures.append(values[is_curved])
    return sparse.vstack(axes, format="csr"), np.concatenate(curvatures)
