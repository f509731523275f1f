"""Dependents completed by propagation, where each row holds one or the difference of two."""

import functools

import numpy as np

from ..arrays import NONE, Array
from ..clock import Clock
from ..model.problem import Problem, smallest_problem
from ..moves.evaluator.layout import Layout
from .base import BaseCompleter
from .rounding_repair import RoundingRepair


class Schedule(BaseCompleter):
    """Sets every dependent as low as its rows allow, which is the best for each cost."""

    def __init__(self, problem: Problem, clock: Clock, is_compiled: bool = True) -> None:
        self._problem, self._repair = problem, RoundingRepair(problem, clock)
        self._layout = Layout(problem, problem.domains.is_dependent, is_compiled=is_compiled)

    def complete(self, x: Array) -> Array:
        """Return a sample with its dependents replaced. If they cannot hold, they come close."""
        self._layout.begin(x)
        return self._repair.moved(self._layout.sample())

    def dual_values(self, x: Array) -> Array:
        """Return the rows' dual values: each dependent's cost, passed down its chain of causes."""
        problem, x = self._problem, self.complete(x)
        e, slope = self._layout.evaluator, problem.rows.residual.jacobian(x)
        is_late = problem.violations(x[np.newaxis])[0] @ (slope > 0) > 0
        load = np.append(problem.objective.linear_of_one + problem.objective_scale * is_late, 0)
        held = np.flatnonzero(e.nodes["cause"] != NONE)
        held = held[np.argsort(-x[held], kind="stable")]
        causes = e.arcs[e.nodes["cause"][held]]
        for dependent, pusher in zip(held.tolist(), causes["source"].tolist(), strict=True):
            load[pusher] += load[dependent]
        dual_values = np.zeros(len(problem.rows))
        if len(held):
            dual_values[causes["row"]] = -load[held] / slope[causes["row"], held]
        return dual_values


@functools.cache
def warm_up() -> None:
    """Compile the kernel, or load it from Numba's cache."""
    Schedule(smallest_problem(), Clock())
