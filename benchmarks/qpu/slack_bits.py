"""Qubits and quality against slack bits, on a simulated noisy chip and with no polish."""

import argparse
import itertools
import math
from pathlib import Path

import dimod
import numpy as np

from .. import instances
from ..figures import panels, save
from ..peers import penalties
from ..solvers import admm
from ..tables import grouped, markdown, run_all
from .chip import noisy_stack

SIZES, DENSITY = (16, 32, 48, 64), 0.6
CALLS, READS, BLOCK = 30, 20, 16
SLACK = f"slack bits, the best of {len(penalties.SLACK_WEIGHTS)} weights"
WHOLE, BLOCKS, RANDOM = "ADMM, whole model", f"ADMM, blocks of {BLOCK}", "blocks, random child"
STYLES = {SLACK: "C3s-", WHOLE: "C0o-", BLOCKS: "C2o-", RANDOM: "C7x--"}


def with_slack_bits(cqm, calls, seed):
    """Give each weight all the reads, and keep the best."""
    bqms = [penalties.slack_bqm(cqm, weight) for weight in penalties.SLACK_WEIGHTS]
    child, best = noisy_stack(len(bqms[0]), seed), math.inf
    for bqm in bqms:
        bqm, labels = bqm.relabel_variables_as_integers(inplace=False)
        for _ in range(calls):
            reads = child.sample(bqm, num_reads=READS).relabel_variables(labels)
            scored = dimod.SampleSet.from_samples_cqm(
                dimod.keep_variables(reads, cqm.variables), cqm
            ).record
            best = scored.energy[scored.is_feasible].min(initial=best)
    return best, child


def with_admm(cqm, way, calls, seed):
    size = len(cqm.variables) if way == WHOLE else min(BLOCK, len(cqm.variables))
    child = dimod.RandomSampler() if way == RANDOM else noisy_stack(size, seed)
    options = {"num_reads": READS, "max_iter": calls, "patience": calls, "block_size": size}
    return admm(cqm, None, None, seed, lambda _: child, polish=False, **options)["energy"], child


def measure(size, seed, calls):
    """Return a record for each way, on one of the paper's knapsacks."""
    instance, records = instances.knapsack(size, DENSITY, seed), []
    for way in STYLES:
        cqm = instance.load()
        found = (
            with_slack_bits(cqm, calls, seed) if way == SLACK else with_admm(cqm, way, calls, seed)
        )
        chains = getattr(found[1], "embedding", {}).values()
        facts = {"gap": 100 * instance.primal_gap(found[0]), "qubits": sum(map(len, chains))}
        records.append({"size": size, "way": way} | facts)
    return records


def plot(means, sizes, path):
    figure, (qubits, gaps) = panels(2, 2)
    for way, style in STYLES.items():
        if way != RANDOM:
            qubits.plot(sizes, [means[way, size]["qubits"] for size in sizes], style, label=way)
        gaps.plot(sizes, [means[way, size]["gap"] for size in sizes], style, label=way)
    qubits.set(title="Qubits", ylim=0)
    gaps.set(title="Distance from the optimum (%)")
    for panel in qubits, gaps:
        panel.set(xlabel="items in a quadratic knapsack", xticks=sizes)
    figure.suptitle("A simulated noisy chip, not quantum hardware; no polish", fontsize="medium")
    save(figure, path, columns=2)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--sizes", nargs="+", type=int, default=SIZES)
    add("--seeds", nargs="+", type=int, default=[1, 2, 3], help="each also draws a knapsack")
    add("--calls", type=int, default=CALLS)
    add("--jobs", type=int, default=1)
    add("--plot", type=Path, metavar="FILE")
    flags = parser.parse_args(arguments)
    cases = list(itertools.product(flags.sizes, flags.seeds, [flags.calls]))
    records = itertools.chain.from_iterable(run_all(measure, cases, flags.jobs, "knapsacks"))
    means = {
        key: {name: np.mean([run[name] for run in runs]) for name in ("gap", "qubits")}
        for key, runs in grouped(records, "way", "size").items()
    }
    cell = "{gap:.2f}%, {qubits:.0f} qubits"
    rows = [[size, *(cell.format(**means[way, size]) for way in STYLES)] for size in flags.sizes]
    print(markdown(["items", *STYLES], rows))
    if flags.plot:
        plot(means, flags.sizes, flags.plot)


if __name__ == "__main__":
    main()
