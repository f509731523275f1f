"""Models with reference values: generated ones, or a folder's."""

import csv
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dwave_admm_composite import random_qkp, read_cqm

from . import gurobi, mixed_models
from .tables import grouped

DENSITIES = (0.2, 0.6, 1.0)
SAME_VALUE = 1e-7  # relative; published values are rounded


class Instance(NamedTuple):
    family: str
    name: str
    load: Callable
    energy: float  # the optimum or the best known, as dimod counts it

    @property
    def target(self):
        """The highest energy that counts as reaching the reference."""
        return self.energy + SAME_VALUE * max(abs(self.energy), 1)

    def gap(self, energy):
        """Return the relative distance above the reference; the absolute one if that is 0."""
        return 0.0 if energy <= self.target else (energy - self.energy) / (abs(self.energy) or 1)


def from_folder(folder, families=None, per_family=None):
    """Read optima.csv (family, name, file, sense, value), with evenly spaced picks if asked."""
    with open(Path(folder) / "optima.csv", newline="") as table:
        by_family = grouped(csv.DictReader(table), "family")
    if unknown := set(families or ()) - {family for (family,) in by_family}:
        raise SystemExit(f"optima.csv has no family named {', '.join(sorted(unknown))}")
    instances = []
    for (family,), rows in by_family.items():
        count = 0 if families and family not in families else min(per_family or math.inf, len(rows))
        for row in (rows[int((pick + 0.5) * len(rows) / count)] for pick in range(count)):
            energy = float(row["value"]) * (-1 if row["sense"] == "max" else 1)
            load = partial(read_cqm, Path(folder) / row["file"])
            instances.append(Instance(family, row["name"], load, energy))
    return instances


def knapsack(n, density, seed):
    """Return one of the paper's instances, with the optimum that Gurobi proves."""
    load = partial(random_qkp, n, density, seed)
    energy = round(gurobi.solve(load(), "linearized").energy)
    return Instance(f"N={n}, density {density}", f"{n}-{density}-{seed}", load, energy)


def mixed(count):
    """Return the first `count` feasible mixed models, with their optima by brute force."""
    instances, seed = [], 0
    while len(instances) < count:
        load = partial(_mixed_model, seed)
        if len(truth := mixed_models.brute_force(load())):
            instances.append(Instance("mixed", str(seed), load, truth.first.energy))
        seed += 1
    return instances


def _mixed_model(seed):
    return mixed_models.random_model(np.random.default_rng(seed))
