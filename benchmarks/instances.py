"""Models with reference values: generated ones, or a folder's."""

import csv
import itertools
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dwave_admm_composite import random_qkp, read_cqm

from .models import convex, mixed, small, structures
from .peers import gurobi
from .tables import grouped

DENSITIES = (0.2, 0.6, 1.0)
GENERATED = {
    "quadratic knapsack": (random_qkp, 64, 0.6),
    "assignment": (structures.assignment, 40, 5),
    "independent set": (structures.independent_set, 80),
    "set cover": (structures.set_cover, 300),
    "facilities": (structures.facilities, 40),
    "permutation": (structures.permutation, 6),
    "warehouses": (structures.warehouses, 30),
    "job shop": (structures.job_shop, 6),
}
SAME_VALUE = 1e-7  # relative; published values are rounded


class Instance(NamedTuple):
    family: str
    name: str
    load: Callable
    energy: float  # the optimum or the best known, as dimod counts it
    is_optimal: bool = False  # whether that is known to be proven
    path: Path | None = None  # of its file, if it has one

    @property
    def target(self):
        """The highest energy that counts as reaching the reference."""
        return self.energy + SAME_VALUE * max(abs(self.energy), 1)

    def gap(self, energy):
        """Return the relative distance above the reference; the absolute one if that is 0."""
        return 0.0 if energy <= self.target else (energy - self.energy) / (abs(self.energy) or 1)

    def primal_gap(self, energy):
        return primal_gap(energy, self.energy)


def primal_gap(energy, best):
    """Return Berthold's primal gap, which is 1 if the signs differ or nothing is feasible."""
    if energy <= best + SAME_VALUE * max(abs(best), 1):
        return 0.0
    if energy == math.inf or energy * best < 0:
        return 1.0
    return (energy - best) / max(abs(energy), abs(best))


def from_folder(folder, families=None, per_family=None):
    """Read optima.csv (family, name, file, sense, value), with evenly spaced picks if asked."""
    with open(Path(folder) / "optima.csv", newline="") as table:
        by_family = grouped([row for row in csv.DictReader(table) if row["value"]], "family")
    if unknown := set(families or ()) - {family for (family,) in by_family}:
        raise SystemExit(f"optima.csv has no family named {', '.join(sorted(unknown))}")
    instances = []
    for (family,), rows in by_family.items():
        count = 0 if families and family not in families else min(per_family or math.inf, len(rows))
        for row in (rows[int((pick + 0.5) * len(rows) / count)] for pick in range(count)):
            energy = float(row["value"]) * (-1 if row["sense"] == "max" else 1)
            path, is_optimal = Path(folder).resolve() / row["file"], row.get("status") == "optimal"
            load = partial(read_cqm, path)
            instances.append(Instance(family, row["name"], load, energy, is_optimal, path))
    return instances


def knapsack(n, density, seed):
    """Return one of the paper's instances, with the optimum that Gurobi proves."""
    load = partial(random_qkp, n, density, seed)
    energy = round(gurobi.solve(load(), "linearized").energy)
    return Instance(f"N={n}, density {density}", f"{n}-{density}-{seed}", load, energy)


def small_models(kind, count):
    """Return the first `count` feasible small models of a kind, with their optima."""
    draw, solve = SMALL[kind]
    optima = ((seed, solve(draw(seed))) for seed in itertools.count())
    feasible = itertools.islice(((seed, e) for seed, e in optima if e < math.inf), count)
    return [Instance(kind, str(seed), partial(draw, seed), energy) for seed, energy in feasible]


def generated(family, seed):
    """Return a model of one structure, with the optimum that Gurobi proves."""
    load = partial(*GENERATED[family], seed)
    return Instance(family, str(seed), load, gurobi.solve(load(), "linearized").energy)


def _brute_force(cqm):
    return mixed.brute_force(cqm).record.energy.min(initial=math.inf)


def _exact(cqm):
    return round(gurobi.solve(cqm, IntFeasTol=1e-9).energy)


def _mixed_model(seed):
    return mixed.random_model(np.random.default_rng(seed))


SMALL = {
    "mixed": (_mixed_model, _brute_force),
    "reals": (small.with_reals, small.milp_optimum),
    "convex": (convex.convex_model, convex.by_enumeration),
    "equalities": (small.equalities, _exact),
}
