"""A sample in Numba's arrays, kept up to date move by move. Completion and polish share it."""
