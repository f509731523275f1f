"""What a second worker gains at equal wall time, and while a slow QPU is waited for."""

import argparse
import itertools
import time
from pathlib import Path

import numpy as np
from dwave.system import FixedEmbeddingComposite

from dwave_admm_composite import ADMMInequalityComposite, clique_embedding
from dwave_admm_composite.solve.kernels import load_all

from .. import instances
from ..quality import suite
from ..solvers import admm, mock_qpu
from ..tables import grouped, markdown, run_all

FAMILIES = ["flowshop", "rostering", "qmkp", "strip", "qcp", "multiperiod", "netdesign", "network"]
LATENCY, CALLS = 0.5, 20


def measure(instance, workers, seconds, seed):
    """Return the gap, and how many cores were busy."""
    cqm = instance.load()
    began = np.array([time.process_time(), time.perf_counter()])
    energy = admm(cqm, seconds, instance.target, seed, num_workers=workers)["energy"]
    cpu, wall = [time.process_time(), time.perf_counter()] - began
    facts = {"family": instance.family, "workers": workers}
    return facts | {"gap": instance.primal_gap(energy), "cpu": cpu, "wall": wall}


def busy_share(workers, calls):
    """Return the seconds of polish, on all threads, for each second of a run on a slow QPU."""
    qpu = mock_qpu("pegasus", [4])
    answer, cqm = qpu.sample, suite.build("nurse_rostering")
    qpu.sample = lambda bqm, **keywords: time.sleep(LATENCY) or answer(bqm, **keywords)
    sampler = ADMMInequalityComposite(FixedEmbeddingComposite(qpu, clique_embedding(16, qpu)))
    options = {"num_workers": workers, "max_iter": calls, "patience": calls, "num_reads": 10}
    timing = sampler.sample_cqm(cqm, **options).info["admm"]["timing"]
    return timing["polish_s"] / timing["total_s"]


def _row(name, records):
    one, two = (grouped(records, "workers")[count,] for count in (1, 2))
    gaps = [np.mean([run["gap"] for run in runs]) for runs in (one, two)]
    busy = sum(run["cpu"] for run in two) / sum(run["wall"] for run in two)
    ratio = f"{gaps[1] / gaps[0]:.2f}" if gaps[0] else ""
    return [name, *(f"{gap:.2%}" for gap in gaps), ratio, f"{busy:.2f}"]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path)
    add("--families", nargs="+", default=FAMILIES)
    add("--per-family", type=int, default=2, metavar="N")
    add("--time-limit", type=float, default=3, metavar="SECONDS")
    add("--seeds", nargs="+", type=int, default=[1, 2, 3])
    add("--calls", type=int, default=CALLS, help="to the slow QPU")
    flags = parser.parse_args(arguments)
    load_all()
    found = instances.from_folder(flags.folder, flags.families, flags.per_family)
    cases = list(itertools.product(found, [1, 2], [flags.time_limit], flags.seeds))
    records = run_all(measure, cases, 1, "runs")
    groups = {name: group for (name,), group in grouped(records, "family").items()}
    rows = itertools.starmap(_row, (groups | {"all": records}).items())
    print(markdown(["family", "one worker", "two", "ratio", "cores busy"], rows))
    for workers in 1, 2:
        print(
            f"Slow QPU, {workers} worker(s): polishing for {busy_share(workers, flags.calls):.0%}"
        )


if __name__ == "__main__":
    main()
