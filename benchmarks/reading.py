"""The time to read LP files of 20 MB, beside `dimod.lp.load`."""

import tempfile
import time
from pathlib import Path

import dimod
import numpy as np

from dwave_admm_composite import random_qkp, read_cqm

from .tables import markdown

REPEATS = 3


def linear(size, rows, length):
    """Return a model with random rows of one length."""
    rng, cqm = np.random.default_rng(0), dimod.ConstrainedQuadraticModel()
    names = np.array([f"x_{index}" for index in range(size)])
    cqm.add_variables("BINARY", names.tolist())
    cqm.set_objective(zip(cqm.variables, rng.integers(1, 99, size).tolist(), strict=True))
    for row in range(rows):
        members, weights = (
            names[rng.choice(size, length, replace=False)],
            rng.integers(1, 99, length),
        )
        terms = zip(members.tolist(), (weights / 4).tolist(), strict=True)
        cqm.add_constraint_from_iterable(terms, "<=", row % 50, f"c{row}")
    return cqm


def quadratic(size):
    """Return a dense quadratic knapsack."""
    return random_qkp(size, 1, seed=1).relabel_variables({v: f"x_{v}" for v in range(size)})


def compare(name, cqm):
    """Return a row of the table, from the best of a few readings by each, in turn."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
        megabytes = path.write_text(dimod.lp.dumps(cqm)) / 1e6
        times = [
            [_seconds(read, path) for read in (dimod.lp.load, read_cqm)] for _ in range(REPEATS)
        ]
    theirs, ours = np.min(times, axis=0)
    return [name, f"{megabytes:.0f} MB", f"{theirs:.2f} s", f"{ours:.2f} s", f"{ours / theirs:.2f}"]


def _seconds(read, path):
    started, cqm = time.perf_counter(), read(str(path))
    seconds = time.perf_counter() - started
    cqm.clear()
    return seconds


def main():
    rows = [
        compare("short rows", linear(100_000, 190_000, 5)),
        compare("long rows", linear(5_000, 2_800, 500)),
        compare("quadratic objective", quadratic(1_400)),
    ]
    print(markdown(["file", "size", "dimod", "read_cqm", "ratio"], rows))


if __name__ == "__main__":
    main()
