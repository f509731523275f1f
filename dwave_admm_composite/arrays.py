"""Names for the array types used inside the package, and for no index."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

# The dtype is left open, since NumPy's stubs lose it in most operations.
Array: TypeAlias = NDArray[Any]
Sparse: TypeAlias = Any  # scipy.sparse.csr_array

NONE = -1  # an index that points at nothing
