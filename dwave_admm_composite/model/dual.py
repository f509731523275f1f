"""The Lagrangian dual function, and an ascent on it that calls no child.

For multipliers of the right sign, `f(x) + sum(lambda * r(x))` is at most the energy of any
feasible x, so a lower bound on that function over all x bounds the optimum.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..clock import Clock
from .problem import Problem
from .ranges import ROUNDING_ALLOWANCE, greatest, least, rounding_error

DIRECTION_MEMORY = 0.97  # the share of the last direction in the next, where there are many rows
GROWTH, SHRINKAGE = 1.2, 0.95  # of the gain aimed for, after a better and a worse step
LEAST_AIMED_GAIN = 1e-5  # the gain aimed for at which the ascent ends, in objective scales

# Given multipliers, returns a lower bound on the Lagrangian and the residuals where it is attained.
Minimiser = Callable[[Array], tuple[float, Array]]


class Ascent(NamedTuple):
    """The best bound found, rounded down, with its multipliers."""

    value: float
    multipliers: Array


def linear_relaxation(problem: Problem) -> Minimiser:
    """Return the exact relaxation of a problem with no quadratic term."""
    domains, residual = problem.domains, problem.rows.residual
    costs, columns = problem.objective.linear_of_one, residual.columns

    def minimum(multipliers: Array) -> tuple[float, Array]:
        x = np.where(costs + columns @ multipliers < 0, domains.upper, domains.lower)
        residuals = residual.linear @ x + residual.constant
        return problem.objective.constant[0] + costs @ x + multipliers @ residuals, residuals

    return minimum


class Dual:
    """The dual function, over multipliers measured per row scale."""

    def __init__(self, problem: Problem, minimiser: Minimiser) -> None:
        rows, domains = problem.rows, problem.domains
        self._problem, self._minimiser = problem, minimiser
        self._scale = problem.row_scales
        # A linear penalty w v is at least lambda v up to lambda = w. A squared one is at least
        # lambda v - lambda**2 / (4 w) for any lambda.
        self._floor, self._ceiling = rows.multiplier_range(rows.weight * self._scale)
        self._curvature = rows.is_squared / (4 * rows.weight)
        self._allowance = (
            rows.tolerance + rows.rounding_error + rounding_error(rows.residual, domains)
        )
        self._objective_error = float(rounding_error(problem.objective, domains)[0])

    def ascend(self, iterations: int, clock: Clock) -> Ascent:
        """Climb along averaged slopes from the best point: Barahona and Anbil's volume method."""
        point, unit = np.zeros(len(self._scale)), self._problem.objective_scale
        best, direction = self._evaluate(point)
        slope_at_best = direction
        gain, worst = unit * math.sqrt(len(self._problem.domains)), self.worst_energy()
        memory = DIRECTION_MEMORY if len(point) > 1 else 0.0
        for _ in range(iterations):
            free = self._unblocked(direction, point)
            if not free.any():  # overlong steps turned the average around
                direction, gain = slope_at_best, gain / 2
                free = self._unblocked(direction, point)
            if not free.any() or gain < LEAST_AIMED_GAIN * unit or best > worst or clock.is_up:
                break
            length = gain / max(float(free @ free), LEAST_AIMED_GAIN)
            trial = np.minimum(np.maximum(point + length * free, self._floor), self._ceiling)
            value, slope = self._evaluate(trial)
            if memory or value > best:
                direction = memory * direction + (1 - memory) * slope
            if value > best:
                point, best, slope_at_best, gain = trial, value, slope, gain * GROWTH
            else:
                gain *= SHRINKAGE if memory else 1 / 2  # with one row, this is a bisection
        return Ascent(best, point / self._scale)

    def _unblocked(self, direction: Array, point: Array) -> Array:
        blocked = np.where(direction > 0, point >= self._ceiling, point <= self._floor)
        return np.where(blocked, 0.0, direction)

    def _evaluate(self, point: Array) -> tuple[float, Array]:
        """Return a bound, rounded down, and the direction in which it rises."""
        multipliers = point / self._scale
        value, residuals = self._minimiser(multipliers)
        bend = self._curvature * multipliers
        value -= np.abs(multipliers) @ self._allowance + bend @ multipliers + self._objective_error
        return float(value), (residuals - 2 * bend) / self._scale

    def worst_energy(self) -> float:
        """No energy is higher. A bound that passes it would rise for ever: nothing is feasible."""
        rows, domains = self._problem.rows, self._problem.domains
        reach = np.maximum(greatest(rows.residual, domains), -least(rows.residual, domains))
        penalty = rows.penalties(reach[np.newaxis])[0]
        worst = float(greatest(self._problem.objective, domains, rounded_up=True)[0])
        return worst + float(penalty) * (1 + ROUNDING_ALLOWANCE)
