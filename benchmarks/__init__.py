"""Benchmarks, run as `python -m benchmarks.NAME` from the project's root."""

import os

# Every figure is for one core. This has to precede NumPy's import.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
