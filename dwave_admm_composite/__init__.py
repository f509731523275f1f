"""Solve constrained quadratic models on any BQM sampler, without slack variables."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .composite import ADMMInequalityComposite
    from .conflict import find_conflict
    from .files import read_cqm
    from .generators import random_qkp
    from .local import LocalCQMSampler
    from .plots import plot_history
    from .qpu.composites import BoltzmannComposite, MinimizeEnergyComposite
    from .qpu.embedding import clique_embedding, interaction_graph
    from .solve.iteration import Iteration
    from .status import ADMMWarning

__version__ = "0.2.0"

__all__ = [
    "ADMMInequalityComposite",
    "ADMMWarning",
    "BoltzmannComposite",
    "Iteration",
    "LocalCQMSampler",
    "MinimizeEnergyComposite",
    "clique_embedding",
    "find_conflict",
    "interaction_graph",
    "plot_history",
    "random_qkp",
    "read_cqm",
]

_HOMES = (
    "composite local conflict solve.iteration qpu.composites qpu.embedding generators files plots"
)


def __getattr__(name: str) -> Any:
    """Import a name on first use, so that the command can catch Ctrl-C while Ocean loads."""
    if name in __all__:
        for home in _HOMES.split():
            if hasattr(module := importlib.import_module(f".{home}", __name__), name):
                return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
