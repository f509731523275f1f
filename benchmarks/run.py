"""Measure solvers on generated instances, or on a folder of model files with an optima.csv."""

import argparse
import itertools
import json
import math
import time
from pathlib import Path

import numpy as np

from dwave_admm_composite.solve.kernels import load_all

from . import instances
from .peers import gurobi
from .solvers import PEERS, SOLVERS
from .tables import grouped, markdown, run_all

FAMILY_SECONDS = {"qcp": 10, "milp": 10, "miplib": 10, "qplib": 10}
OTHER_SECONDS = 5
HEADER = [
    "family",
    "solver",
    "feasible",
    "at best value",
    "primal gap",
    "median",
    "mean time",
    "outside child",
]


def measure(instance, solver, time_limit, seed):
    """Return one record, or None where the solver cannot take the model."""
    if time_limit == "family":
        time_limit = FAMILY_SECONDS.get(instance.family, OTHER_SECONDS)
    cqm = instance.load()
    load_all()
    started = time.perf_counter()
    try:
        result = SOLVERS[solver](cqm, time_limit and float(time_limit), instance.target, seed)
    except (gurobi.TooLargeForLicence, NotImplementedError):
        return None
    record = {"family": instance.family, "name": instance.name, "solver": solver, "seed": seed}
    record |= {"gap": instance.gap(result["energy"]), "seconds": time.perf_counter() - started}
    record["primal_gap"] = instance.primal_gap(result["energy"])
    if result.get("lower_bound") is not None:
        record["bound_gap"] = (instance.energy - result["lower_bound"]) / (
            abs(instance.energy) or 1
        )
    return record | result


def table(records):
    """Summarise by family and solver. Gaps are primal gaps, so a run with no sample counts."""
    has_bounds = any("bound_gap" in record for record in records)
    rows = []
    for key, group in grouped(records, "family", "solver").items():
        gaps = [record["primal_gap"] for record in group]
        num_feasible = sum(record["gap"] < math.inf for record in group)
        seconds = sum(record["seconds"] for record in group)
        child_s = sum(record.get("child_s", 0) for record in group)
        row = [*key, f"{num_feasible}/{len(group)}", f"{gaps.count(0)}/{len(group)}"]
        row += [f"{middle(gaps):.4%}" for middle in (np.mean, np.median)]
        row.append(f"{seconds / len(group):.2f} s")
        row.append(f"{1 - child_s / seconds:.0%}" if child_s else "-")
        if has_bounds:
            distances = [record["bound_gap"] for record in group if "bound_gap" in record]
            row.append(f"{np.median(distances):.2%}" if distances else "-")
        rows.append(row)
    return markdown(HEADER + ["median distance of bound"] * has_bounds, rows)


def _instances(flags):
    if flags.folder:
        return instances.from_folder(flags.folder, flags.families, flags.per_family)
    if flags.small:
        return instances.small_models(flags.small, flags.per_family or 100)
    if not flags.sizes:
        grid = itertools.product(
            flags.families or instances.GENERATED, range(flags.per_family or 5)
        )
        return run_all(instances.generated, list(grid), flags.jobs, "optima")
    grid = itertools.product(flags.sizes, instances.DENSITIES, range(flags.per_family or 10))
    return run_all(instances.knapsack, list(grid), flags.jobs, "optima")


def _parser():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", nargs="?", type=Path, help="without it, generated models of eight structures")
    add("--families", nargs="+", help="which families (default: all)")
    add("--per-family", type=int, metavar="N", help="only N evenly spaced instances of each")
    add("--sizes", nargs="+", type=int, help="the paper's knapsacks, of these sizes")
    add("--small", choices=instances.SMALL, help="small random models of this kind")
    add("--solvers", nargs="+", choices=SOLVERS, default=["default", "no-polish", "random-child"])
    add("--time-limit", metavar="SECONDS", help="a number, or 'family' for each family's own")
    add("--seeds", nargs="+", type=int, default=[1])
    add("--jobs", type=int, default=1, help="processes, each running one instance on one core")
    add("--records", type=Path, metavar="FILE", help="write every run as JSON, for the summary")
    return parser


def main(arguments=None):
    parser = _parser()
    flags = parser.parse_args(arguments)
    if PEERS.keys() & set(flags.solvers) and not flags.time_limit:
        parser.error("the peers need --time-limit")
    cases = itertools.product(_instances(flags), flags.solvers, [flags.time_limit], flags.seeds)
    records = [record for record in run_all(measure, list(cases), flags.jobs, "runs") if record]
    print(table(records))
    if flags.records:
        flags.records.write_text(json.dumps(records))


if __name__ == "__main__":
    main()
