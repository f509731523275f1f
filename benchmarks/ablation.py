"""What each mechanism of the default method earns: switch it off, and measure again.

Runs are paired by instance and seed, and have a budget of calls, so the machine's speed does not
enter. A run's score is the mean over its calls of log10 of the best gap so far.
"""

import argparse
import itertools
import json
import math
import warnings
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from scipy import stats

from dwave_admm_composite import ADMMInequalityComposite

from . import instances
from .switches import SWITCHES
from .tables import grouped, markdown, run_all

GAPS = (1e-5, 1.0)  # a gap counts as within these; no feasible sample counts as the larger
CONFIDENCE = 0.95
HEADER = ["switched off", "polish", "calls", "family", "pairs", "loss"]


def measure(instance, seed, switches):
    """Return how much each switch raises the score of one run."""
    cqm, records, bases = instance.load(), [], {}
    for name, (changes, _, calls, polish) in switches.items():
        if (calls, polish) not in bases:
            bases[calls, polish] = _score(cqm, instance, calls, {}, seed=seed, polish=polish)
        loss = (
            _score(cqm, instance, calls, changes, seed=seed, polish=polish) - bases[calls, polish]
        )
        records.append(
            {"off": name, "family": instance.family, "name": instance.name, "loss": loss}
        )
    return records


def _score(cqm, instance, calls, changes, **options):
    options |= {"max_iter": calls, "patience": calls, "target_energy": instance.target}
    with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        for target, value in changes.items():
            stack.enter_context(patch(f"dwave_admm_composite.{target}", value))
        result = ADMMInequalityComposite(SimulatedAnnealingSampler()).sample_cqm(cqm, **options)
    energies = result.info["admm"]["history"]["best_energy"]
    gaps = [math.inf if energy is None else instance.gap(energy) for energy in energies]
    return np.log10(np.clip(gaps + gaps[-1:] * (calls - len(gaps)), *GAPS)).mean()


def _interval(records):
    losses = [record["loss"] for record in records]
    reach = stats.t.ppf((1 + CONFIDENCE) / 2, len(losses) - 1) * stats.sem(losses)
    return f"{np.mean(losses):+.2f} ± {reach:.2f}"


def _rows(switches, records):
    groups = grouped(records, "off", "family")
    for name, switch in switches.items():
        for family in switch.families:
            if pairs := groups.get((name, family)):
                polish = "on" if switch.polish else "off"
                yield [name, polish, switch.calls, f"`{family}`", len(pairs), _interval(pairs)]


def _cases(flags, switches):
    """Give each family about the same number of pairs."""
    found = instances.from_folder(flags.folder, flags.families, flags.per_family)
    sizes = Counter(instance.family for instance in found)
    for instance in found:
        own = {name: s for name, s in switches.items() if instance.family in s.families}
        for seed in range(math.ceil(flags.pairs / sizes[instance.family]) if own else 0):
            yield instance, seed, own


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path)
    add("--switches", nargs="+", choices=SWITCHES, default=list(SWITCHES))
    add("--families", nargs="+", help="in place of those that each mechanism is for")
    add("--calls", type=int, help="to the child in each run, in place of each mechanism's own")
    add("--per-family", type=int, default=18, metavar="N", help="the most instances")
    add("--pairs", type=int, default=30, help="the fewest pairs of runs on each family")
    add("--jobs", type=int, default=1)
    add("--records", type=Path, metavar="FILE", help="write every pair as JSON")
    flags = parser.parse_args(arguments)
    given = {key: value for key in ("families", "calls") if (value := getattr(flags, key))}
    switches = {name: SWITCHES[name]._replace(**given) for name in flags.switches}
    cases = list(_cases(flags, switches))
    records = list(itertools.chain(*run_all(measure, cases, flags.jobs, "runs")))
    if flags.records:
        flags.records.write_text(json.dumps(records))
    print(markdown(HEADER, _rows(switches, records)))


if __name__ == "__main__":
    main()
