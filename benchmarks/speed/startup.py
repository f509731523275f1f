"""What a newcomer waits for: the first solve, compiling, and a call on three variables."""

import argparse
import os
import subprocess
import sys
import tempfile
import timeit
from pathlib import Path

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from dwave_admm_composite import ADMMInequalityComposite

from ..quality.sides import exported
from ..tables import markdown

ROOT = Path(__file__).parents[2]
FIRST_SOLVE = """
import time
began = time.perf_counter()
import dimod
from dwave.samplers import SimulatedAnnealingSampler
from dwave_admm_composite import ADMMInequalityComposite
imported = time.perf_counter()
a, b, c = dimod.Binaries("abc")
cqm = dimod.ConstrainedQuadraticModel()
cqm.set_objective(-3 * a - 4 * b - 5 * c - 2 * a * b)
cqm.add_constraint(2 * a + 3 * b + 4 * c <= 6)
ADMMInequalityComposite(SimulatedAnnealingSampler()).sample_cqm(cqm)
print(time.perf_counter() - began, imported - began)
"""
COMPILING = """
from dwave_admm_composite.solve import kernels
print(getattr(kernels, "load_all", kernels.load_kernels)())
"""


def with_no_cache(code, tree=ROOT):
    """Run some code on a tree's package, and return the numbers that it prints."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        command = [sys.executable, "-c", code]
        printed = subprocess.check_output(command, cwd=tree, env=environment, text=True)
    return [float(word) for word in printed.split()]


def small_call(repeats):
    """Return the seconds for the README's example, and for one anneal of its penalty model."""
    a, b, c = dimod.Binaries("abc")
    cqm, child = dimod.ConstrainedQuadraticModel(), SimulatedAnnealingSampler()
    cqm.set_objective(-3 * a - 4 * b - 5 * c - 2 * a * b)
    cqm.add_constraint(2 * a + 3 * b + 4 * c <= 6)
    bqm, sampler = dimod.cqm_to_bqm(cqm)[0], ADMMInequalityComposite(child)
    calls = lambda: sampler.sample_cqm(cqm), lambda: child.sample(bqm, num_reads=16)
    times = [[timeit.timeit(call, number=1) for call in calls] for _ in range(repeats)]
    return np.median(times, axis=0)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT", help="also time compiling, beside it")
    parser.add_argument("--repeats", type=int, default=5)
    flags = parser.parse_args(arguments)
    first = np.median([with_no_cache(FIRST_SOLVE) for _ in range(flags.repeats)], axis=0)
    pairs = {
        "imports and a tiny first solve, against the imports": first,
        "the README's example, against one anneal": small_call(20 * flags.repeats),
    }
    if flags.against:
        times = with_no_cache(COMPILING) + with_no_cache(COMPILING, exported(flags.against))
        pairs[f"compiling everything, against {flags.against}"] = times
    rows = [[name, f"{a:.3g} s", f"{b:.3g} s", f"{a / b:.2f}"] for name, (a, b) in pairs.items()]
    print(markdown(["", "this", "that", "ratio"], rows))


if __name__ == "__main__":
    main()
