"""Threads that polish beside the loop, and share the best sample with it."""

import math
import threading
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..completion.completer import make_completer
from ..credit import Polished, Source
from ..model.problem import Problem, Rank, Scored
from ..model.structure.dependents import is_schedule
from ..status import Status
from .operator import Polish, SearchContext, Stopwatch


class Board:
    """The best sample of all threads, and what the helpers have found since it was last asked."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._lock = problem, threading.Lock()
        self.x: Array | None = None
        self.rank, self.multipliers = Rank(math.inf, math.inf), np.zeros(len(problem.rows))
        self._news: list[Polished] = []
        self.error: Exception | None = None

    def offer(self, scored: Scored) -> None:
        """Keep the best of some samples, if none is better."""
        if len(scored.x):
            best, rank = self._problem.best_of(scored)
            with self._lock:
                if rank <= self.rank:
                    self.x, self.rank = scored.x[best], rank

    def post(self, found: Polished) -> None:
        """Take a helper's findings. Only its best are kept, as a child may take long to answer."""
        ranks = map(Rank, found.scored.violations @ self._problem.hardness, found.scored.energy)
        found = found.take(np.flatnonzero([rank <= self.rank for rank in ranks]))
        with self._lock:  # first, so that the loop never has a sample before it has its source
            self._news.append(found)
        self.offer(found.scored)

    def news(self, keeps: bool = False) -> list[Polished]:
        """Hand the findings over, the latest first."""
        with self._lock:
            news, self._news = self._news, list(self._news) if keeps else []
        return news[::-1]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())


class Helper:
    """A polish of its own, with no child. Odd ones lean to local search, and even ones to HiGHS.

    Where reals need an LP, local search can do little, and all lean to HiGHS.
    """

    def __init__(
        self, shared: SearchContext, number: int, make: Callable[[SearchContext], Polish]
    ) -> None:
        tuning, self._shared, self._make = shared.tuning, shared, make
        needs_lp = shared.completer is not None and not is_schedule(shared.problem)
        lean = tuning.team.lean ** (-1 if number % 2 and not needs_lp else 1)
        operators = tuning.operators
        operators = replace(operators, neighbourhoods=lean * operators.neighbourhoods)
        self.clock = Clock(shared.clock.deadline)
        self._context = shared._replace(
            completer=make_completer(shared.problem, self.clock, shared.root),
            rng=shared.rng.spawn(1)[0],
            clock=self.clock,
            stopwatch=shared.stopwatch and Stopwatch(),
            tuning=replace(tuning, operators=operators, child=tuning.team.no_child),
        )
        self._polish: Polish | None = None

    def work(self, board: Board) -> None:
        """Search from the board's sample, until halted."""
        context = self._context
        try:
            self._polish = self._polish or self._make(context)
            while board.x is not None and board.rank > context.goal and not self.clock.is_up:
                x = board.x
                board.post(_with_no_reads(self._polish(x[np.newaxis], board.multipliers, x)))
                self.clock.deadline = self._shared.clock.deadline
            if context.completer:
                context.completer.pause()
        except Exception as error:
            board.error = error


def _with_no_reads(found: Polished) -> Polished:
    """A helper has none to repair, so its descents are search."""
    sources = [{Source.REPAIR: Source.SEARCH}.get(source, source) for source in found.sources]
    seconds = defaultdict(float, found.seconds)
    seconds[Source.SEARCH] += seconds.pop(Source.REPAIR, 0.0)
    return Polished(found.scored, sources, seconds)


class Team:
    """A polish whose helpers go on between its calls, from `begin` until `rest`."""

    def __init__(
        self, context: SearchContext, count: int, make: Callable[[SearchContext], Polish]
    ) -> None:
        context = context._replace(has_team=True)
        self._problem = context.problem
        self._own = make(context)
        self._board = Board(context.problem)
        self._helpers = [Helper(context, number, make) for number in range(1, count)]
        self._threads: list[threading.Thread] = []

    def begin(self, x: Array | None) -> None:
        """Set the helpers to work from a sample, or else from the lower bounds."""
        domains = self._problem.domains
        x = (domains.lower if x is None else x).astype(domains.dtype)
        self._board.offer(self._problem.score(x[np.newaxis]))
        for helper in self._helpers:
            helper.clock.halt.status = None
            thread = threading.Thread(target=helper.work, args=(self._board,), daemon=True)
            self._threads.append(thread)
            thread.start()

    def __call__(self, x: Array, multipliers: Array, incumbent: Array | None) -> Polished:
        """Polish some reads beside the best sample of all, and add what the helpers have found."""
        board = self._board
        board.multipliers, best, earlier = multipliers, board.x, board.news()
        board.offer(self._problem.score(x))
        found = self._own(x, multipliers, best)
        board.offer(found.scored)
        return self._joined([*board.news(), found, *earlier])

    def so_far(self) -> Polished:
        """Return what the helpers have found, which the next call will return with its time."""
        return self._joined(self._board.news(keeps=True))._replace(seconds={})

    @property
    def error(self) -> Exception | None:
        """What has ended a helper, if anything has."""
        return self._board.error

    def rest(self) -> Polished:
        """Halt the helpers, and return what they have found since the last call."""
        for helper in self._helpers:
            helper.clock.halt.status = Status.STOPPED
        while self._threads:
            self._threads.pop().join()
        return self._joined(self._board.news())

    def _joined(self, parts: list[Polished]) -> Polished:
        nothing = self._problem.score(np.empty((0, len(self._problem.domains))))
        columns = zip(*[part.scored for part in parts] or [nothing], strict=True)
        seconds = sum((Counter(part.seconds) for part in parts), Counter())
        sources = [source for part in parts for source in part.sources]
        return Polished(Scored(*map(np.concatenate, columns)), sources, dict(seconds))
