"""Refines a QP's answer to the last digits, by Newton steps on its active rows and bounds.

An interior-point method stops at a share of the objective's terms, which is far from the optimum
where a heavy or shifted square makes them cancel. Here the point is kept in two floats, and its
gradient is summed precisely, so each step sees only what is left.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Sparse
from ...clock import Clock
from ...model.precision import PRECISE_ERROR, coefficient_errors, matrix_errors, precise_product
from ...model.ranges import EPSILON, LONG_EPSILON
from ..program import Program
from ..scaling import PASSES, equilibrated, scaled_matrix
from .kkt import solve_kkt
from .singletons import singletons_of

ACTIVE_ROOM = 1e-9  # a row with less room than this share of its terms begins as active
DAMPING = 8 * EPSILON  # beside a diagonal of ones, so that a flat direction has a step too
NEWTON_STEPS, PLAIN_STEPS = 12, 2  # on one active set, and those of them that are not lengthened
MOST_STALLS = 20  # changes of the active set in a row that move nothing
FEWEST_STEPS, STEP_ENTRIES = 30, 20_000_000  # the entries that all steps together may visit


class Refined(NamedTuple):
    """A point `x + remainder`, and its multipliers."""

    x: Array
    remainder: Array
    multipliers: Array


def refined(program: Program, hessian: Sparse, x: Array, y: Array, clock: Clock) -> Refined:
    """Go on from a point that is about feasible, and its multipliers. Keep them if that fails."""
    singletons = singletons_of(program)
    is_kept = np.diff(program.matrix.indptr) > 1
    sides = program.floor[is_kept], program.ceiling[is_kept]
    rest = Program(
        program.costs, program.matrix[is_kept], *sides, singletons.lower, singletons.upper
    )
    search = _ActiveSet(rest, hessian, np.clip(x, rest.lower, rest.upper), y[is_kept])
    entries = hessian.nnz + program.matrix.nnz + len(x)
    search.run(min(max(STEP_ENTRIES // entries, FEWEST_STEPS), FEWEST_STEPS * len(x)), clock)
    if not search.holds():
        return Refined(x, 0 * x, y)
    y = np.zeros(len(y), dtype=np.longdouble)
    y[is_kept] = search.y
    prices = search.reduced_costs() * ~search.is_free
    return Refined(search.x, search.remainder, singletons.priced(y, prices))


class _ActiveSet:
    """The primal active-set method. A row's side is 1 at its ceiling, -1 at its floor, or 0."""

    def __init__(self, program: Program, hessian: Sparse, x: Array, y: Array) -> None:
        self._program, self._hessian = program, hessian
        self.x, self.remainder = x.astype(float), np.zeros(len(x))
        self.is_free = (program.lower < x) & (x < program.upper)
        values, near = program.matrix @ x, self._near()
        is_tight = [values >= program.ceiling - near, values <= program.floor + near]
        self._side = np.select(is_tight, [1, -1])
        self.y = (y * (self._side != 0)).astype(np.longdouble)
        self._gradient = self._precise_gradient()

    def run(self, most_steps: int, clock: Clock) -> None:
        """Step until the multipliers all have the right sign."""
        taken = stalls = 0
        for _ in range(most_steps):
            if clock.is_up or stalls > MOST_STALLS:
                return
            step = self._newton_step()
            length = self._move(step, 1.0 if taken < PLAIN_STEPS else self._best_length(step))
            stalls = 0 if length > 0 and step.any() else stalls + 1
            taken = taken + 1 if length >= 1 else 0
            if taken and (taken == NEWTON_STEPS or self._is_stationary()):
                if not self._release():
                    return
                taken = 0

    def holds(self) -> bool:
        """Return whether every row holds, as nearly as floats allow."""
        program, values = self._program, self._program.matrix @ self.x
        excess = np.maximum(program.floor - values, values - program.ceiling)
        return bool((excess <= self._near()).all())

    def reduced_costs(self) -> Array:
        """Return the slopes of the Lagrangian."""
        costs: Array = self._gradient + self.y @ self._program.matrix
        return costs

    def _near(self) -> Array:
        near: Array = ACTIVE_ROOM * (
            abs(self._program.matrix) @ (np.abs(self.x) + np.abs(self.x).mean())
        )
        return near

    def _precise_gradient(self) -> Array:
        gradient = precise_product(self._hessian, self.x, self._program.costs)
        return np.asarray(gradient + self._hessian @ self.remainder)

    def _noise(self) -> Array:
        """Return the least reduced costs that are no rounding of ours."""
        terms = np.abs(self._program.costs) + abs(self._hessian) @ np.abs(self.x)
        priced = np.abs(self.y) @ abs(self._program.matrix)
        return np.asarray(PRECISE_ERROR / 2 * terms + LONG_EPSILON * priced)

    def _is_stationary(self) -> bool:
        return bool((np.abs(self.reduced_costs()) <= self._noise())[self.is_free].all())

    def _newton_step(self) -> Array:
        """Return the step to the best point on the active rows, and take its multipliers."""
        program, free, step = self._program, np.flatnonzero(self.is_free), np.zeros(len(self.x))
        if not len(free):
            return step
        active = np.flatnonzero((self._side != 0) & (abs(program.matrix) @ self.is_free > 0))
        sides = np.where(self._side > 0, program.ceiling, program.floor)[active]
        matrix = program.matrix[active]
        misses = precise_product(matrix, self.x, -sides) + matrix @ self.remainder
        hessian, matrix = self._hessian[free][:, free], matrix[:, free]
        rows, columns = _units(hessian, matrix)
        errors = np.append(columns * self.reduced_costs()[free], rows * misses).astype(float)
        scaled = scaled_matrix(hessian, columns, columns), scaled_matrix(matrix, rows, columns)
        solution = solve_kkt(*scaled, -errors, DAMPING)
        step[free] = columns * solution[: len(free)]
        self.y[active] += rows * solution[len(free) :]
        return step

    def _best_length(self, step: Array) -> float:
        """Lengthen a step that the damping held back, if that gains more than rounding could."""
        slope = float(self.reduced_costs() @ step)
        curvature = float(precise_product(self._hessian, step, 0 * step) @ step)
        length = min(-slope / curvature if curvature > 0 else np.inf, self._room(step).min())
        if not 1 < length < np.inf:
            return 1.0
        gain = -length * (slope + length * curvature / 2)
        is_real = gain > self._rounding(self.x + length * step) - self._rounding(self.x)
        return length if is_real else 1.0

    def _rounding(self, x: Array) -> float:
        slopes = coefficient_errors(self._program.costs) + matrix_errors(self._hessian) @ np.abs(x)
        return float(slopes @ np.abs(x))

    def _room(self, step: Array) -> Array:
        """Return the length of a step at which each variable, and then each row, is blocked."""
        program = self._program
        values = np.append(self.x, program.matrix @ self.x)
        rates = np.append(step, program.matrix @ step * (self._side == 0))
        lower = np.append(program.lower, program.floor)
        ends = np.where(rates > 0, np.append(program.upper, program.ceiling), lower)
        with np.errstate(all="ignore"):
            return np.where(rates != 0, np.maximum((ends - values) / rates, 0.0), np.inf)

    def _move(self, step: Array, length: float) -> float:
        """Go as far as the rows and bounds allow. Return the length, or less than 1 if blocked."""
        program, room = self._program, self._room(step)
        length = min(length, room.min())
        is_held, is_met = np.split(room <= length, [len(step)])
        change = self.remainder + length * step
        moved = np.where(is_held, np.where(step > 0, program.upper, program.lower), self.x + change)
        self.remainder = np.where(is_held, 0.0, change - (moved - self.x))
        self.x, self.is_free = moved, self.is_free & ~is_held
        self._side = np.where(is_met, np.sign(program.matrix @ step), self._side)
        self._gradient = self._precise_gradient()
        return min(length, 1 / 2) if is_held.any() or is_met.any() else length

    def _release(self) -> bool:
        """Free the rows whose multipliers have the wrong sign, or else such variables."""
        program = self._program
        is_wrong = (self._side * self.y < 0) & (program.floor < program.ceiling)
        if is_wrong.any():
            self._side[is_wrong], self.y[is_wrong] = 0, 0.0
            return True
        costs = self.reduced_costs()
        can_gain = np.where(costs > 0, self.x > program.lower, self.x < program.upper)
        is_wrong = ~self.is_free & can_gain & (np.abs(costs) > self._noise())
        self.is_free = self.is_free | is_wrong
        return bool(is_wrong.any())


def _units(hessian: Sparse, matrix: Sparse) -> tuple[Array, Array]:
    """Return powers of two that bring the Hessian's diagonal, and the rows' entries, near 1."""
    is_curved = hessian.diagonal() > 0
    columns = 2.0 ** -np.round(np.log2(np.where(is_curved, hessian.diagonal(), 1.0)) / 2)
    scaled = scaled_matrix(matrix, np.ones(matrix.shape[0]), columns)
    rows, flat_columns = equilibrated(scaled, PASSES, is_kept=is_curved)
    return rows, columns * flat_columns
