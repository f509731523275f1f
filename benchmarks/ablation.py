"""What each mechanism of the default method earns: switch it off, and measure again."""

import argparse
import math
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.stats import gmean

from dwave_admm_composite.solve.kernels import load_kernels

from . import instances
from .solvers import admm
from .tables import grouped, markdown, run_all

WORST_GAP = 0.1  # what a larger gap, or no feasible sample, counts as
OF_THE_RULE = {
    "nothing": {},
    "adapting rho": {"admm.adaptive.penalties.RATE": 0},
    "tightening": {
        "admm.adaptive.penalties.TIGHTENING": 1,
        "admm.adaptive.penalties.FAILURE_GROWTH": 1,
    },
    "margins": {"admm.adaptive.penalties.MARGIN_STEP": 0},
    "kicks": {"admm.adaptive.penalties.KICK": 1},
    "the dual jump": {"admm.adaptive.rule.ASCENT_STEPS": 0},
    "two-valued rows": {"admm.adaptive.shapes.SAME": 0},
    "twin rows": {"admm.adaptive.shapes._floor_from_twin": lambda problem: -np.inf},
    "cutting big-M": {"solve.plan.without_big_m": lambda rows, *_: rows},
    "reheating": {"admm.adaptive.search.REHEATED_SHARE": 0},
    "a wandering spread": {"admm.adaptive.search.SPREAD_RANGE": 1},
    "restarts": {"admm.adaptive.search.RESTART_AFTER": math.inf},
}
OF_THE_POLISH = {
    "chains past two moves": {"polish.tables.MAX_CHAIN": 2},
    "varied mending": {"polish.polisher.VIOLATION_COSTS": (0.5, 0.5)},
    "short descents": {"polish.polisher.LEAST_PATIENCE": 10**6},
}
SWITCHES = OF_THE_RULE | OF_THE_POLISH


def measure(instance, seconds, switches):
    """Return a record for each switch, with the polish and, where that matters, without."""
    cqm, records = instance.load(), []
    load_kernels()
    for name in switches:
        for polish in (True, False) if name in OF_THE_RULE else (True,):
            with ExitStack() as stack:
                for target, value in SWITCHES[name].items():
                    stack.enter_context(patch(f"dwave_admm_composite.{target}", value))
                run = admm(cqm, seconds, instance.target, seed=1, polish=polish)
            gap = min(instance.gap(run["energy"]), WORST_GAP)
            records.append({"off": name, "polish": polish, "gap": gap, "seconds": run["seconds"]})
    return records


def _cells(records):
    if not records:
        return ["-"] * 3
    gaps, seconds = ([record[key] for record in records] for key in ("gap", "seconds"))
    return [f"{gaps.count(0)}/{len(gaps)}", f"{np.mean(gaps):.2%}", f"{gmean(seconds):.2f} s"]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path)
    add("--families", nargs="+")
    add("--per-family", type=int, default=5, metavar="N")
    add("--switches", nargs="+", choices=SWITCHES, default=list(SWITCHES))
    add("--time-limit", type=float, default=1.5, metavar="SECONDS")
    add("--jobs", type=int, default=1)
    flags = parser.parse_args(arguments)
    found = instances.from_folder(flags.folder, flags.families, flags.per_family)
    cases = [(instance, flags.time_limit, flags.switches) for instance in found]
    batches = run_all(measure, cases, flags.jobs, "instances")
    groups = grouped([record for batch in batches for record in batch], "off", "polish")
    rows = [
        [name, *_cells(groups[name, True]), *_cells(groups.get((name, False)))]
        for name in flags.switches
    ]
    columns = ["at best value", "mean gap", "time"]
    print(markdown(["switched off", *columns, *(f"no polish: {c}" for c in columns)], rows))


if __name__ == "__main__":
    main()
