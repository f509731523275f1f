"""Descends from the child's reads, then gives each operator its share of the work."""

import functools
import math
import time
from collections import defaultdict, deque

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..credit import Polished, Source
from ..model.problem import Rank, smallest_problem
from ..moves.assignment import assignment_of
from ..moves.evaluator.layout import LEAST_GAIN
from .lns.diving import Diving
from .lns.proximity import ProximitySearch
from .lns.search import FirstSolution, LNSStatistics, neighbourhood_searches
from .local.annealing import Annealing
from .local.descent import Descent
from .local.detours import Detours
from .local.multilevel import Multilevel
from .local.reads import FromReads
from .local.rounding import Rounding
from .local.weighted import WeightedSearch
from .operator import Operator, Prior, SearchContext, SearchState
from .relaxed import Relaxed
from .selector import CHILD, OperatorSelector

ITERATION_WORK, COMPLETION_WORK = 600_000, 100  # Python's share of a call; by term, a completion


def operators_for(
    context: SearchContext, descent: Descent, statistics: LNSStatistics
) -> list[tuple[Operator, float, Source]]:
    """Return the operators that suit a model, the cheapest first, each with its factor."""
    factors, relaxed, local = context.tuning.operators, Relaxed(context), Source.SEARCH
    searches = neighbourhood_searches(context, statistics, relaxed)
    return [
        (Detours(context, descent), factors.detours, local),
        (Annealing(context), factors.annealing, local),
        (Multilevel(context), factors.multilevel, local),
        (WeightedSearch(context), factors.weighted, local),
        (Rounding(context, descent, relaxed, statistics.linearity), factors.rounding, local),
        (Diving(context, descent, relaxed), factors.diving, Source.LNS),
        *((search, factors.neighbourhoods, Source.LNS) for search in searches),
        (FirstSolution(context, statistics), factors.first_solution, Source.LNS),
    ]


class Findings:
    """The samples of one iteration as they come, and who spent the time."""

    def __init__(self) -> None:
        self.samples: list[Array] = []
        self.sources: list[Source] = []
        self.seconds: dict[Source, float] = defaultdict(float)
        self._since = time.perf_counter()

    def add(self, source: Source, samples: list[Array]) -> None:
        """Enter a turn, which has taken the time since the last."""
        self.samples += samples
        self.sources += [source] * len(samples)
        began, self._since = self._since, time.perf_counter()
        self.seconds[source] += self._since - began


class Polisher:
    """Improves one start's samples.

    Args:
        childs_work: What one call to the child counts for.
    """

    def __init__(self, context: SearchContext, childs_work: float) -> None:
        self._context, self._childs_work = context, childs_work
        descent = Descent(context)
        self._from_reads = FromReads(context, descent)
        self._statistics = LNSStatistics(context.problem, context.tuning.effort)
        self._operators, self._factors, self._sources = zip(
            *operators_for(context, descent, self._statistics), strict=True
        )
        self._proximity = (
            None if context.initial is None else ProximitySearch(context, context.initial)
        )
        self._selector = OperatorSelector(1 + len(self._operators), context.tuning.selector)
        self._rank: Rank | None = None
        self._visited: deque[Array] = deque(maxlen=context.tuning.turns.visits)
        self._begun: set[int] = set()  # who has had a turn
        # Feasible reads say nothing where a completion or the moves make them so. Under a time
        # limit groups still gain from the calls, but without one these would cut the search short.
        has_groups = assignment_of(context.problem).num_single > 0
        is_telling = context.completer is None and (context.is_timed or not has_groups)
        self._feasible_share = context.tuning.child.first_feasible_share * is_telling

    def polish(self, x: Array, multipliers: Array, incumbent: Array | None) -> Polished:
        """Return samples that come from some reads and the incumbent."""
        state = SearchState(x[0], Rank(math.inf, math.inf), x, multipliers, self._visited)
        found, last = Findings(), self._rank
        if self._context.has_team and last and incumbent is not None:  # no gain of this child's
            self._rank = min(last, self._context.problem.rank_of(incumbent))
        if last is None and self._proximity:
            self._from_initial(self._proximity, state, found)
        descended, work, _ = self._from_reads.improve(state, self._childs_work)
        found.add(Source.REPAIR, descended)
        known = [*x] if incumbent is None else [*x, incumbent]
        state = self._at_best(state, known + found.samples)
        if not self._is_over(state):
            self._note_reads(x, incumbent)
            self._record_call(state, work)
            state = self._searched(state, found)
        if self._proximity and (last in (None, self._rank) or self._is_over(state)):
            found.add(Source.LNS, self._proximity.nearer(state))
        samples = np.array(found.samples[::-1], dtype=x.dtype).reshape(-1, x.shape[1])
        return Polished(self._context.problem.score(samples), found.sources[::-1], found.seconds)

    def _from_initial(
        self, proximity: ProximitySearch, state: SearchState, found: Findings
    ) -> None:
        """Fill in and repair the user's samples."""
        x = proximity.initial.x.astype(state.reads.dtype)
        found.add(Source.LNS, proximity.filled(self._at_best(state, [x[0]])))
        state = state._replace(reads=np.array([*found.samples, *x], dtype=x.dtype))
        found.add(Source.REPAIR, self._from_reads.improve(state, self._childs_work).samples)

    def _searched(self, state: SearchState, found: Findings) -> SearchState:
        """Give the operators their turns, until the child's has come again."""
        least, most = self._context.tuning.turns.limits
        while not self._is_over(state):
            index, due = self._selector.next_turn(*self._priors(state))
            if index == CHILD:
                break
            allowance = self._context.clock.affordable(np.clip(due, least, most))
            samples, work, visited = self._operators[index - 1].improve(state, allowance)
            if visited is not None:
                self._visited.append(visited)
            found.add(self._sources[index - 1], samples)
            if samples:
                state = self._at_best(state, [state.incumbent, *samples])
            before, after = self._note_best(state)
            self._selector.record(index, self._measured(index, max(work, least)), before, after)
        return state

    def _is_over(self, state: SearchState) -> bool:
        return state.rank <= self._context.goal or self._context.clock.is_up

    def _record_call(self, state: SearchState, descents_work: float) -> None:
        """Charge the child for its call, its completions and the descents from its reads."""
        context, turns = self._context, self._context.tuning.turns
        counted = (
            descents_work + context.tuning.child.anneal_weight * self._childs_work + ITERATION_WORK
        )
        if context.completer is not None:
            completion = ITERATION_WORK / 4 + COMPLETION_WORK * context.problem.size
            counted += len(state.reads) * completion
        work = self._measured(CHILD, counted)
        most_work = max(
            turns.most_work, min(turns.timed_ratio * work, turns.most_timed) * context.is_timed
        )
        priors, _ = self._priors(state)
        before, after = self._note_best(state)
        self._selector.record_call(work, most_work, priors, before, after)

    def _note_reads(self, x: Array, incumbent: Array | None) -> None:
        """A child needs many calls to show a gain, but feasible reads tell early that it may."""
        if not self._feasible_share:
            return
        is_useful = self._context.problem.score(x).is_feasible & (x != incumbent).any(axis=1)
        share = float(is_useful.mean()) ** 0.5
        self._feasible_share += self._context.tuning.child.memory * (share - self._feasible_share)

    def _priors(self, state: SearchState) -> Array:
        """Return the priors and the turns, with the child's first."""
        tuning = self._context.tuning
        child = Prior(tuning.child.prior + tuning.child.feasible_prior * self._feasible_share)
        table = np.array([child, *(operator.prior(state) for operator in self._operators)]).T
        table[0, 1:] *= self._factors
        if state.rank == self._statistics.unbeaten:
            table[0, 1:] *= tuning.turns.settled
        return table

    def _at_best(self, state: SearchState, samples: list[Array]) -> SearchState:
        """Move to the best of some samples; among equals, to the last."""
        problem = self._context.problem
        scored = problem.score(np.array(samples[::-1], dtype=problem.domains.dtype))
        best, rank = problem.best_of(scored)
        return state._replace(incumbent=scored.x[best], rank=rank)

    def _note_best(self, state: SearchState) -> tuple[Rank, Rank]:
        """Return the best rank before a turn and after it. The first sample is no gain."""
        before, rank = self._rank or state.rank, state.rank
        if before.violation:
            is_better = rank.violation < before.violation * (1 - LEAST_GAIN)
        else:
            is_better = (
                rank.energy < before.energy - LEAST_GAIN * self._context.problem.objective_scale
            )
        self._rank = rank if is_better else before
        return before, self._rank

    def _measured(self, index: int, counted: float) -> float:
        """Return the work since the last turn ended, without what a first turn spent to set up."""
        stopwatch = self._context.stopwatch
        work = counted if stopwatch is None else stopwatch.lap()
        if index not in self._begun:
            self._begun.add(index)
            return min(work, counted)
        return work


@functools.cache
def warm_up() -> None:
    """Compile the kernels, or load them from Numba's cache, on a one-bit problem."""
    rank = Rank(1.0, 0.0)
    context = SearchContext(smallest_problem(), None, np.random.default_rng(0), Clock(), rank)
    x = np.ones(1)
    Descent(context).improve(x, 1)
    for operator in WeightedSearch(context), Annealing(context):
        operator.improve(SearchState(x, rank, x[np.newaxis], x), 1)
