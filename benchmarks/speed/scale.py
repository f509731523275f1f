"""How time and memory grow with the model."""

import argparse
import multiprocessing
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from dwave_admm_composite import ADMMInequalityComposite, random_qkp
from dwave_admm_composite.solve.kernels import load_all

from ..tables import markdown

ROW_LENGTH = 5
RUNS = [  # a kind of model, its variables, and the time limit
    ("knapsack", 10_000, 1),
    ("knapsack", 100_000, 10),
    ("sparse", 50_000, 10),
    ("sparse", 500_000, 60),
    ("dense", 2_000, 5),
]


def sparse_model(size):
    """Return a model with half as many short rows as variables. One row in four is a cover."""
    rng, cqm = np.random.default_rng(0), dimod.ConstrainedQuadraticModel()
    pairs = np.arange(size), (np.arange(size) + rng.integers(1, size, size)) % size
    linear, quadratic = -rng.integers(1, 100, size), -rng.integers(1, 30, size)
    cqm.set_objective(dimod.BQM.from_numpy_vectors(linear, (*pairs, quadratic), 0, dimod.BINARY))
    for row in range(size // 2):
        members = rng.choice(size, ROW_LENGTH, replace=False).tolist()
        weights = rng.integers(1, 10, ROW_LENGTH).tolist()
        sense, limit = ("<=", sum(weights) // 2) if row % 4 else (">=", 1)
        cqm.add_constraint_from_iterable(zip(members, weights, strict=True), sense, limit, row)
    return cqm


def knapsack(size):
    """Return a knapsack with one row, and the value of its LP relaxation as an energy."""
    values, weights = np.random.default_rng(0).integers(1, 1000, (2, size))
    order, capacity = np.argsort(-values / weights), weights.sum() // 3
    bound = -np.interp(capacity, np.cumsum(weights[order]), np.cumsum(values[order]))
    return dimod.generators.knapsack(values, weights, capacity), bound


def cost(kind, size, seconds, polish=True):
    """Solve one model and return a row of the table. The memory is the whole process's peak."""
    if kind == "knapsack":
        cqm, bound = knapsack(size)
    else:
        cqm, bound = sparse_model(size) if kind == "sparse" else random_qkp(size, 1, seed=1), None
    load_all()
    sampler, started = ADMMInequalityComposite(SimulatedAnnealingSampler()), time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        result = sampler.sample_cqm(cqm, time_limit=seconds, polish=polish, seed=1)
    spent, info = time.perf_counter() - started, result.info["admm"]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    each = np.diff(info["history"]["seconds"]).mean() if info["num_iterations"] > 1 else np.nan
    answer = f"{result.first.energy:,.0f}" if len(result) else "none feasible"
    if bound and len(result):
        answer = f"{(bound - result.first.energy) / bound:.6%} from the LP"
    sizes = [f"{count:,}" for count in (size, len(cqm.constraints), info["block_size"] or size)]
    times = [f"{spent:.2f} of {seconds} s", f"{each:.3f} s"]
    return [kind + ", no polish" * (not polish), *sizes, *times, f"{megabytes:,.0f} MB", answer]


def _in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main(arguments=None):
    argparse.ArgumentParser(description=__doc__).parse_args(arguments)
    header = ["model", "variables", "rows", "block", "time", "per iteration", "memory", "answer"]
    rows = [_in_new_process(cost, *run, polish) for run in RUNS for polish in (True, False)]
    print(markdown(header, rows))


if __name__ == "__main__":
    main()
