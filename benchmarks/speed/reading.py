"""The time to read LP files of 20 MB, beside `dimod.lp.load`.

With `--command`, the time and peak memory of the whole command on a file of many short rows.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dimod
import numpy as np

from dwave_admm_composite import random_qkp, read_cqm

from ..tables import markdown

REPEATS = 3
TIME_LIMIT = 2
WARM_UP_ROWS = 20_000  # enough to need every kernel that the large file needs
RSS_BYTES = 1 if sys.platform == "darwin" else 1024  # the unit of `ru_maxrss`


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


def write_short_rows(path, rows):
    """Write three-term rows over a tenth as many binaries, and return the number of terms."""
    rng, size = np.random.default_rng(0), max(rows // 10, 3)
    with path.open("w") as file:
        file.write("Maximize\n")
        file.writelines(f" + {rng.integers(1, 99)} x{v}\n" for v in range(size))
        file.write("Subject To\n")
        for row in range(rows):
            u, v, w = rng.choice(size, 3, replace=False).tolist()
            a, b, c = rng.integers(2, 10, 3).tolist()
            file.write(f" c{row}: {a} x{u} + {b} x{v} + {c} x{w} <= {a + b + c - 2}\n")
        file.write("Binary\n")
        file.writelines(f" x{v}\n" for v in range(size))
        file.write("End\n")
    return size + 3 * rows


def whole_command(rows):
    """Return a table of what the command takes, once its kernels are compiled."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
        write_short_rows(path, min(rows, WARM_UP_ROWS))
        _command_seconds(path)
        millions = write_short_rows(path, rows) / 1e6
        megabytes = path.stat().st_size / 1e6
        seconds = _command_seconds(path)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * RSS_BYTES / 1e6
    cells = {
        "rows": f"{rows:,}",
        "size": f"{megabytes:.0f} MB",
        "time": f"{seconds:.1f} s",
        "peak memory": f"{peak:,.0f} MB",
        "per million terms": f"{seconds / millions:.1f} s, {peak / millions:,.0f} MB",
    }
    return markdown(list(cells), [list(cells.values())])


def _command_seconds(path):
    command = [sys.executable, "-m", "dwave_admm_composite", path]
    command += ["--time-limit", str(TIME_LIMIT), "--seed", "1"]
    started = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - started


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--command", action="store_true", help="measure the whole command")
    parser.add_argument("--rows", type=int, default=1_000_000, help="the rows, for --command")
    flags = parser.parse_args(arguments)
    if flags.command:
        print(whole_command(flags.rows))
        return
    rows = [
        compare("short rows", linear(100_000, 190_000, 5)),
        compare("long rows", linear(5_000, 2_800, 500)),
        compare("quadratic objective", quadratic(1_400)),
    ]
    print(markdown(["file", "size", "`dimod.lp.load`", "`read_cqm`", "ratio"], rows))


if __name__ == "__main__":
    main()
