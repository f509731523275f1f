"""The paper's post-processing modes, and the size of the study."""

from functools import partial
from typing import NamedTuple

from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentComposite

from dwave_admm_composite import BoltzmannComposite

MODES = {
    "optimization": SteepestDescentComposite,
    "beta=0.1": partial(BoltzmannComposite, beta=0.1),
    "beta=1": partial(BoltzmannComposite, beta=1),
    "beta=10": partial(BoltzmannComposite, beta=10),
}
SWEEPS = 50  # of the plain annealing under each mode


class Study(NamedTuple):
    sizes: tuple
    instances: int
    reads: int
    chimera_reads: int
    timed_sizes: tuple
    timed_instances: int
    gurobi_seconds: float
    topologies: dict


FULL = Study(
    sizes=(8, 16, 32, 64),
    instances=10,
    reads=2000,
    chimera_reads=20,
    timed_sizes=(8, 16, 32, 64, 128),
    timed_instances=3,
    gurobi_seconds=5,
    topologies={"chimera": (16, 16, 4), "pegasus": (16,), "zephyr": (12, 4)},
)
QUICK = Study(
    sizes=(6, 8),
    instances=1,
    reads=20,
    chimera_reads=2,
    timed_sizes=(6, 8),
    timed_instances=1,
    gurobi_seconds=1,
    topologies={"chimera": (4, 4, 4), "pegasus": (3,), "zephyr": (2, 4)},
)


def on_annealing(mode):
    """Return a mode over plain annealing."""
    return MODES[mode](SimulatedAnnealingSampler())
