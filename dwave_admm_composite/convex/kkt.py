"""The linear system of a QP whose active rows are known."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse.linalg import splu

from ..arrays import Array, Sparse
from ..model.curvature import fills_in


def solve_kkt(
    hessian: Sparse, matrix: Sparse, sides: Array, damping: float, rounds: int = 1
) -> Array:
    """Solve `[[hessian, matrix.T], [matrix, 0]] @ [x, y] = sides`, whose numbers are near 1.

    Args:
        damping: What is added to the diagonal, so that a singular system has an answer too.
        rounds: Each further one takes back more of what the damping did.
    """
    system = sparse.block_array([[hessian, matrix.T], [matrix, None]], format="csc")
    signs = np.repeat([damping, -damping], matrix.shape[::-1])
    damped = sparse.csc_array(system + sparse.diags_array(signs))
    solve = (
        partial(lu_solve, lu_factor(damped.toarray())) if fills_in(hessian) else splu(damped).solve
    )
    solution: Array = solve(sides)
    for _ in range(rounds - 1):
        solution += solve(sides - system @ solution)
    return solution
