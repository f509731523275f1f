"""Other solvers, to measure beside ours."""
