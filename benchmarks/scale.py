"""How time and memory outside the child grow, and what a second thread gains."""

import argparse
import multiprocessing
import os
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from dwave_admm_composite import ADMMInequalityComposite, random_qkp
from dwave_admm_composite.solve.kernels import load_kernels

from . import instances
from .tables import markdown

ITERATIONS = 10
ROW_LENGTH = 5
MODELS = [("sparse", 5_000), ("sparse", 50_000), ("dense", 1_000), ("dense", 2_000)]


def sparse_model(size):
    """Return a packing model with half as many short rows as variables, and a sparse objective."""
    rng, cqm = np.random.default_rng(0), dimod.ConstrainedQuadraticModel()
    pairs = np.arange(size), (np.arange(size) + rng.integers(1, size, size)) % size
    linear, quadratic = -rng.integers(1, 100, size), -rng.integers(1, 30, size)
    cqm.set_objective(dimod.BQM.from_numpy_vectors(linear, (*pairs, quadratic), 0, dimod.BINARY))
    for row in range(size // 2):
        members = rng.choice(size, ROW_LENGTH, replace=False).tolist()
        weights = rng.integers(1, 10, ROW_LENGTH).tolist()
        terms = zip(members, weights, strict=True)
        cqm.add_constraint_from_iterable(terms, "<=", sum(weights) // 2, label=row)
    return cqm


def cost(kind, size):
    """Solve one model and return a row of the table. The memory is the whole process's peak."""
    cqm = sparse_model(size) if kind == "sparse" else random_qkp(size, 1.0, seed=1)
    load_kernels()
    sampler = ADMMInequalityComposite(SimulatedAnnealingSampler())
    result = sampler.sample_cqm(cqm, max_iter=ITERATIONS, seed=1)
    info, megabytes = result.info["admm"], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    child_s = info["timing"]["child_s"]
    seconds = [f"{value:.2f} s" for value in (info["timing"]["total_s"] - child_s, child_s)]
    counts = [f"{count:,}" for count in (size, len(cqm.constraints), info["num_bqm_interactions"])]
    return [kind, *counts, *seconds, f"{megabytes:.0f} MB", "yes" if len(result) else "no"]


def first_compilation():
    """Return the seconds that Numba takes with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        return load_kernels()


def thread_gain(instance):
    """Return how many times sooner two starts finish on two threads than on one."""
    cqm, sampler, seconds = (
        instance.load(),
        ADMMInequalityComposite(SimulatedAnnealingSampler()),
        [],
    )
    load_kernels()
    for threads in (1, 2):
        with ThreadPoolExecutor(threads) as executor:
            started = time.perf_counter()
            sampler.sample_cqm(cqm, max_iter=ITERATIONS, num_starts=2, executor=executor, seed=1)
            seconds.append(time.perf_counter() - started)
    return [instance.name, *(f"{s:.2f} s" for s in seconds), f"{seconds[0] / seconds[1]:.2f}x"]


def _in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="also time threads on its qkp1000")
    folder = parser.parse_args(arguments).folder
    print(f"First compilation: {_in_new_process(first_compilation):.1f} s\n")
    header = ["model", "variables", "rows", "interactions", "outside child", "child", "memory"]
    print(markdown([*header, "feasible"], [_in_new_process(cost, *model) for model in MODELS]))
    if folder:
        rows = map(thread_gain, instances.from_folder(folder, ["qkp1000"], per_family=4))
        print("\n" + markdown(["instance", "one thread", "two threads", "gain"], rows))


if __name__ == "__main__":
    main()
