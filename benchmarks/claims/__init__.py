"""Check what the solver claims against exact arithmetic, on small models with awkward numbers.

    python -m benchmarks.claims --count 20000 --jobs 2
    python -m benchmarks.claims --kinds set_points heavy_differences heavy_sums fits
    python -m benchmarks.claims --show 17

A fault is a false claim, and makes the exit status 1. A miss is allowed, and only counted.
"""
