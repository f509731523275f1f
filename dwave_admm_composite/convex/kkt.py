"""The linear system of a QP whose active rows are known."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Array, Sparse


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
    factors = splu(sparse.csc_array(system + sparse.diags_array(signs)))
    solution: Array = factors.solve(sides)
    for _ in range(rounds - 1):
        solution += factors.solve(sides - system @ solution)
    return solution
