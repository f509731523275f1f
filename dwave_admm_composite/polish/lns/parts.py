"""Which variables a dive sets free."""

import numpy as np

from ...arrays import Array
from ...model.problem import Problem

FIRST_SIZE, LEAST_SIZE, GROWTH = 30.0, 4, 1.15
SPREADING = 3  # steps from variable to row to variable


class Parts:
    """Two kinds of part, each as large as a dive can just search through."""

    def __init__(self, problem: Problem, can_move: Array, rng: np.random.Generator) -> None:
        self._problem, self._can_move, self._rng = problem, can_move, rng
        self._relaxed, self._cheapness = problem.domains.centre, np.zeros(len(can_move))
        self._sizes, self._last_kind = [FIRST_SIZE, FIRST_SIZE], 0

    def learn_relaxation(self, x: Array, reduced_costs: Array) -> None:
        """Note the optimum of the linear relaxation."""
        order = np.argsort(np.where(self._can_move, np.abs(reduced_costs), np.inf), kind="stable")
        self._relaxed, self._cheapness = x, 1 / (1 + np.argsort(order) / FIRST_SIZE)

    def near_the_change(self, is_changed: Array, factor: float = 1.0) -> Array:
        """Return variables that share rows with one that the child changed."""
        rng, support = self._rng, self._problem.rows.residual.support
        changed, weight = np.flatnonzero(is_changed & self._can_move), np.zeros(len(is_changed))
        weight[rng.choice(changed if len(changed) else np.flatnonzero(self._can_move))] = 1
        lengths = np.maximum(np.diff(support.indptr), 1)
        for _ in range(SPREADING):
            weight = weight + (support @ weight / lengths) @ support
        luck = rng.random(len(weight)) ** rng.uniform(0.2, 2)
        return self._heaviest((weight + np.finfo(float).eps) * luck, 0, factor)

    def near_the_relaxation(self, x: Array, is_changed: Array) -> Array:
        """Return variables on which the child or the relaxation disagrees with a sample."""
        weight = np.sqrt(np.minimum(np.abs(x - self._relaxed), 1)) + is_changed / 2
        weight += (x > self._problem.domains.lower) / 3 + self._cheapness / 2
        return self._heaviest(weight * self._rng.random(len(x)), 1, 1.0)

    def resize(self, was_searched_through: bool) -> None:
        """Learn from the dive on the last part."""
        size = self._sizes[self._last_kind] * (GROWTH if was_searched_through else 1 / GROWTH)
        self._sizes[self._last_kind] = max(min(size, self._can_move.sum()), LEAST_SIZE)

    def _heaviest(self, weight: Array, kind: int, factor: float) -> Array:
        self._last_kind = kind
        order = np.argsort(-weight * self._can_move, kind="stable")
        free: Array = (np.argsort(order) < self._sizes[kind] * factor) & self._can_move
        return free
