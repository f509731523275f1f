"""What each mechanism of the default method earns: switch it off, and measure again.

Runs are paired by instance and seed, and have a budget of calls, so the machine's speed does not
enter. A run's score is the mean over its calls of log10 of the best gap so far.
"""

import argparse
import itertools
import json
import math
import warnings
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from scipy import stats

from dwave_admm_composite import ADMMInequalityComposite
from dwave_admm_composite.admm.adaptive.guess import first_guess

from . import instances
from .tables import grouped, markdown, run_all

GAPS = (1e-5, 1.0)  # a gap counts as within these; no feasible sample counts as the larger
CONFIDENCE = 0.95
OF_THE_RULE = {
    "adapting rho": {"admm.adaptive.penalties.RATE": 0},
    "tightening": {
        "admm.adaptive.penalties.TIGHTENING": 1,
        "admm.adaptive.penalties.FAILURE_GROWTH": 1,
    },
    "margins": {"admm.adaptive.penalties.MARGIN_STEP": 0},
    "kicks": {"admm.adaptive.penalties.KICK": 1},
    "greedy multipliers": {
        "admm.adaptive.rule.first_guess": lambda problem: (
            first_guess(problem)[0],
            np.zeros(len(problem.rows)),
        )
    },
    "two-valued rows": {"admm.adaptive.shapes.SAME": 0},
    "cutting big-M": {"solve.plan.without_big_m": lambda rows, *_: rows},
    "reheating": {"admm.adaptive.search.REHEATED_SHARE": 0},
    "fresh anneals": {"admm.adaptive.search.REHEATED_SHARE": 1},
    "a wandering spread": {"admm.adaptive.search.SPREAD_RANGE": 1},
    "restarts": {"admm.adaptive.search.RESTART_AFTER": math.inf},
}
OF_THE_POLISH = {
    "chains past two moves": {"polish.tables.MAX_CHAIN": 2},
    "varied mending": {"polish.descent.VIOLATION_COSTS": (0.5, 0.5)},
    "switches and swaps": {"polish.descent.Descent._exchange": lambda *_: None},
    "detours": {"polish.detours.Detours.explore": lambda *_: []},
    "forcing": {"polish.polisher.PUZZLE_SHARE": 0},
}
SWITCHES = OF_THE_RULE | OF_THE_POLISH


def measure(instance, seed, calls, switches):
    """Return how much each switch raises the score. The rule's go without the polish."""
    cqm, records = instance.load(), []
    for polish in {name in OF_THE_POLISH for name in switches}:
        base = _score(cqm, instance, calls, {}, seed=seed, polish=polish)
        for name in switches:
            if polish == (name in OF_THE_POLISH):
                loss = _score(cqm, instance, calls, SWITCHES[name], seed=seed, polish=polish) - base
                records.append({"off": name, "family": instance.family, "loss": loss})
    return records


def _score(cqm, instance, calls, changes, **options):
    options |= {"max_iter": calls, "patience": calls, "target_energy": instance.target}
    with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        for target, value in changes.items():
            stack.enter_context(patch(f"dwave_admm_composite.{target}", value))
        result = ADMMInequalityComposite(SimulatedAnnealingSampler()).sample_cqm(cqm, **options)
    energies = result.info["admm"]["history"]["best_energy"]
    gaps = [math.inf if energy is None else instance.gap(energy) for energy in energies]
    return np.log10(np.clip(gaps + [0] * (calls - len(gaps)), *GAPS)).mean()


def _interval(records):
    losses = [record["loss"] for record in records]
    reach = stats.t.ppf((1 + CONFIDENCE) / 2, len(losses) - 1) * stats.sem(losses)
    return np.mean(losses), reach


def _row(name, records):
    families = {family: _interval(group) for (family,), group in grouped(records, "family").items()}
    cells = [
        ", ".join(f"{f} {m:+.2f} ± {r:.2f}" for f, (m, r) in families.items() if sign * m > r)
        or "-"
        for sign in (1, -1)
    ]
    return [name, "{:+.2f} ± {:.2f}".format(*_interval(records)), *cells]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path)
    add("--families", nargs="+")
    add("--per-family", type=int, default=3, metavar="N")
    add("--switches", nargs="+", choices=SWITCHES, default=list(SWITCHES))
    add("--calls", type=int, default=60, help="to the child, in each run")
    add("--seeds", type=int, default=3)
    add("--jobs", type=int, default=1)
    add("--records", type=Path, metavar="FILE", help="write every pair as JSON")
    flags = parser.parse_args(arguments)
    found = instances.from_folder(flags.folder, flags.families, flags.per_family)
    cases = list(itertools.product(found, range(flags.seeds), [flags.calls], [flags.switches]))
    records = list(itertools.chain(*run_all(measure, cases, flags.jobs, "runs")))
    if flags.records:
        flags.records.write_text(json.dumps(records))
    rows = [_row(name, group) for (name,), group in grouped(records, "off").items()]
    print(markdown(["switched off", "loss over all", "clear loss on", "clear gain on"], rows))


if __name__ == "__main__":
    main()
