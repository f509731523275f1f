"""Local search in Numba: repair, ejection chains, exchanges, perturbation and walks."""
