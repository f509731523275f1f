"""What is proven: a bound, that nothing is feasible, or a ray. HiGHS only suggests the numbers."""
