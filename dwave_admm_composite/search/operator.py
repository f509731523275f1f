"""The one shape of everything that improves a sample."""

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array
from ..clock import WORK_PER_SECOND, Clock
from ..completion.base import BaseCompleter
from ..completion.root import RootLP
from ..credit import Polished
from ..model.initial import Initial
from ..model.problem import Problem, Rank
from ..solvers.program import Answer
from .tuning import SearchTuning

Polish = Callable[[Array, Array, Array | None], Polished]  # of reads, multipliers and incumbent


class Stopwatch:
    """Times the turns of one start, whichever form of the model they work on."""

    def __init__(self) -> None:
        self._began = time.time()

    def lap(self) -> float:
        """Return the time since the last turn ended, as work."""
        began, self._began = self._began, time.time()
        return WORK_PER_SECOND * (self._began - began)


class SearchContext(NamedTuple):
    """What the operators of one start share."""

    problem: Problem
    completer: BaseCompleter | None
    rng: np.random.Generator
    clock: Clock
    goal: Rank  # a sample this good ends the run
    stopwatch: Stopwatch | None = None  # if only a time limit ends it
    initial: Initial | None = None  # the user's samples, completed
    root: RootLP | None = None  # of this problem, if others share it
    has_team: bool = False  # whether other threads improve the incumbent too
    tuning: SearchTuning = SearchTuning()

    @property
    def is_timed(self) -> bool:
        """Whether work is timed, not counted."""
        return self.stopwatch is not None

    def metered(self, solve: Callable[[float, float], Answer], most_work: float) -> Answer:
        """Give a solver its most seconds and its most work. Only one of the two is a limit."""
        if not self.is_timed:
            return solve(math.inf, most_work)
        stopwatch = Stopwatch()
        return solve(most_work / WORK_PER_SECOND, math.inf)._replace(work=stopwatch.lap())

    def between(self, ends: tuple[float, float]) -> float:
        """Draw a number, evenly in its logarithm. No one value suits every model."""
        return float(np.exp(self.rng.uniform(*np.log(ends))))

    def completed(self, x: Array) -> Array:
        """Return a sample with the best values for its dependents, if it has any."""
        return x if self.completer is None else self.completer.complete(x)


class SearchState(NamedTuple):
    """Where the search stands."""

    incumbent: Array  # the best sample so far
    rank: Rank
    reads: Array  # the child's latest, best first
    multipliers: Array
    visited: Sequence[Array] = ()  # where the operators' latest turns ended


class Found(NamedTuple):
    """An operator's samples, which need be neither better nor feasible, and the work it used."""

    samples: list[Array]
    work: float
    visited: Array | None = None  # a good sample of its own, which may be far from the incumbent


class Prior(NamedTuple):
    """What an operator asks for."""

    weight: float  # before it has gained anything; 0 where it cannot help
    turn: float = 0.0  # the work that it must save up, if it cannot stop at any moment


class Operator(Protocol):
    """A way to look for a better sample."""

    def prior(self, state: SearchState) -> Prior:
        """Return what it asks for, as the search stands."""

    def improve(self, state: SearchState, work: float) -> Found:
        """Search for about so much work. What it uses beyond that is taken from later turns."""
