"""What each mechanism of the default method earns: switch it off, and measure again.

Every mechanism is measured on the same instances, from all families together. Runs are paired by
instance and seed, and have a budget of calls, so the machine's speed does not enter. A run's score
is the mean over its calls of log10 of the primal gap so far.
"""

import argparse
import itertools
import json
import warnings
from pathlib import Path

import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from scipy import stats

from dwave_admm_composite import ADMMInequalityComposite

from . import instances
from .switches import SWITCHES, switched
from .tables import grouped, markdown, run_all

LEAST_GAP = 1e-5
EMPTY_HANDED = 10.0  # the gap that stands for no feasible sample, which is worse than any
CONFIDENCE = 0.95
CALLS = {False: 60, True: 20}  # to the child in each run, without the polish and with it
HEADER = ["switched off", "polish", "pairs", "that differ", "loss"]


def measure(instance, seed, polish, calls, names):
    """Return how much each switch raises the score of one run; nothing for a refused model."""
    facts = {"family": instance.family, "name": instance.name, "seed": seed}
    options = {"seed": seed, "polish": polish, "max_iter": calls, "patience": calls}
    try:
        cqm = instance.load()
        base = _score(cqm, instance, options, {})
    except ValueError:
        return []
    scores = {name: _score(cqm, instance, options, SWITCHES[name].changes) for name in names}
    return [facts | {"off": name, "loss": score - base} for name, score in scores.items()]


def _score(cqm, instance, options, changes):
    sampler = ADMMInequalityComposite(SimulatedAnnealingSampler())
    with switched(changes), warnings.catch_warnings(action="ignore"):
        result = sampler.sample_cqm(cqm, target_energy=instance.target, **options)
    energies = result.info["admm"]["history"]["best_energy"]
    gaps = [EMPTY_HANDED if e is None else max(instance.primal_gap(e), LEAST_GAP) for e in energies]
    gaps = gaps or [LEAST_GAP]  # the model needed no call
    return float(np.log10(gaps + gaps[-1:] * (options["max_iter"] - len(gaps))).mean())


def _rows(records):
    groups = grouped(records, "off")
    for name, switch in SWITCHES.items():
        if losses := [record["loss"] for record in groups.get((name,), [])]:
            reach = stats.t.ppf((1 + CONFIDENCE) / 2, len(losses) - 1) * stats.sem(losses)
            counts = len(losses), np.count_nonzero(losses)
            loss = f"{np.mean(losses):+.2f} ± {reach:.2f}"
            yield [name, "on" if switch.polish else "off", *counts, loss]


def _cases(flags):
    found = instances.from_folder(flags.folder, flags.families, flags.per_family)
    for polish, calls in CALLS.items():
        if names := [name for name in flags.switches if SWITCHES[name].polish == polish]:
            for instance, seed in itertools.product(found, flags.seeds):
                yield instance, seed, polish, flags.calls or calls, names


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path)
    add("--switches", nargs="+", choices=SWITCHES, default=list(SWITCHES))
    add("--families", nargs="+", help="which families (default: all)")
    add("--calls", type=int, help="to the child in each run")
    add("--per-family", type=int, default=2, metavar="N", help="the most instances of each")
    add("--seeds", nargs="+", type=int, default=[1])
    add("--jobs", type=int, default=1)
    add("--records", type=Path, metavar="FILE", help="write every pair as JSON")
    flags = parser.parse_args(arguments)
    records = list(itertools.chain(*run_all(measure, list(_cases(flags)), flags.jobs, "runs")))
    if flags.records:
        flags.records.write_text(json.dumps(records))
    print(markdown(HEADER, _rows(records)))


if __name__ == "__main__":
    main()
