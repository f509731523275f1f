"""The linear system of a QP whose active rows are known."""

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...arrays import Array, Sparse
from ...model.curvature import fills_in

SMALL = 100  # rows and columns, up to which a dense system is quicker to set up


def solve_kkt(hessian: Sparse, matrix: Sparse, sides: Array, damping: float) -> Array:
    """Solve `[[hessian, matrix.T], [matrix, 0]] @ [x, y] = sides`, whose numbers are near 1.

    Args:
        damping: What is added to the diagonal, so that a singular system has an answer too.

    Returns:
        The solution, or zeros if the system is singular even so.
    """
    signs = np.repeat([damping, -damping], matrix.shape[::-1])
    with suppress(np.linalg.LinAlgError, RuntimeError):
        if len(signs) <= SMALL or fills_in(hessian):
            rows = matrix.toarray()
            system = np.block([[hessian.toarray(), rows.T], [rows, np.zeros((len(rows),) * 2)]])
            return np.linalg.solve(system + np.diag(signs), sides)
        system = sparse.block_array([[hessian, matrix.T], [matrix, None]])
        return np.asarray(splu(sparse.csc_array(system + sparse.diags_array(signs))).solve(sides))
    return 0 * sides
