"""Does it matter how a model is written? Write each in other ways, with the same optimum."""

import argparse
import itertools
from functools import partial
from pathlib import Path

import numpy as np

from . import instances, run
from .quality.spellings import SPELLINGS, respelt
from .tables import grouped, markdown, run_all

FAMILIES = ["qkp", "qplib", "qap", "tsp", "mkp", "gap", "facility", "cvrp", "jobshop", "rcpsp"]
SOLVERS = ["default", "no-polish", "random-child"]
BY_NAME = {spelling.__name__: spelling for spelling in SPELLINGS}


def measure(instance, spelling, solver, time_limit, seed):
    """Return one record, or None where the spelling does not apply."""
    instance = instance._replace(load=partial(respelt, instance.load, spelling))
    try:
        return run.measure(instance, solver, time_limit, seed) | {"spelling": spelling}
    except NotImplementedError:
        return None


def _rows(records):
    for (spelling,), group in grouped(records, "spelling").items():
        gaps = [[run["primal_gap"] for run in runs] for runs in grouped(group, "solver").values()]
        yield [
            spelling.__doc__.rstrip("."),
            len(gaps[0]),
            *(f"{np.mean(column):.2%}" for column in gaps),
        ]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path)
    add("--families", nargs="+", default=FAMILIES)
    add("--per-family", type=int, default=1, metavar="N")
    add("--spellings", nargs="+", choices=BY_NAME, default=list(BY_NAME))
    add("--time-limit", type=float, default=3, metavar="SECONDS")
    add("--seeds", nargs="+", type=int, default=[1])
    add("--jobs", type=int, default=1)
    flags = parser.parse_args(arguments)
    found = instances.from_folder(flags.folder, flags.families, flags.per_family)
    spellings = [BY_NAME[name] for name in flags.spellings]
    cases = itertools.product(found, spellings, SOLVERS, [flags.time_limit], flags.seeds)
    records = filter(None, run_all(measure, list(cases), flags.jobs, "runs"))
    print(markdown(["spelling", "runs", *SOLVERS], _rows(records)))


if __name__ == "__main__":
    main()
