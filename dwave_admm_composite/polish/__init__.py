"""Repair and descent from the child's samples. Only `kernels` loads Numba."""
