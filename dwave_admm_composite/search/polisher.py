"""Descends from the child's reads, then gives each operator its share of the work."""

import functools
import math
from typing import Any

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..completion.schedule import Schedule
from ..model.problem import Rank, Scored, smallest_problem
from ..moves.tables import LEAST_GAIN
from .lns.proximity import Homing
from .lns.search import Prospects, neighbourhood_searches
from .local.annealing import Annealing
from .local.backtracking import Backtracking
from .local.descent import Descent
from .local.perturbation import Perturbation
from .local.reads import FromReads
from .local.rounding import Rounding
from .local.walk import Walk
from .operator import Claim, Operator, Setting, Situation
from .relaxed import Relaxed
from .selector import CHILD, Shares

CHILD_PRIOR, FEASIBLE_PRIOR = 0.3, 8.0  # the second is added if all its reads are new and feasible
FIRST_FEASIBLE_SHARE, MEMORY = 0.2, 0.1  # how that is guessed at first; the last call's part in it
SETTLED = 0.1  # a factor on the operators' priors, once HiGHS says that nothing is better
# What a call counts for: its anneal several times, Python's share, and by term for each completion.
CALLS_WEIGHT, ITERATION_WORK, COMPLETION_WORK = 2, 600_000, 100
# The most for all operators after one call; under a time limit, also as a multiple of that call.
MOST_WORK, TIMED_RATIO = 50_000_000, 10
LEAST_TURN, MOST_TURN = 300_000, 20_000_000


def operators_for(setting: Setting, descent: Descent, prospects: Prospects) -> list[Operator]:
    """Return the operators that suit a model, the cheapest first."""
    backtracking = Backtracking(setting, descent)
    operators: list[Operator] = [backtracking, Perturbation(setting, descent)]
    operators.append(Annealing(setting, descent.tables))
    if isinstance(setting.completer, Schedule):
        operators.append(Walk(setting, descent.tables))
    relaxed = Relaxed(setting)
    operators.append(Rounding(setting, descent, backtracking, relaxed, prospects.linearity))
    return operators + neighbourhood_searches(setting, prospects, relaxed)


class Polisher:
    """Improves one start's samples.

    Args:
        childs_work: What one call to the child counts for.
    """

    def __init__(self, setting: Setting, childs_work: float) -> None:
        self._setting, self._childs_work = setting, childs_work
        descent = Descent(setting.problem, setting.rng)
        self._from_reads = FromReads(setting, descent)
        self._prospects = Prospects(setting.problem)
        self._operators = operators_for(setting, descent, self._prospects)
        self._homing = None if setting.initial is None else Homing(setting, setting.initial)
        self._shares = Shares(1 + len(self._operators))
        self._rank: Rank | None = None
        self._begun: set[int] = set()  # who has had a turn
        self._feasible_share = FIRST_FEASIBLE_SHARE

    def polish(self, x: Array, multipliers: Array, anchor: Array | None) -> Scored:
        """Return samples that come from some reads and the anchor, the latest first."""
        situation, last = Situation(x[0], Rank(math.inf, math.inf), x, multipliers), self._rank
        found = self._from_initial(situation, x.dtype) if last is None else []
        descended, work = self._from_reads.improve(situation, self._childs_work)
        found += descended
        if self._rank is None and anchor is not None:  # a greedy start, which no read has shown
            found.append(anchor)
        known = [*x] if anchor is None else [*x, anchor]
        situation = self._at_best(situation, known + found)
        if not self._is_over(situation):
            self._note_reads(x, anchor)
            self._record_call(situation, work)
            samples, situation = self._searched(situation)
            found += samples
        if self._homing and (last in (None, self._rank) or self._is_over(situation)):
            found += self._homing.nearer(situation)
        return self._setting.problem.score(
            np.array(found[::-1], dtype=x.dtype).reshape(-1, x.shape[1])
        )

    def _from_initial(self, situation: Situation, dtype: Any) -> list[Array]:
        """Fill in and repair the user's samples."""
        if self._homing is None:
            return []
        x = self._homing.initial.x.astype(dtype)
        filled = self._homing.filled(self._at_best(situation, [x[0]]))
        situation = situation._replace(reads=np.array([*filled, *x], dtype=dtype))
        return filled + self._from_reads.improve(situation, self._childs_work).samples

    def _searched(self, situation: Situation) -> tuple[list[Array], Situation]:
        """Give the operators their turns, until the child's has come again."""
        found = []
        while not self._is_over(situation):
            index, due = self._shares.next_turn(*self._claims(situation))
            if index == CHILD:
                break
            allowance = self._setting.clock.affordable(np.clip(due, LEAST_TURN, MOST_TURN))
            samples, work = self._operators[index - 1].improve(situation, allowance)
            if samples:
                situation = self._at_best(situation, [situation.anchor, *samples])
                found += samples
            before, after = self._note_best(situation)
            self._shares.record(index, self._measured(index, max(work, LEAST_TURN)), before, after)
        return found, situation

    def _is_over(self, situation: Situation) -> bool:
        return situation.rank <= self._setting.goal or self._setting.clock.is_up

    def _record_call(self, situation: Situation, descents_work: float) -> None:
        """Charge the child for its call, its completions and the descents from its reads."""
        setting = self._setting
        counted = descents_work + CALLS_WEIGHT * self._childs_work + ITERATION_WORK
        if setting.completer is not None:
            completion = ITERATION_WORK / 4 + COMPLETION_WORK * setting.problem.size
            counted += len(situation.reads) * completion
        work = self._measured(CHILD, counted)
        most_work = max(MOST_WORK, TIMED_RATIO * work) if setting.is_timed else MOST_WORK
        priors, _ = self._claims(situation)
        before, after = self._note_best(situation)
        self._shares.record_call(work, most_work, priors, before, after)

    def _note_reads(self, x: Array, anchor: Array | None) -> None:
        """A child needs many calls to show a gain, but feasible reads tell early that it may."""
        is_useful = self._setting.problem.score(x).is_feasible & (x != anchor).any(axis=1)
        share = 0.0 if self._setting.completer else float(is_useful.mean()) ** 0.5
        self._feasible_share += MEMORY * (share - self._feasible_share)

    def _claims(self, situation: Situation) -> Array:
        """Return the priors and the turns, with the child's first."""
        claims = [
            Claim(CHILD_PRIOR + FEASIBLE_PRIOR * self._feasible_share),
            *(operator.claim(situation) for operator in self._operators),
        ]
        table = np.array(claims).T
        if situation.rank == self._prospects.unbeaten:
            table[0, 1:] *= SETTLED
        return table

    def _at_best(self, situation: Situation, samples: list[Array]) -> Situation:
        """Move to the best of some samples; among equals, to the last."""
        problem = self._setting.problem
        scored = problem.score(np.array(samples[::-1], dtype=problem.domains.dtype))
        best, rank = problem.best_of(scored)
        return situation._replace(anchor=scored.x[best], rank=rank)

    def _note_best(self, situation: Situation) -> tuple[Rank, Rank]:
        """Return the best rank before a turn and after it. The first sample is no gain."""
        before, rank = self._rank or situation.rank, situation.rank
        if before.violation:
            is_better = rank.violation < before.violation * (1 - LEAST_GAIN)
        else:
            is_better = rank.energy < before.energy - LEAST_GAIN * self._setting.problem.sigma
        self._rank = rank if is_better else before
        return before, self._rank

    def _measured(self, index: int, counted: float) -> float:
        """Return the work since the last turn ended, without what a first turn spent to set up."""
        stopwatch = self._setting.stopwatch
        work = counted if stopwatch is None else stopwatch.lap()
        if index not in self._begun:
            self._begun.add(index)
            return min(work, counted)
        return work


@functools.cache
def warm_up() -> None:
    """Compile the kernels, or load them from Numba's cache, on a one-bit problem."""
    rank = Rank(1.0, 0.0)
    setting = Setting(smallest_problem(), None, np.random.default_rng(0), Clock(), rank)
    descent, x = Descent(setting.problem, setting.rng), np.ones(1)
    descent.improve(x, 1)
    for operator in Backtracking(setting, descent), Annealing(setting, descent.tables):
        operator.improve(Situation(x, rank, x[np.newaxis], x), 1)
