"""The evaluator's moves per second, beside Local-MIP's steps and the flips of Ocean's annealer."""

import argparse
import time

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from dwave_admm_composite.clock import Clock
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.model.problem import Rank
from dwave_admm_composite.search.local.annealing import Annealing
from dwave_admm_composite.search.local.weighted import WeightedSearch
from dwave_admm_composite.search.operator import SearchContext, SearchState
from dwave_admm_composite.solve.kernels import load_all

from ..peers import linear
from ..quality import suite
from ..tables import markdown

STRUCTURES = [
    "quadratic_knapsack",
    "quadratic_assignment",
    "spin_glass",
    "generalized_assignment",
    "nurse_rostering",
    "job_shop",
]
TURN = 2e7  # of work


def rate(cqm, driver, count, seconds):
    """Run one driver on its own, and return what it counts in a second, without its set-up."""
    problem = compile_cqm(cqm, False).problem
    context = SearchContext(problem, None, np.random.default_rng(1), Clock(), Rank(0, -np.inf))
    operator, x, marks = driver(context), problem.domains.lower, []
    while len(marks) < 2 or marks[-1][0] < marks[0][0] + seconds:
        state = SearchState(x, problem.rank_of(x), x[np.newaxis], np.zeros(len(problem.rows)))
        x = [x, *operator.improve(state, TURN).samples][-1]
        marks.append((time.process_time(), count(operator)))
    spent, made = np.subtract(marks[-1], marks[0])
    return made / spent


def flips(cqm, seconds):
    """Return the flips that Ocean tries in a second, on the objective alone."""
    objective, kind = cqm.objective, cqm.vartype(cqm.variables[0])
    if objective.is_linear():
        return None
    bqm, sweeps = dimod.BQM(objective.linear, objective.quadratic, 0, kind), int(2e4 * seconds)
    timing = SimulatedAnnealingSampler().sample(bqm, num_sweeps=sweeps, seed=1).info["timing"]
    return sweeps * len(bqm) / timing["sampling_ns"] * 1e9


def steps(cqm, seconds):
    try:
        run = linear.local_mip(cqm, seconds, None, 1, counts_steps=True)
    except NotImplementedError:
        return None
    return run["steps"] / run["seconds"]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--structures", nargs="+", default=STRUCTURES)
    parser.add_argument("--seconds", type=float, default=1)
    parser.add_argument("--no-peers", action="store_true")
    flags, rows = parser.parse_args(arguments), []
    load_all()
    for name in flags.structures:
        cqm, seconds = suite.build(name), flags.seconds
        rates = [
            rate(cqm, Annealing, lambda own: own._repertoire.layout.progress["trial"], seconds),
            None if flags.no_peers else flips(cqm, seconds),
            rate(cqm, WeightedSearch, lambda own: own._layout.progress["turn"], seconds),
            None if flags.no_peers else steps(cqm, seconds),
        ]
        rows.append([name, *("" if each is None else f"{each / 1e3:,.0f}" for each in rates)])
    print("Thousands in a second.\n")
    header = ["annealer's moves", "Ocean's flips", "weighted search's steps", "Local-MIP's steps"]
    print(markdown(["structure", *header], rows))


if __name__ == "__main__":
    main()
