"""One seeded model for each structure and each spelling, with its stored reference value."""

import csv
import hashlib
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..instances import Instance
from . import spellings
from .structures import STRUCTURES

SEED = 1
REFERENCES = Path(__file__).with_name("references.csv")

# Each has its base's optimum. Under `soft` and `slacks` that holds because the base's rows are
# whole and its costs positive, so that breaking a row costs more than its reference.
SPELT = {
    f"{base}_as_{spelling.__name__}": (base, spelling)
    for base, spelling in [
        ("quadratic_multiple_knapsack", spellings.total),
        ("multidimensional_knapsack", spellings.loads),
        ("quadratic_assignment", spellings.copies),
        ("travelling_salesman", spellings.inequalities),
        ("generalized_assignment", spellings.soft),
        ("facility_location", spellings.slacks),
        ("bisection", spellings.linearised),
    ]
}
NAMES = [*STRUCTURES, *SPELT]


class Reference(NamedTuple):
    energy: float
    is_proven: bool  # optimal, and not merely the best known
    source: str
    fingerprint: str  # of the model that it was found for


def build(name, **sizes):
    """Return one of the suite's models, or the same structure at other sizes."""
    if name in SPELT:
        base, spelling = SPELT[name]
        return spellings.respelt(partial(build, base, **sizes), spelling)
    return STRUCTURES[name](np.random.default_rng(SEED), **sizes)


def models():
    """Return the suite. Each model is a family of its own, and a spelling too."""
    return [
        Instance(name, name, partial(build, name), reference.energy, reference.is_proven)
        for name, reference in read_references().items()
    ]


def _numbers(cqm):
    """Yield a model's domains, senses and terms, with each variable as its position."""
    position = {label: index for index, label in enumerate(cqm.variables)}
    yield [
        (cqm.vartype(v).name == "REAL", cqm.lower_bound(v), cqm.upper_bound(v)) for v in position
    ]
    rows = cqm.constraints.values()
    yield [(["<=", ">=", "=="].index(row.sense.value), row.rhs, row.lhs.weight()) for row in rows]
    for side in [cqm.objective, *(row.lhs for row in rows)]:
        yield side.offset
        yield [(position[v], bias) for v, bias in side.iter_linear()]
        yield [(position[u], position[v], bias) for u, v, bias in side.iter_quadratic()]


def fingerprint(cqm):
    """Return a short hash of a model, in single precision so that last bits do not count."""
    digest = hashlib.sha256()
    for numbers in _numbers(cqm):
        digest.update((np.array(numbers) + 0.0).astype("<f4").tobytes())  # -0.0 becomes 0.0
    return digest.hexdigest()[:10]


def read_references():
    """Return each model's `Reference` by its name."""
    with open(REFERENCES, newline="") as table:
        return {
            row["name"]: Reference(
                float(row["energy"]), row["status"] == "optimal", row["source"], row["fingerprint"]
            )
            for row in csv.DictReader(table)
        }


def write_references(references):
    """Store the references of the models that the suite has, in its order."""
    with open(REFERENCES, "w", newline="") as table:
        writer = csv.writer(table, lineterminator="\n")
        writer.writerow(["name", "energy", "status", "source", "fingerprint"])
        for name in filter(references.__contains__, NAMES):
            energy, is_proven, *rest = references[name]
            writer.writerow(
                [name, f"{energy:.9g}", "optimal" if is_proven else "best known", *rest]
            )
