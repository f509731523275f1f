"""Compute the suite's reference values. A value is only ever lowered, unless its model changed."""

import argparse
import math

import dimod
from tqdm import tqdm

from ..instances import SAME_VALUE
from ..peers import gurobi
from ..solvers import SOLVERS
from . import suite
from .specialists import intervals, iterated_greedy
from .structures import PLANTED, STRUCTURES
from .suite import Reference

NO_TARGET = -1e15

# Our default runs on every model that has no proof. Where no peer suits, it gets all the time.
PEERS = {
    "gurobi": [
        "multidimensional_knapsack",
        "set_cover",
        "crew_scheduling",
        "squared_loads",
        "facility_location",
        "network_design",
        "network_congestion",
        "setup_times",
        "car_sequencing",
        "sports_league",
        "school_timetable",
        "lot_sizing",
        "multilevel_lot_sizing",
        "fixed_charge_transport",
        "supply_chain",
        "integer_quadratic",
        "market_split",
        "birkhoff",
    ],
    "highs": ["generalized_assignment", "warehouse_location", "p_median", "time_windows"],
    "cp-sat": ["job_shop", "project_scheduling", "nurse_rostering"],
    "scip": ["quadratic_facility_location", "unit_commitment"],
    "pyvrp": ["travelling_salesman", "vehicle_routing"],
    "cp-sat-intervals": ["flexible_job_shop", "large_flexible_job_shop"],
    "iterated-greedy": ["flow_shop", "large_flow_shop"],
}
SPECIALISTS = {"cp-sat-intervals": intervals.solve, "iterated-greedy": iterated_greedy.solve}


def _run(solver, cqm, seconds, seed):
    """Return (energy, whether it is proven). Of the general peers, only Gurobi tells of a proof."""
    if solver == "gurobi":
        exact = {"IntFeasTol": 1e-9, "FeasibilityTol": 1e-9}
        answer = gurobi.solve(cqm, TimeLimit=seconds, Seed=seed, **exact)
        return answer.energy, answer.is_proven
    if solver in SPECIALISTS:
        sample, is_proven = SPECIALISTS[solver](cqm, seconds, seed)
        scored = dimod.SampleSet.from_samples_cqm(sample, cqm).first
        if not scored.is_feasible:
            raise RuntimeError(f"the sample of {solver} breaks the model")
        return scored.energy, is_proven
    return SOLVERS[solver](cqm, seconds, NO_TARGET, seed)["energy"], False


def _better(old, new):
    """Return the lower of two references. Of equal ones, the old stays unless the new is proven."""
    if math.isclose(old.energy, new.energy, rel_tol=SAME_VALUE):
        return new if new.is_proven else old
    return new if new.energy < old.energy else old


def improved(name, stored, seconds, seed, solvers=None):
    """Return a structure's reference, after its solvers have shared `seconds`."""
    cqm = suite.build(name)
    fingerprint = suite.fingerprint(cqm)
    if name in PLANTED:
        return Reference(PLANTED[name], True, "planted", fingerprint)
    is_current = stored and stored.fingerprint == fingerprint
    best = stored if is_current else Reference(math.inf, False, "none found", fingerprint)
    solvers = solvers or [*(peer for peer in PEERS if name in PEERS[peer]), "default"]
    share = seconds / len(solvers)
    for solver in solvers:
        if not best.is_proven:
            source = f"{solver} given {share:g} s with seed {seed}"
            best = _better(best, Reference(*_run(solver, cqm, share, seed), source, fingerprint))
    return best


def _inherited(base, reference):
    """Return the references of a structure's spellings."""
    return {
        name: reference._replace(
            source=f"as {base}", fingerprint=suite.fingerprint(suite.build(name))
        )
        for name, (own_base, _) in suite.SPELT.items()
        if own_base == base
    }


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--structures", nargs="+", choices=STRUCTURES, default=list(STRUCTURES), metavar="NAME")
    add("--solvers", nargs="+", choices=[*PEERS, "default"], help="in place of those that suit")
    add("--seconds", type=float, default=30, help="for each model, shared by its solvers")
    add("--seed", type=int, default=101, help="apart from those that comparisons use")
    flags = parser.parse_args(arguments)
    references = suite.read_references()
    for name in tqdm(flags.structures, desc="models"):
        best = improved(name, references.get(name), flags.seconds, flags.seed, flags.solvers)
        references |= {name: best} | _inherited(name, best)
        suite.write_references(references)
        tqdm.write(f"{name}: {best.energy:.9g}, {best.source}")


if __name__ == "__main__":
    main()
