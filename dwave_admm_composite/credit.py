"""Who finds samples, and what each has added to a run."""

import enum
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from .arrays import Array
from .model.problem import Scored


class Source(enum.StrEnum):
    """The values are the keys of `info["admm"]["credit"]`."""

    START = "start"  # the greedy or initial sample
    CHILD = "child"  # a read as it came, completed and merged
    REPAIR = "repair"  # a read after repair and descent
    SEARCH = "search"
    LNS = "lns"

    @property
    def is_polish(self) -> bool:
        """Whether it is a part of the polish."""
        return self not in (Source.START, Source.CHILD)


@dataclass
class Credit:
    """One source's part. The first feasible sample is an improvement with no gain."""

    improvements: int = 0
    gain: float = 0.0
    seconds: float = 0.0


class Polished(NamedTuple):
    """What the polish made of one call's reads."""

    scored: Scored  # the latest first; they may be infeasible
    sources: list[Source]  # of each
    seconds: dict[Source, float]

    def take(self, samples: Array) -> "Polished":
        """Return the given samples."""
        sources = [self.sources[sample] for sample in samples]
        return Polished(self.scored.take(samples), sources, self.seconds)


def summed(credits: Iterable[Credit]) -> dict[str, float]:
    """Add up one source's part in several starts, in plain types."""
    total = Credit()
    for credit in credits:
        total.improvements += credit.improvements
        total.gain += float(credit.gain)
        total.seconds += float(credit.seconds)
    return vars(total)
