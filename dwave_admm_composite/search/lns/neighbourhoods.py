"""Which variables to free. Each rule gives every variable a priority, and the highest go first."""

import numpy as np

from ...arrays import Array
from ...model.problem import Problem
from ..operator import SearchContext, SearchState
from ..relaxed import Relaxed
from .bounds import like_reals

SPREADING = 4  # steps from variable to row to variable
TIE_BREAK = 0.1  # a factor on cheapness, where it only orders the variables that nobody changed
ALWAYS = np.inf  # the priority of a variable that is free besides those that are counted


def spread(problem: Problem, weight: Array) -> Array:
    """Pass some variables' weight on to those that share rows with them."""
    support = problem.rows.residual.support
    lengths = np.maximum(np.diff(support.indptr), 1)
    degrees = np.maximum(np.bincount(support.indices, minlength=len(weight)), 1)
    for _ in range(SPREADING):
        weight = weight + (support @ (weight / degrees) / lengths) @ support
    return weight


class Neighbourhoods:
    """The rules, with what they share."""

    def __init__(self, context: SearchContext, relaxed: Relaxed) -> None:
        self._problem, self._rng = context.problem, context.rng
        self._relaxed, self._can_move = relaxed, ~like_reals(context)

    def in_the_graph(self, state: SearchState) -> Array:
        """Favour the variables that share rows with one of them, or with a broken row."""
        problem, rng = self._problem, self._rng
        support = problem.rows.residual.support
        weight = np.zeros(len(state.incumbent))
        if state.rank.violation:
            broken = np.flatnonzero(
                problem.violations(state.incumbent[np.newaxis])[0] * problem.hardness
            )
            weight += support[rng.permutation(broken)[: rng.geometric(0.5)]].sum(axis=0)
        else:
            raised = np.flatnonzero(self._is_raised(state))
            weight[rng.choice(raised if len(raised) else len(weight))] = 1
        return self._blurred(spread(problem, weight) + np.finfo(float).tiny ** 0.5)

    def among_the_raised(self, state: SearchState) -> Array:
        """Fix only variables that are up, so that presolve frees whole customers or jobs."""
        is_near = self._rng.random() < 0.5
        priority = self.in_the_graph(state) if is_near else self._rng.random(len(self._can_move))
        return np.where(self._is_raised(state), priority, ALWAYS)

    def by_the_relaxation(self, state: SearchState) -> Array:
        """Favour where the LP relaxation differs: RINS (Danna, Rothberg and Le Pape, 2005)."""
        relaxed, dual_values = self._relaxed.optimum
        distance = np.minimum(np.abs(state.incumbent - relaxed), 1)
        return self._blurred(np.sqrt(distance) + self._cheapness(state, dual_values))

    def by_the_reads(self, state: SearchState) -> Array:
        """Favour where the child's reads differ, and what its multipliers make cheap to change."""
        differs = (state.reads != state.incumbent).mean(axis=0)
        return self._blurred(np.sqrt(differs) + self._cheapness(state, state.multipliers))

    def by_the_visits(self, state: SearchState) -> Array:
        """Favour where other searches have ended, so that HiGHS combines their best parts."""
        differs = np.mean([x != state.incumbent for x in state.visited or state.reads], axis=0)
        cheapness = self._cheapness(state, state.multipliers)
        return self._blurred(np.sqrt(differs) + TIE_BREAK * cheapness)

    def _cheapness(self, state: SearchState, multipliers: Array) -> Array:
        """Rank the variables by their reduced cost, from 1/2 down; those that are up get more."""
        problem, x = self._problem, state.incumbent.astype(float)
        costs = problem.objective.jacobian(x).toarray()[0]
        costs = costs + multipliers @ problem.rows.residual.jacobian(x)
        is_raised = self._is_raised(state)
        costs = np.where(
            x == problem.domains.upper, -costs, np.where(is_raised, -np.abs(costs), costs)
        )
        order = np.lexsort((self._rng.random(len(x)), np.where(self._can_move, costs, np.inf)))
        cheapness: Array = 0.5 / (1 + np.argsort(order) / max(is_raised.sum(), 10)) + is_raised / 4
        return cheapness

    def _blurred(self, priority: Array) -> Array:
        blurred: Array = priority * self._rng.random(len(priority)) ** self._rng.uniform(0.2, 1.5)
        return blurred

    def _is_raised(self, state: SearchState) -> Array:
        is_raised: Array = self._can_move & (state.incumbent > self._problem.domains.lower)
        return is_raised
