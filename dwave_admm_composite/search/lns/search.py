"""Large neighbourhood search (Shaw, 1998), with each neighbourhood sized by its own success."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...arrays import Array
from ...model.problem import Problem, Rank
from ...model.structure.dependents import is_schedule
from ...moves.assignment import assignment_of
from ...solvers.relaxation import nonlinear_variables
from ..operator import Found, Operator, Prior, SearchContext, SearchState
from ..relaxed import Relaxed
from ..tuning import EffortTuning
from .bounds import like_reals
from .neighbourhoods import ALWAYS, Neighbourhoods
from .submip import first_solution, least_work, solve_within

RULES = (
    Neighbourhoods.by_the_relaxation,
    Neighbourhoods.by_the_reads,
    Neighbourhoods.by_the_visits,
    Neighbourhoods.in_the_graph,
    Neighbourhoods.among_the_raised,
)


class LNSStatistics:
    """What the neighbourhoods of one start know together.

    Attributes:
        unbeaten: A rank that HiGHS says the whole model cannot beat, so that all may rest.
        linearity: A factor on the priors; less with products, which become columns and rows, and
            in schedules and sequences, whose relaxations say little.
    """

    def __init__(self, problem: Problem, tuning: EffortTuning) -> None:
        self.unbeaten: Rank | None = None
        is_ordered = is_schedule(problem) or len(assignment_of(problem).slots) > 0
        domains = problem.domains
        is_curved = nonlinear_variables(problem) & ~domains.is_two_valued
        self._sees_all = not (is_curved.any() or problem.rows.is_squared.any())
        _, u, v, _ = problem.objective.products
        # Products of reals come to one parabola for each square.
        is_counted = ~(domains.is_real[u] & domains.is_real[v]) | (u == v)
        products = np.count_nonzero(is_counted) + len(problem.rows.residual.products.u)
        self.linearity = tuning.ordered**is_ordered / (1 + products / len(problem.domains))

    def note_unbeaten(self, rank: Rank) -> None:
        """Take HiGHS's word, unless it was shown only a part of a curve."""
        if self._sees_all:
            self.unbeaten = rank


class NeighbourhoodSearch:
    """Frees the variables that one rule favours, as many as HiGHS can just search through."""

    def __init__(
        self,
        context: SearchContext,
        rule: Callable[[SearchState], Array],
        statistics: LNSStatistics,
    ) -> None:
        self._context, self._rule, self._statistics = context, rule, statistics
        self._sizes, self._effort = context.tuning.sizes, context.tuning.effort
        self._size, self._power = 0.0, self._sizes.first_power
        self._work, self._turn = self._effort.first, least_work(context.problem)
        self._least_used = np.inf

    def prior(self, state: SearchState) -> Prior:
        """Ask to save up a part of what the last neighbourhood took."""
        return Prior(self._effort.prior * self._statistics.linearity, self._turn)

    def improve(self, state: SearchState, work: float) -> Found:
        """Search one neighbourhood."""
        can_move, priority = ~like_reals(self._context), self._rule(state)
        counted = np.flatnonzero(can_move & (priority < ALWAYS))
        self._size = self._size or max(self._sizes.first_share * len(counted), self._sizes.least)
        free = can_move.copy()
        free[counted[np.argsort(-priority[counted], kind="stable")[round(self._size) :]]] = False
        sample, is_exhausted, used = solve_within(self._context, state, free, self._work)
        if is_exhausted and sample is None and np.array_equal(free, can_move):
            self._statistics.note_unbeaten(state.rank)
        if is_exhausted:  # or on a large model, the fixed costs would leave no room to grow
            self._least_used = min(self._least_used, used)
            needed = min(self._effort.overhead * self._least_used, self._effort.most)
            self._work = max(self._work, needed)
        if is_exhausted or sample is None:
            self._resize(is_exhausted, used, len(counted))
        if sample is not None:
            self._work = max(self._work / self._effort.deeper, self._effort.first)
        elif self._work < self._effort.most:
            self._work *= self._effort.deeper
        self._turn = used / 2
        return Found([] if sample is None else [sample], used)

    def _resize(self, is_exhausted: bool, used: float, most: int) -> None:
        """Grow the faster the less work it took, and shrink if it could not be searched through."""
        sizes = self._sizes
        if is_exhausted:
            change = np.clip((sizes.aim * self._work / used) ** self._power, 1, sizes.most_growth)
        else:
            change = sizes.shrinkage**self._power
            self._power = max(self._power * sizes.calming, sizes.least_power)
        size = min(self._size, most) * float(change)
        self._size = max(size, sizes.least, sizes.least_share * most)
        if size < self._size and not is_exhausted and self._work < self._effort.most:
            self._work *= self._effort.longer


class FirstSolution:
    """While nothing is feasible, the neighbourhood that fixes nothing."""

    def __init__(self, context: SearchContext, statistics: LNSStatistics) -> None:
        self._context, self._statistics = context, statistics
        self._tuning = context.tuning.first_solution
        self._work = self._tuning.work
        self._turn = self._tuning.head_start + 10 * least_work(context.problem)

    def prior(self, state: SearchState) -> Prior:
        """Ask to save up what the last try took."""
        if not state.rank.violation:
            return Prior(0.0)
        return Prior(self._tuning.prior * self._statistics.linearity, self._turn)

    def improve(self, state: SearchState, work: float) -> Found:
        """Search the whole model in two ways. With dependents, the guided one comes first."""
        has_dependents, used = self._context.completer is not None, 0.0
        ways = (has_dependents, 1.0), (not has_dependents, self._tuning.second_share)
        for is_guided, share in ways:
            found = first_solution(self._context, state, share * self._work, is_guided)
            used += found.work
            if found.sample is not None or self._context.clock.is_up:
                break
        self._work *= 2
        self._turn = max(used, 2 * self._turn if found.is_exhausted else 0)
        return Found([] if found.sample is None else [found.sample], used)


def neighbourhood_searches(
    context: SearchContext, statistics: LNSStatistics, relaxed: Relaxed
) -> list[Operator]:
    """Return an operator for each kind of neighbourhood."""
    kinds = Neighbourhoods(context, relaxed)
    return [NeighbourhoodSearch(context, partial(rule, kinds), statistics) for rule in RULES]
