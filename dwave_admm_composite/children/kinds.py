"""The kinds of child, what each gets by default, and the keywords that it takes."""

import difflib
import enum
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from dwave.samplers import SimulatedAnnealingSampler

SCHEDULE_PARAMETERS = {"beta_range", "beta_schedule", "beta_schedule_type", "num_sweeps_per_beta"}
STATE_PARAMETERS = {"initial_states", "initial_states_generator"}


class Kind(enum.Enum):
    """What a call to the child costs, as its default `num_reads` and `max_iter`."""

    ANNEALER = 16, 135  # bare simulated annealing, whose schedule is ours to set
    QPU = 100, 30  # a quantum annealer under any composites
    SEARCH = 2, 60  # a sampler that spends a budget of its own on every read
    OTHER = 16, 90

    def __init__(self, num_reads: int, max_iter: int) -> None:
        self.num_reads, self.max_iter = num_reads, max_iter


def kind_of(sampler: Any, parameters: Mapping[str, Any]) -> Kind:
    """Classify a child, given the user's parameters for it."""
    listed = sampler.parameters
    if "annealing_time" in listed:
        return Kind.QPU
    if "timeout" in listed or "max_iter" in listed:
        return Kind.SEARCH
    is_annealer = isinstance(sampler, SimulatedAnnealingSampler) and "beta_range" in listed
    if is_annealer and (SCHEDULE_PARAMETERS | STATE_PARAMETERS).isdisjoint(parameters):
        return Kind.ANNEALER
    return Kind.OTHER


def unlisted_warnings(names: Iterable[str], listed: Iterable[str]) -> Iterator[str]:
    """Describe each name that is not listed, since many samplers ignore a misspelt one."""
    known = sorted(listed)
    for name in names:
        if name not in known:
            nearest = difflib.get_close_matches(name, known, n=1)
            hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
            yield f"neither the composite nor its child lists {name!r}; it goes to the child.{hint}"
