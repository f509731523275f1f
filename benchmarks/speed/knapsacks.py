"""Time to first reach the optimum of a folder's `qkp` files, beside Gurobi, on one thread."""

import argparse
import time
from pathlib import Path

import numpy as np
from scipy.stats import gmean

from dwave_admm_composite.solve.kernels import load_all

from .. import instances
from ..peers import gurobi
from ..solvers import SOLVERS
from ..tables import grouped, markdown, run_all

MOST_ITEMS = 200  # what Gurobi's pip licence takes
OURS = ("default", "no-polish")
COLUMNS = [*OURS, "Gurobi reaches it", "Gurobi proves it"]


def measure(instance, limit, seeds):
    """Return seconds by column, or None for a model that is too large. A miss costs the limit."""
    cqm = instance.load()
    if len(cqm.variables) > MOST_ITEMS:
        return None
    record = {"items": len(cqm.variables)}
    for solver in OURS:
        times = [_ours(solver, cqm, instance, limit, seed) for seed in range(seeds)]
        record[solver] = np.median(times)
    reach = prove = limit
    for setting in ("default", "linearized"):  # a setting that is slower need not finish
        answer = gurobi.solve(cqm, setting, TimeLimit=reach, BestObjStop=instance.target)
        reach = min(reach, answer.seconds) if answer.energy <= instance.target else reach
    for setting in ("linearized", "default"):
        answer = gurobi.solve(cqm, setting, TimeLimit=prove)
        prove = min(prove, answer.seconds) if answer.is_proven else prove
    return record | {"Gurobi reaches it": reach, "Gurobi proves it": prove}


def _ours(solver, cqm, instance, limit, seed):
    started = time.perf_counter()
    energy = SOLVERS[solver](cqm, limit, instance.target, seed)["energy"]
    return min(limit, time.perf_counter() - started) if energy <= instance.target else limit


def _row(name, records, limit):
    times = {column: np.array([record[column] for record in records]) for column in COLUMNS}
    cells = [f"{gmean(t):.3f} s ({(t >= limit).sum()})" for t in times.values()]
    ratios = [f"{gmean(times['Gurobi reaches it'] / times[solver]):.1f}x" for solver in OURS]
    return [name, len(records), *cells, *ratios]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=3, metavar="SECONDS")
    parser.add_argument("--seeds", type=int, default=3, help="our time is the median of these")
    flags = parser.parse_args(arguments)
    load_all()
    found = instances.from_folder(flags.folder, ["qkp"])
    cases = [(instance, flags.time_limit, flags.seeds) for instance in found]
    records = [record for record in run_all(measure, cases, 1, "instances") if record]
    groups = {items: group for (items,), group in grouped(records, "items").items()}
    rows = [
        _row(name, group, flags.time_limit) for name, group in (groups | {"all": records}).items()
    ]
    print("Geometric means; in brackets, how many ran into the limit and count as the limit.\n")
    print(markdown(["items", "files", *COLUMNS, *(f"{s} is sooner by" for s in OURS)], rows))


if __name__ == "__main__":
    main()
