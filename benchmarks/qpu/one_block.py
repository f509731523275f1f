"""Quality on a simulated noisy chip, with and without the polish, beside a random child."""

import argparse
import itertools
from pathlib import Path

import dimod
import numpy as np

from .. import instances
from ..solvers import admm
from ..tables import grouped, markdown, run_all
from .chip import noisy_stack

READS = 20
COLUMNS = list(itertools.product(["chip", "random child"], [True, False]))


def measure(setting, instance, block_size, calls, column, seed):
    """Return one run's gap, and its share of broken chains."""

    def make_child(cqm):
        is_chip = column[0] == "chip"
        return noisy_stack(block_size or cqm, seed) if is_chip else dimod.RandomSampler()

    options = {"num_reads": READS, "max_iter": calls, "patience": calls, "block_size": block_size}
    run = admm(instance.load(), None, None, seed, make_child, polish=column[1], **options)
    broken = np.mean([share or 0 for share in run["chain_breaks"]])
    gap = instance.primal_gap(run["energy"])
    return {"setting": setting, "column": column, "gap": gap, "broken": broken}


def _row(setting, records):
    groups = grouped(records, "column")
    gaps = [[record["gap"] for record in groups[column,]] for column in COLUMNS]
    broken = np.mean([record["broken"] for record in groups[COLUMNS[1],]])
    return [setting, *(f"{g.count(0)}/{len(g)}, {np.mean(g):.4%}" for g in gaps), f"{broken:.1%}"]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", nargs="?", type=Path, help="also run its qkp1000")
    add("--size", type=int, default=64, help="of the paper's knapsacks")
    add("--per-density", type=int, default=10, metavar="N")
    add("--seeds", nargs="+", type=int, default=[1, 2])
    add("--jobs", type=int, default=1)
    flags = parser.parse_args(arguments)
    grid = list(itertools.product([flags.size], instances.DENSITIES, range(flags.per_density)))
    suite, name = run_all(instances.knapsack, grid, flags.jobs, "optima"), f"N={flags.size}"
    settings = [(f"{name}, whole", suite, None, 30), (f"{name}, blocks of 16", suite, 16, 30)]
    if flags.folder:
        large = instances.from_folder(flags.folder, ["qkp1000"])
        settings.append(("qkp1000, blocks of 24", large, 24, 100))
    cases = [
        (f"{setting}, {calls} calls", instance, size, calls, column, seed)
        for setting, group, size, calls in settings
        for instance, column, seed in itertools.product(group, COLUMNS, flags.seeds)
    ]
    groups = grouped(run_all(measure, cases, flags.jobs, "runs"), "setting")
    names = [child + ", no polish" * (not polish) for child, polish in COLUMNS]
    rows = [_row(setting, records) for (setting,), records in groups.items()]
    print(markdown(["setting", *names, "chains broken"], rows))


if __name__ == "__main__":
    main()
