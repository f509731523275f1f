"""The objective's second derivatives, and whether they are convex."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from ..arrays import Array, Sparse
from .expressions import Expressions

# How far below 0 an eigenvalue may be, with ones on the diagonal. A singular covariance that a
# file gives to six digits is that far off.
CONVEXITY_TOLERANCE = 1e-5
FILLING_SHARE, FILLING_DEGREE = 0.004, 8  # nonzeros: of all cells, and in each row


def hessian_of(objective: Expressions) -> Sparse:
    """Return the symmetric H for which the objective's products are `x @ H @ x / 2`."""
    return sparse.csr_array(objective.products_of_one + objective.products_of_one.T)


def nonconvex_variables(hessian: Sparse) -> Array:
    """Return a few variables that show a Hessian not to be semidefinite, or none."""
    curved = np.flatnonzero(np.diff(hessian.indptr))
    part = hessian[curved][:, curved]
    is_flat = part.diagonal() <= 0
    if is_flat.any():
        culprit = int(is_flat.argmax())
    else:
        part = with_unit_diagonal(part)
        culprit = first_bad_pivot(part + CONVEXITY_TOLERANCE * sparse.eye_array(len(curved)))
    if culprit < 0:
        return curved[:0]
    sizes = np.abs(part[[culprit]].toarray()[0])
    sizes[culprit] = np.inf
    strongest = np.argsort(-sizes, kind="stable")[:3]
    return np.asarray(curved[strongest[sizes[strongest] > 0]])


def with_unit_diagonal(hessian: Sparse) -> Sparse:
    """Scale the rows and the columns alike. The diagonal must be positive."""
    scale = sparse.diags_array(hessian.diagonal() ** -0.5)
    return sparse.csr_array(scale @ hessian @ scale)


def fills_in(matrix: Sparse) -> bool:
    """Return whether a square matrix is likely to be factorised sooner as a dense one."""
    size = matrix.shape[0]
    return bool(matrix.nnz > max(FILLING_SHARE * size**2, FILLING_DEGREE * size))


def first_bad_pivot(matrix: Sparse) -> int:
    """Return the row at which a symmetric matrix shows that it is not definite, or -1 if it is."""
    if not matrix.shape[0]:
        return -1
    if fills_in(matrix):
        return int(lapack.dpotrf(matrix.toarray())[1]) - 1
    try:  # without pivoting, this is Cholesky's factorisation in another form
        options = {"SymmetricMode": True}
        factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    except RuntimeError:
        return 0
    is_bad = (factors.U.diagonal()[factors.perm_c] <= 0) | (factors.perm_r != factors.perm_c)
    return int(np.where(is_bad, factors.perm_c, len(is_bad)).argmin()) if is_bad.any() else -1
