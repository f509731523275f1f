"""Large neighbourhood search (Shaw, 1998), with each neighbourhood sized by its own success."""

from collections.abc import Callable

import numpy as np

from ...arrays import Array
from ...model.problem import Problem, Rank
from ..operator import Claim, Found, Operator, Setting, Situation
from .neighbourhoods import ALWAYS, Neighbourhoods
from .submip import least_work, like_reals, solve_within

PRIOR = 0.3  # of each neighbourhood, on a linear model
FIRST_SIZE, LEAST_SIZE = 0.15, 4
LEAST_SHARE, LONGER, DEEPER = 0.08, 1.4, 1.08  # variables
AIM, MOST_GROWTH, SHRINKAGE = 0.7, 3.0, 0.25
FIRST_RESPONSE, CALMING, LEAST_RESPONSE = 0.4, 0.7, 0.12
WHOLE_PRIOR, WHOLE_PRIOR_INFEASIBLE, WHOLE_WORK, WHOLE_ENTRY = 0.25, 1.5, 250e6, 10
SOLVE_WORK = 40_000_000  # the most for one neighbourhood


class Searched:
    """Remembers a rank that the whole model is said not to beat, so as not to ask again."""

    def __init__(self, problem: Problem) -> None:
        self.rank: Rank | None = None
        products = len(problem.objective.products.u) + len(problem.rows.residual.products.u)
        self._linearity = 1 / (1 + products / len(problem.domains))

    def promise(self, situation: Situation) -> float:
        """Return a factor on the priors: less with products, which become columns and rows."""
        return 0.0 if situation.rank == self.rank else self._linearity


class NeighbourhoodSearch:
    """Frees the variables that one rule favours, as many as HiGHS can just search through."""

    def __init__(
        self, setting: Setting, rule: Callable[[Situation], Array], searched: Searched
    ) -> None:
        self._setting, self._rule, self._searched = setting, rule, searched
        self._size, self._response = 0.0, FIRST_RESPONSE
        self._work, self._turn = float(SOLVE_WORK), least_work(setting.problem)

    def claim(self, situation: Situation) -> Claim:
        """Return less the more products there are, since each becomes a column and rows."""
        return Claim(PRIOR * self._searched.promise(situation), self._turn)

    def improve(self, situation: Situation, work: float) -> Found:
        """Search one neighbourhood."""
        can_move = ~like_reals(self._setting.problem)
        urge = self._rule(situation)
        counted = np.flatnonzero(can_move & (urge < ALWAYS))
        self._size = self._size or FIRST_SIZE * len(counted)
        free = can_move.copy()
        free[counted[np.argsort(-urge[counted], kind="stable")[round(self._size) :]]] = False
        sample, is_exhausted, used = solve_within(self._setting, situation, free, self._work, False)
        if is_exhausted and sample is None and np.array_equal(free, can_move):
            self._searched.rank = situation.rank
        self._work *= DEEPER if sample is None else DEEPER**-1
        self._work = max(self._work, SOLVE_WORK)
        self._turn = used / 2
        if is_exhausted or sample is None:
            self._resize(is_exhausted, used, len(counted))
        return Found([] if sample is None else [sample], used)

    def _resize(self, is_exhausted: bool, used: float, most: int) -> None:
        """Grow the faster the less work it took, and shrink if it could not be searched through."""
        if is_exhausted:
            change = np.clip((AIM * self._work / used) ** self._response, 1, MOST_GROWTH)
        else:
            change = SHRINKAGE**self._response
            self._response = max(self._response * CALMING, LEAST_RESPONSE)
        self._size = min(self._size, most) * float(change)
        least = min(max(LEAST_SIZE, LEAST_SHARE * most), most)
        if self._size < least:
            self._size, self._work = least, self._work * (1 if is_exhausted else LONGER)


class WholeModel:
    """The neighbourhood that fixes nothing, tried for twice as long each time."""

    def __init__(self, setting: Setting, searched: Searched) -> None:
        self._setting, self._searched, self._work = setting, searched, WHOLE_WORK
        self._turn = min(WHOLE_ENTRY * least_work(setting.problem), WHOLE_WORK / 2)

    def claim(self, situation: Situation) -> Claim:
        """Return more while nothing is feasible."""
        prior = WHOLE_PRIOR_INFEASIBLE if situation.rank.violation else WHOLE_PRIOR
        return Claim(prior * self._searched.promise(situation), self._turn)

    def improve(self, situation: Situation, work: float) -> Found:
        """Search the whole model."""
        free = ~like_reals(self._setting.problem)
        sample, is_exhausted, used = solve_within(self._setting, situation, free, self._work, True)
        if is_exhausted and sample is None:
            self._searched.rank = situation.rank
        self._work *= 1 if is_exhausted else 5
        self._turn = used
        return Found([] if sample is None else [sample], used)


def neighbourhood_searches(setting: Setting) -> list[Operator]:
    """Return an operator for each kind of neighbourhood."""
    kinds, searched = Neighbourhoods(setting), Searched(setting.problem)
    rules = [
        kinds.by_the_relaxation,
        kinds.by_the_reads,
        kinds.in_the_graph,
        kinds.raised_in_the_graph,
        kinds.raised_at_random,
    ]
    return [NeighbourhoodSearch(setting, rule, searched) for rule in rules] + [
        WholeModel(setting, searched)
    ]
