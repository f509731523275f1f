"""Dependents completed by propagation, where each row holds one or the difference of two."""

import functools

import numpy as np

from ..arrays import NONE, Array
from ..clock import Clock
from ..model.problem import Problem, smallest_problem
from ..moves.propagator import Propagator
from ..moves.tables import build_tables
from .base import BaseCompleter
from .rounding_repair import RoundingRepair


class Schedule(BaseCompleter):
    """Sets every dependent as low as its rows allow, which is the best for each cost."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._repair = problem, RoundingRepair(problem, clock)
        self._propagator = Propagator(problem, build_tables(problem), problem.domains.is_dependent)

    def complete(self, x: Array) -> Array:
        """Return a sample with its dependents replaced. If they cannot hold, they come close."""
        self._propagator.at(x)
        return self._repair.moved(self._propagator.line.best.copy())

    def dual_values(self, x: Array) -> Array:
        """Return the rows' dual values: each dependent's cost, passed down its chain of causes."""
        problem, line = self._problem, self._propagator.line
        slope = problem.rows.residual.jacobian(self.complete(x))
        cause, pusher = line.now["cause"], line.now["pusher"]
        load = problem.objective.linear_of_one + problem.objective_scale * (
            line.now["lateness"] > 0
        )
        order = line.touched[: len(line.dependents)]
        held = order[cause[order] != NONE]
        held = held[np.argsort(-line.now["value"][held], kind="stable")]
        for dependent in held[pusher[held] != NONE].tolist():
            load[pusher[dependent]] += load[dependent]
        dual_values = np.zeros(len(problem.rows))
        if len(held):
            dual_values[cause[held]] = -load[held] / slope[cause[held], held]
        return dual_values


@functools.cache
def warm_up() -> None:
    """Compile the kernel, or load it from Numba's cache."""
    Schedule(smallest_problem(), Clock()).complete(np.ones(1))
