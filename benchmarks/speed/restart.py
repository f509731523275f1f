"""How much sooner a changed model is solved from its old answer than from nothing."""

import argparse
import itertools
import math

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from scipy.stats import gmean

from dwave_admm_composite import ADMMInequalityComposite
from dwave_admm_composite.solve.kernels import load_all

from ..tables import markdown, run_all

SHIFTS, WEEK = 3, 7
TOLERANCES = (0.01, 0.001, 0.0)  # by which an energy may miss the old quality


def roster(seed, old=None, nurses=60, days=28):
    """Nurses with wishes. The change: one cannot work on a day that the old answer gave them."""
    rng, cqm = np.random.default_rng(seed), dimod.ConstrainedQuadraticModel()
    cells = list(itertools.product(range(nurses), range(days), range(SHIFTS)))
    cqm.add_variables("BINARY", cells)
    cqm.set_objective(zip(cells, rng.integers(1, 10, len(cells)).tolist(), strict=True))

    def limit(members, sense, count, *label):
        cqm.add_constraint_from_iterable([(v, 1) for v in members], sense, count, label)

    for day, shift in itertools.product(range(days), range(SHIFTS)):
        limit([(n, day, shift) for n in range(nurses)], "==", nurses * 2 // 9, "cover", day, shift)
    for n, day in itertools.product(range(nurses), range(days)):
        limit([(n, day, shift) for shift in range(SHIFTS)], "<=", 1, "one", n, day)
        if day + 1 < days:
            limit([(n, day, 2), (n, day + 1, 0), (n, day + 1, 1)], "<=", 1, "rest", n, day)
        if day + WEEK <= days:
            week = itertools.product([n], range(day, day + WEEK), range(SHIFTS))
            limit(week, "<=", 5, "week", n, day)
    if old:
        n, day, _ = next(cell for cell in cells if old[cell])
        limit([(n, day, shift) for shift in range(SHIFTS)], "<=", 0, "leave")
    return cqm


def route(seed, old=None, stops=60, capacity=100):
    """Vans from one depot. The change: a stop on the fullest van orders more than that has room."""
    rng, cqm = np.random.default_rng(seed), dimod.ConstrainedQuadraticModel()
    places, demand = rng.uniform(0, 100, (stops + 1, 2)), rng.integers(5, 20, stops + 1)
    if old:
        last = max(range(1, stops + 1), key=lambda stop: old["load", stop])
        demand[last] += capacity - round(old["load", last]) + 1
    arcs = list(itertools.permutations(range(stops + 1), 2))
    cqm.add_variables("BINARY", arcs)
    cqm.set_objective(((i, j), round(math.dist(places[i], places[j]))) for i, j in arcs)
    for stop in range(1, stops + 1):
        cqm.add_variable("REAL", ("load", stop), lower_bound=demand[stop], upper_bound=capacity)
        for end in 0, 1:
            terms = [(arc, 1) for arc in arcs if arc[end] == stop]
            cqm.add_constraint_from_iterable(terms, "==", 1, ("once", stop, end))
    for i, j in itertools.permutations(range(1, stops + 1), 2):
        terms = [(("load", i), 1), (("load", j), -1), ((i, j), capacity)]
        cqm.add_constraint_from_iterable(terms, "<=", capacity - int(demand[j]), ("load", i, j))
    return cqm


def knapsack(seed, old=None, items=250, rows=10):
    """Values that follow the weights. The change: an item of the old answer loses a tenth."""
    rng, cqm = np.random.default_rng(seed), dimod.ConstrainedQuadraticModel()
    weights = rng.integers(1, 1000, (rows, items))
    values = weights.sum(axis=0) // rows + rng.integers(0, 500, items)
    if old:
        values[next(item for item in range(items) if old[item])] *= 0.9
    cqm.add_variables("BINARY", items)
    cqm.set_objective(enumerate((-values).tolist()))
    for row, own in enumerate(weights):
        cqm.add_constraint_from_iterable(enumerate(own.tolist()), "<=", int(own.sum()) // 4, row)
    return cqm


MODELS = {"roster": roster, "route": route, "knapsack": knapsack}


def measure(name, seed, seconds):
    """Return the seconds to each mark from the old answer and from nothing, and the changes.

    The changed model may not allow the old energy. So the old quality is what a run of the same
    length from nothing comes to, if that is worse. That run is not timed, since it would be sure
    to reach its own mark.
    """
    load_all()
    sample = ADMMInequalityComposite(SimulatedAnnealingSampler()).sample_cqm
    old = sample(MODELS[name](seed), time_limit=seconds, seed=seed)
    cqm = MODELS[name](seed, old.first.sample)
    quality = max(old.first.energy, sample(cqm, time_limit=seconds, seed=seed + 100).first.energy)
    options = {"time_limit": seconds, "target_energy": quality, "seed": seed + 200}
    warm, cold = sample(cqm, initial_samples=old, **options), sample(cqm, **options)
    marks = quality + abs(quality) * np.array(TOLERANCES)
    times = [[_seconds_to(mark, run) for run in (warm, cold)] for mark in marks]
    return [*times, [_changes(cqm, old, run) for run in (warm, cold)]]


def _seconds_to(mark, result):
    """A run that never gets there counts for all its time."""
    info = result.info["admm"]
    history = zip(info["history"]["seconds"], info["history"]["best_energy"], strict=True)
    for at, energy in history:
        if energy is not None and energy <= mark:
            return info["timing"]["setup_s"] + at
    return info["timing"]["total_s"]


def _changes(cqm, old, new):
    before, after = old.first.sample, new.first.sample
    return sum(before[v] != after[v] for v in before if cqm.vartype(v) is not dimod.REAL)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--seeds", nargs="+", type=int, default=list(range(1, 25)))
    parser.add_argument("--jobs", type=int, default=1)
    flags, rows = parser.parse_args(arguments), []
    for name in flags.models:
        cases = [(name, seed, flags.time_limit) for seed in flags.seeds]
        runs = np.array(run_all(measure, cases, flags.jobs, name))
        # About half of the restarts end at once, so a median time would jump between two values.
        times, changes = gmean(runs[:, :-1]), np.median(runs[:, -1], axis=0)
        cells = [f"{warm:.2f} s against {cold:.2f} s: {cold / warm:.1f}x" for warm, cold in times]
        rows.append([name, *cells, "{:.0f} against {:.0f}".format(*changes)])
    marks = [f"within {tolerance:.1%}" for tolerance in TOLERANCES]
    print(markdown(["model", *marks, "variables changed"], rows))


if __name__ == "__main__":
    main()
