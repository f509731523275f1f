"""What a paid call buys on a simulated Pegasus 16: one clique, all that fit, and chance."""

import argparse
import itertools
from pathlib import Path

import numpy as np

from dwave_admm_composite.solve.kernels import load_all

from .. import instances
from ..solvers import admm
from ..tables import grouped, markdown, run_all
from . import chip

SIZE, READS, CALLS = 16, 10, 20
FAMILIES = ["qkp1000", "mkp", "gap", "scp", "mis", "qap", "facility", "cvrp"]
FAMILIES += ["bisection", "qmkp", "rostering"]
ONE, ALL, RANDOM = "one copy", "all copies", "all copies, random child"
CHILDREN = {
    ONE: lambda seed: chip.whole_chip(SIZE, 1, seed),
    ALL: lambda seed: chip.whole_chip(SIZE, "all", seed),
    RANDOM: lambda seed: chip.random_in_the_same_layout(SIZE, "all"),
}


def measure(instance, child, calls, seed):
    """Return the primal gap without the polish, and the seconds for a call outside the child."""
    load_all()
    options = {"num_reads": READS, "max_iter": calls, "patience": calls, "polish": False}
    options["target_energy"] = instance.target
    run = admm(instance.load(), None, None, seed, lambda _: CHILDREN[child](seed), **options)
    own_s = (run["seconds"] - run["child_s"]) / run["num_iterations"]
    gap = instance.primal_gap(run["energy"])
    return {"family": instance.family, "child": child, "gap": gap, "own_s": own_s}


def table(records):
    """Give each family's mean gap by child, and our own time for a call on the whole chip."""
    rows, children = [], list(dict.fromkeys(record["child"] for record in records))
    for (family,), group in grouped(records, "family").items():
        runs = grouped(group, "child")
        gaps = [np.mean([run["gap"] for run in runs[child,]]) for child in children]
        own_s = np.median([run["own_s"] for run in runs[ALL,]])
        rows.append([family, *(f"{gap:.4%}" for gap in gaps), f"{own_s:.2f} s"])
    return markdown(["family", *children, "our own work for a call"], rows)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path)
    add("--families", nargs="+", default=FAMILIES)
    add("--per-family", type=int, default=3, metavar="N")
    add("--children", nargs="+", choices=CHILDREN, default=list(CHILDREN))
    add("--calls", type=int, default=CALLS)
    add("--seeds", nargs="+", type=int, default=[1, 2])
    add("--jobs", type=int, default=1)
    flags = parser.parse_args(arguments)
    found = instances.from_folder(flags.folder, flags.families, flags.per_family)
    cases = itertools.product(found, flags.children, [flags.calls], flags.seeds)
    print(table(run_all(measure, list(cases), flags.jobs, "runs")))


if __name__ == "__main__":
    main()
