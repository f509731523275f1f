"""What a paid call buys on a simulated Pegasus 16: one clique, all that fit, and chance."""

import argparse
import itertools
import math
from pathlib import Path

import numpy as np
from scipy.stats import gmean

from dwave_admm_composite.solve.kernels import load_all

from .. import instances
from ..figures import panels, save
from ..solvers import admm
from ..tables import grouped, markdown, run_all
from . import chip

SIZE, READS, CALLS = 16, 10, 20
NO_GAP = 1e-5  # gaps below this are drawn on a linear scale, so that zero has a place
PLOTTED = ["qkp1000", "mkp", "gap", "scp"]
FAMILIES = [*PLOTTED, "mis", "qap", "facility", "cvrp", "bisection", "qmkp", "rostering"]
ONE, ALL, RANDOM = "one copy", "all copies", "all copies, random child"
CHILDREN = {
    ONE: lambda seed: chip.whole_chip(SIZE, 1, seed),
    ALL: lambda seed: chip.whole_chip(SIZE, "all", seed),
    RANDOM: lambda seed: chip.random_in_the_same_layout(SIZE, "all"),
}


def measure(instance, child, polish, calls, seed):
    """Return the primal gap after each call, and the seconds for one outside the child."""
    load_all()
    options = {"num_reads": READS, "max_iter": calls, "patience": calls, "polish": polish}
    options["target_energy"] = instance.target
    run = admm(instance.load(), None, None, seed, lambda _: CHILDREN[child](seed), **options)
    gaps = [instance.primal_gap(math.inf if e is None else e) for e in run["best_energies"]]
    facts = {"family": instance.family, "child": child, "polish": polish}
    own_s = (run["seconds"] - run["child_s"]) / len(gaps)
    return facts | {"gaps": gaps + gaps[-1:] * (calls - len(gaps)), "own_s": own_s}


def table(records):
    """Summarise the runs without the polish."""
    rows, ratios, children = [], [], list(dict.fromkeys(r["child"] for r in records))
    for (family,), group in grouped([r for r in records if not r["polish"]], "family").items():
        runs = grouped(group, "child")
        gaps = {child: np.mean([r["gaps"][-1] for r in runs[child,]]) for child in children}
        own_s = np.median([run["own_s"] for run in runs[ALL,]])
        rows.append([family, *(f"{gap:.4%}" for gap in gaps.values()), f"{own_s:.2f} s"])
        if family in PLOTTED and gaps[ALL] and ONE in gaps:
            ratios.append(gaps[ONE] / gaps[ALL])
    text = markdown(["family", *children, "our own work for a call"], rows)
    if ratios:
        text += f"\n\nWhere a plotted family keeps a gap, it is {gmean(ratios):.1f} times smaller."
    return text


def plot(records, path):
    """Draw the mean gap against the paid calls."""
    families = grouped([r for r in records if r["family"] in PLOTTED], "family")
    figure, axes = panels(len(families), len(families))
    for panel, ((family,), group) in zip(axes, families.items(), strict=True):
        for (child, polish), runs in grouped(group, "child", "polish").items():
            gaps = 100 * np.mean([run["gaps"] for run in runs], axis=0)
            style = {"color": f"C{list(CHILDREN).index(child)}", "ls": "-" if polish else "--"}
            label = f"{child}, {'with' if polish else 'no'} polish"
            panel.plot(np.arange(1, len(gaps) + 1), gaps, label=label, **style)
        panel.set(title=family, xlabel="paid calls", xticks=[1, 5, 10, 15, 20])
        panel.set_yscale("symlog", linthresh=100 * NO_GAP)
        panel.set_ylim(bottom=-30 * NO_GAP)
    figure.supylabel("mean primal gap (%)")
    figure.suptitle("A simulated noisy chip, not quantum hardware")
    save(figure, path)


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
    add("--plot", type=Path, metavar="FILE", help="also run with the polish, and draw a figure")
    flags = parser.parse_args(arguments)
    found = instances.from_folder(flags.folder, flags.families, flags.per_family)
    grid = itertools.product(found, flags.children, [False, True], [flags.calls], flags.seeds)
    cases = [case for case in grid if not case[2] or (flags.plot and _is_plotted(*case[:2]))]
    records = run_all(measure, cases, flags.jobs, "runs")
    print(table(records))
    if flags.plot:
        plot(records, flags.plot)


def _is_plotted(instance, child):
    return instance.family in PLOTTED and child != RANDOM


if __name__ == "__main__":
    main()
