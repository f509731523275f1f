"""What each mechanism of the default method earns: switch it off, and measure again.

Runs are paired by instance and seed, and have a budget of calls, so the machine's speed does not
enter. A run's score is the mean over its calls of log10 of the best gap so far. Instances that a
pilot run solves are left out, as they mostly measure luck.
"""

import argparse
import itertools
import json
import math
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from scipy import stats

from dwave_admm_composite import ADMMInequalityComposite

from . import instances
from .switches import SWITCHES
from .tables import grouped, markdown, run_all

GAPS = (1e-5, 1.0)  # a gap counts as within these
EMPTY_HANDED = 10.0  # the gap that stands for no feasible sample, which is worse than any
CONFIDENCE = 0.95
PILOT_SEED = 0
GENERATED_COUNT = 8  # models of a structure that no folder has
HEADER = ["switched off", "polish", "calls", "family", "instances", "pairs", "loss"]


class Trial(NamedTuple):
    """The runs that a switch is measured on."""

    family: str
    calls: int
    polish: bool
    pairs: int
    has_pilot: bool


def is_hard(instance, trial):
    """Return whether a pilot run, on a seed of its own, misses the best value."""
    return _log_gaps(instance.load(), instance, trial, PILOT_SEED, {})[-1] > math.log10(GAPS[0])


def measure(instance, trial, seed, names):
    """Return how much each switch raises the score of one run."""
    cqm, facts = instance.load(), {"name": instance.name, "seed": seed, **trial._asdict()}
    base, *scores = (
        _log_gaps(cqm, instance, trial, seed, changes).mean()
        for changes in [{}, *(SWITCHES[name].changes for name in names)]
    )
    return [facts | {"off": n, "loss": s - base} for n, s in zip(names, scores, strict=True)]


def _log_gaps(cqm, instance, trial, seed, changes):
    options = {"max_iter": trial.calls, "patience": trial.calls, "target_energy": instance.target}
    options |= {"seed": seed, "polish": trial.polish}
    with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        for target, value in changes.items():
            stack.enter_context(patch(f"dwave_admm_composite.{target}", value))
        result = ADMMInequalityComposite(SimulatedAnnealingSampler()).sample_cqm(cqm, **options)
    energies = result.info["admm"]["history"]["best_energy"]
    gaps = [EMPTY_HANDED if e is None else np.clip(instance.gap(e), *GAPS) for e in energies]
    return np.log10(gaps + gaps[-1:] * (trial.calls - len(gaps)))


def _interval(records):
    losses = [record["loss"] for record in records]
    reach = stats.t.ppf((1 + CONFIDENCE) / 2, len(losses) - 1) * stats.sem(losses)
    return f"{np.mean(losses):+.2f} ± {reach:.2f}"


def _rows(records):
    groups = grouped(records, "off", "polish", "calls", "family")
    for key in sorted(groups, key=lambda key: list(SWITCHES).index(key[0])):
        (name, polish, calls, family), pairs = key, groups[key]
        counts = len(grouped(pairs, "name")), len(pairs)
        yield [name, "on" if polish else "off", calls, f"`{family}`", *counts, _interval(pairs)]


def _instances(trial, flags):
    if trial.family in instances.GENERATED:
        return [instances.generated(trial.family, seed) for seed in range(GENERATED_COUNT)]
    if trial.family in instances.SMALL:
        return instances.small(trial.family, trial.pairs)
    return instances.from_folder(flags.folder, [trial.family], flags.per_family)


def _left_by_pilot(found, trial, jobs):
    """Return the instances that a pilot run misses, or all if it misses none."""
    verdicts = run_all(is_hard, [(instance, trial) for instance in found], jobs, "pilot")
    return list(itertools.compress(found, verdicts)) or found


def _cases(flags):
    trials = {}
    for name in flags.switches:
        _, families, calls, polish, pairs, has_pilot = SWITCHES[name]
        for family in flags.families or families:
            trial = Trial(family, flags.calls or calls, polish, flags.pairs or pairs, has_pilot)
            trials.setdefault(trial, []).append(name)
    for trial, names in trials.items():
        found = _instances(trial, flags)
        hard = _left_by_pilot(found, trial, flags.jobs) if trial.has_pilot else found
        runs = ((i, seed) for seed in itertools.count(PILOT_SEED + 1) for i in hard)
        yield from ((i, trial, seed, names) for i, seed in itertools.islice(runs, trial.pairs))


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path)
    add("--switches", nargs="+", choices=SWITCHES, default=list(SWITCHES))
    add("--families", nargs="+", help="in place of those that each mechanism is for")
    add("--calls", type=int, help="to the child in each run, in place of each mechanism's own")
    add("--per-family", type=int, metavar="N", help="the most instances")
    add("--pairs", type=int, help="of runs, in place of each mechanism's own")
    add("--jobs", type=int, default=1)
    add("--records", type=Path, metavar="FILE", help="write every pair as JSON")
    flags = parser.parse_args(arguments)
    records = list(itertools.chain(*run_all(measure, list(_cases(flags)), flags.jobs, "runs")))
    if flags.records:
        flags.records.write_text(json.dumps(records))
    print(markdown(HEADER, _rows(records)))


if __name__ == "__main__":
    main()
