"""Does a change make the answers worse? Run both sides in turn, on equal CPU time.

    python -m benchmarks.quality                          # the working tree against HEAD
    python -m benchmarks.quality --against fb5de55 FOLDER
    python -m benchmarks.quality --against . --set admm.rho.rate=0

The exit status is 1 if a side is worse overall, or has lost every feasible sample of a model.
"""

import argparse
import itertools
import json
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from queue import SimpleQueue

from tqdm import tqdm

from .. import instances
from . import report, suite
from .sides import WORKING_TREE, side_of, worker_for

SECONDS, SEEDS = 3.0, 4
UNPOLISHED_SHARE = 0.5  # of those seconds, since the loop alone settles sooner
MODES = {"both": [True, False], "on": [True], "off": [False]}


def measure(instance, path, workers, flags):
    """Return the runs of one model. The sides take turns at going first."""
    runs, order = [], list(range(len(workers)))
    for polish, seed in itertools.product(MODES[flags.polish], range(1, flags.seeds + 1)):
        seconds = flags.seconds * (1 if polish else UNPOLISHED_SHARE)
        case = {"family": instance.family, "name": instance.name, "reference": instance.energy}
        case |= {"polish": polish, "seed": seed, "seconds": seconds}
        options = {"polish": polish, "seed": seed, "time_limit": seconds}
        options |= {"target_energy": instance.target} if instance.is_optimal else {}
        runs += [case | {"side": side} | workers[side](path, options) for side in order]
        order = order[1:] + order[:1]
    return runs


def measure_all(models, sides, flags, scratch):
    """Give each core a process for every side, of which one runs at a time."""
    with ExitStack() as stack:
        idle = SimpleQueue()
        for _ in range(flags.jobs):
            idle.put([stack.enter_context(worker_for(side)) for side in sides])

        def on_a_core(instance):
            workers = idle.get()
            try:
                return measure(instance, instance.path or _saved(instance, scratch), workers, flags)
            finally:
                idle.put(workers)

        pool = ThreadPoolExecutor(flags.jobs)
        stack.callback(pool.shutdown, cancel_futures=True)
        done = tqdm(pool.map(on_a_core, models), "models", len(models), mininterval=1)
        return list(itertools.chain.from_iterable(done))


def _saved(instance, scratch):
    path = scratch / f"{instance.name}.cqm"
    with instance.load().to_file() as model, open(path, "wb") as file:
        shutil.copyfileobj(model, file)
    return path


def _models(flags):
    if flags.folder:
        return instances.from_folder(flags.folder, flags.families, flags.per_family)
    if unknown := set(flags.families or ()) - set(suite.NAMES):
        raise SystemExit(f"the suite has no structure named {', '.join(sorted(unknown))}")
    return [model for model in suite.models() if model.family in (flags.families or suite.NAMES)]


def _parser():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add, settings = parser.add_argument, {"nargs": "*", "metavar": "NAME=VALUE"}
    add("folder", nargs="?", type=Path, help="instances with an optima.csv, in place of the suite")
    add("--against", default="HEAD", metavar="COMMIT", help="or . for the working tree")
    add("--against-set", default=[], help="settings for that side", **settings)
    add("--set", action="append", help="for the working tree; each --set is a side", **settings)
    add("--families", nargs="+", help="which structures or families (default: all)")
    add("--per-family", type=int, metavar="N", help="only N evenly spaced instances of a folder's")
    add("--polish", choices=MODES, default="both")
    add("--seconds", type=float, default=SECONDS, help="of CPU time for a run with the polish")
    add("--seeds", type=int, default=SEEDS, metavar="N")
    add("--jobs", type=int, default=2, help="cores")
    add("--records", type=Path, metavar="FILE", help="write every run as JSON")
    return parser


def main(arguments=None):
    flags = _parser().parse_args(arguments)
    models = _models(flags)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        sides = [side_of(flags.against, flags.against_set, scratch)]
        sides += [side_of(WORKING_TREE, settings, scratch) for settings in flags.set or [[]]]
        runs = list(report.scored(measure_all(models, sides, flags, scratch)))
    if flags.records:
        flags.records.write_text(json.dumps(runs))
    verdicts = []
    for number, side in enumerate(sides[1:], start=1):
        text, is_worse = report.compared(runs, number)
        print(f"## {side.name}, against {sides[0].name}\n\n{text}\n")
        verdicts.append((side.name, is_worse))
    print(*report.remarks(runs), sep="\n")
    for name, is_worse in verdicts:
        print(f"Verdict on {name}: {'WORSE' if is_worse else 'no worse'}")
    return int(any(is_worse for _, is_worse in verdicts))


if __name__ == "__main__":
    sys.exit(main())
