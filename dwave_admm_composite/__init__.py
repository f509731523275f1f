"""Solve constrained quadratic models on any BQM sampler, without slack variables."""

from .composite import ADMMInequalityComposite, ADMMWarning
from .files import read_cqm
from .generators import random_qkp
from .plots import plot_history
from .qpu.composites import BoltzmannComposite, MinimizeEnergyComposite
from .qpu.embedding import clique_embedding, interaction_graph
from .solve.record import Iteration

__version__ = "0.1.0"

__all__ = [
    "ADMMInequalityComposite",
    "ADMMWarning",
    "BoltzmannComposite",
    "Iteration",
    "MinimizeEnergyComposite",
    "clique_embedding",
    "interaction_graph",
    "plot_history",
    "random_qkp",
    "read_cqm",
]
