"""Large neighbourhood search (Shaw, 1998), with each neighbourhood sized by its own success."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...arrays import Array
from ...model.problem import Problem, Rank
from ...solvers.relaxation import nonlinear_variables
from ..operator import Found, Operator, Prior, SearchContext, SearchState
from ..relaxed import Relaxed
from .bounds import like_reals
from .neighbourhoods import ALWAYS, Neighbourhoods
from .submip import first_solution, least_work, solve_within

PRIOR, FIRST_SOLUTION_PRIOR = 0.5, 3.0  # of each neighbourhood, and of the whole, on a linear model
FIRST_SHARE, LEAST_SHARE, LEAST_SIZE = 0.08, 0.03, 4  # of the variables, and as a number
# A size aims at a share of the work allowed. Each failure makes it answer more gently.
AIM, MOST_GROWTH, SHRINKAGE = 0.7, 3.0, 0.25
FIRST_RESPONSE, CALMING, LEAST_RESPONSE = 0.4, 0.7, 0.12
# The work allowed grows where the least size needs more, and slowly while nothing is found.
SOLVE_WORK, LONGER, DEEPER = 80_000_000, 1.4, 1.05
WHOLE_WORK = 1_500_000_000  # the first try at a first solution; the most for a neighbourhood
SECOND_SHARE = 1 / 3  # of that for the other way, or local search would have no time left
HEAD_START = 150_000_000  # saved up for the first try, so that the cheaper repairs come first
RULES = (
    Neighbourhoods.by_the_relaxation,
    Neighbourhoods.by_the_reads,
    Neighbourhoods.in_the_graph,
    Neighbourhoods.among_the_raised,
)


class LNSStatistics:
    """What the neighbourhoods of one start know together.

    Attributes:
        unbeaten: A rank that HiGHS says the whole model cannot beat, so that all may rest.
        linearity: A factor on the priors; less with products, which become columns and rows.
    """

    def __init__(self, problem: Problem) -> None:
        self.unbeaten: Rank | None = None
        domains = problem.domains
        is_curved = nonlinear_variables(problem) & ~domains.is_two_valued
        self._sees_all = not (is_curved.any() or problem.rows.is_squared.any())
        _, u, v, _ = problem.objective.products
        # Products of reals come to one parabola for each square.
        is_counted = ~(domains.is_real[u] & domains.is_real[v]) | (u == v)
        products = np.count_nonzero(is_counted) + len(problem.rows.residual.products.u)
        self.linearity = 1 / (1 + products / len(problem.domains))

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
        self._size, self._response = 0.0, FIRST_RESPONSE
        self._work, self._turn = float(SOLVE_WORK), least_work(context.problem)

    def prior(self, state: SearchState) -> Prior:
        """Ask to save up a part of what the last neighbourhood took."""
        return Prior(PRIOR * self._statistics.linearity, self._turn)

    def improve(self, state: SearchState, work: float) -> Found:
        """Search one neighbourhood."""
        can_move, priority = ~like_reals(self._context.problem), self._rule(state)
        counted = np.flatnonzero(can_move & (priority < ALWAYS))
        self._size = self._size or max(FIRST_SHARE * len(counted), LEAST_SIZE)
        free = can_move.copy()
        free[counted[np.argsort(-priority[counted], kind="stable")[round(self._size) :]]] = False
        sample, is_exhausted, used = solve_within(self._context, state, free, self._work)
        if is_exhausted and sample is None and np.array_equal(free, can_move):
            self._statistics.note_unbeaten(state.rank)
        if is_exhausted or sample is None:
            self._resize(is_exhausted, used, len(counted))
        if sample is not None:
            self._work = max(self._work / DEEPER, SOLVE_WORK)
        elif self._work < WHOLE_WORK:
            self._work *= DEEPER
        self._turn = used / 2
        return Found([] if sample is None else [sample], used)

    def _resize(self, is_exhausted: bool, used: float, most: int) -> None:
        """Grow the faster the less work it took, and shrink if it could not be searched through."""
        if is_exhausted:
            change = np.clip((AIM * self._work / used) ** self._response, 1, MOST_GROWTH)
        else:
            change = SHRINKAGE**self._response
            self._response = max(self._response * CALMING, LEAST_RESPONSE)
        size = min(self._size, most) * float(change)
        self._size = max(size, LEAST_SIZE, LEAST_SHARE * most)
        if size < self._size and not is_exhausted and self._work < WHOLE_WORK:
            self._work *= LONGER


class FirstSolution:
    """While nothing is feasible, the neighbourhood that fixes nothing."""

    def __init__(self, context: SearchContext, statistics: LNSStatistics) -> None:
        self._context, self._statistics = context, statistics
        self._work, self._turn = float(WHOLE_WORK), HEAD_START + 10 * least_work(context.problem)

    def prior(self, state: SearchState) -> Prior:
        """Ask to save up what the last try took."""
        if not state.rank.violation:
            return Prior(0.0)
        return Prior(FIRST_SOLUTION_PRIOR * self._statistics.linearity, self._turn)

    def improve(self, state: SearchState, work: float) -> Found:
        """Search the whole model in two ways. The guided one comes first if there are dependents."""
        has_dependents, used = self._context.completer is not None, 0.0
        for is_guided, share in (has_dependents, 1.0), (not has_dependents, SECOND_SHARE):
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
    searches = [NeighbourhoodSearch(context, partial(rule, kinds), statistics) for rule in RULES]
    return [*searches, FirstSolution(context, statistics)]
