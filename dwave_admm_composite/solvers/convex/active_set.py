"""Refines a QP's answer to the last digits, by Newton steps on its active rows and bounds.

An interior-point method stops at a share of the objective's terms, which is far from the optimum
where a heavy or shifted square makes them cancel. Here the point is kept in two floats, and its
gradient is summed precisely, so each step sees only what is left.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Sparse
from ...clock import Clock
from ...model.parts import OPEN_REAL
from ...model.precision import PRECISE_ERROR, coefficient_errors, matrix_errors, precise_product
from ...model.ranges import EPSILON, LONG_EPSILON
from ..program import Program
from ..scaling import PASSES, equilibrated, scaled_matrix, scaling_of
from .kkt import solve_kkt
from .qp import solve_qp
from .singletons import singletons_of

ACTIVE_ROOM = 1e-9  # a row with less room than this share of its terms begins as active
NEAR_A_BOUND = 1e-7  # of the mean value; how close an interior point comes
# Beside a diagonal of ones. The first keeps rounding from moving a point along a flat direction,
# and the second serves where such a direction has a true slope.
GENTLE_DAMPING, LEAST_DAMPING = 1e-9, 8 * EPSILON
CONVERGING = 0.1  # the share of the slopes that a good step leaves, at most
NEWTON_STEPS, PLAIN_STEPS = 12, 2  # on one active set, and those of them that are not lengthened
MOST_STALLS = 20  # changes of the active set in a row that move nothing
FIRST_STEPS, STEP_ENTRIES = 30, 20_000_000  # before PIQP helps; the entries that later ones visit


class Refined(NamedTuple):
    """A point `x + remainder`, and its multipliers."""

    x: Array
    remainder: Array
    multipliers: Array

    def as_origin(self, program: Program, hessian: Sparse) -> Program:
        """Return a program's linear part, in the changes from this point."""
        costs, matrix, *sides, lower, upper = program
        x, remainder, _ = self
        for number, side in enumerate(sides):
            misses = precise_product(matrix, x, -np.where(np.isfinite(side), side, 0.0))
            room = -(misses + matrix @ remainder).astype(float)
            sides[number] = np.where(np.isfinite(side), room, side)
        gradient = precise_product(hessian, x, costs) + hessian @ remainder
        floor, ceiling = sides
        return Program(
            gradient, matrix, floor, ceiling, lower - x - remainder, upper - x - remainder
        )


def slope_noise(costs: Array, hessian: Sparse, x: Array) -> Array:
    """Return how much of each slope at a point may come from the rounding of coefficients."""
    noise: Array = coefficient_errors(costs) + matrix_errors(hessian) @ np.abs(x)
    return noise


def refined(program: Program, hessian: Sparse, x: Array, y: Array, clock: Clock) -> Refined:
    """Go on from a point that is about feasible, and its multipliers. Keep them if that fails."""
    singletons = singletons_of(program)
    is_kept = np.diff(program.matrix.indptr) > 1
    sides = program.floor[is_kept], program.ceiling[is_kept]
    rest = Program(
        program.costs, program.matrix[is_kept], *sides, singletons.lower, singletons.upper
    )
    search = _ActiveSet(rest, hessian, np.clip(x, rest.lower, rest.upper), y[is_kept])
    if not search.run(FIRST_STEPS, clock):
        search = _from_a_centred_solve(search, rest, hessian, clock)
        entries = hessian.nnz + program.matrix.nnz + len(x)
        search.run(min(max(STEP_ENTRIES // entries, FIRST_STEPS), FIRST_STEPS * len(x)), clock)
    if not search.holds():
        return Refined(x, 0 * x, y)
    y = np.zeros(len(y), dtype=np.longdouble)
    y[is_kept] = search.y
    prices = search.reduced_costs() * ~search.is_free
    return Refined(search.x, search.remainder, singletons.priced(y, prices))


def _from_a_centred_solve(
    search: "_ActiveSet", program: Program, hessian: Sparse, clock: Clock
) -> "_ActiveSet":
    """A step meets one bound at a time. Counted from the point, PIQP can settle most at once."""
    centred = Refined(search.x, search.remainder, search.y).as_origin(program, hessian)
    centred = centred._replace(costs=centred.costs.astype(float))
    answer = solve_qp(centred, hessian, scaling_of(centred), clock)
    if answer.x is None or (centred.costs + hessian @ answer.x / 2) @ answer.x >= 0:
        return search
    x = np.clip(search.x + answer.x, program.lower, program.upper)
    other = _ActiveSet(program, hessian, x, answer.multipliers)
    return other if other.holds() else search


class _ActiveSet:
    """The primal active-set method. A row's side is 1 at its ceiling, -1 at its floor, or 0."""

    def __init__(self, program: Program, hessian: Sparse, x: Array, y: Array) -> None:
        self._program, self._hessian = program, hessian
        self.x, self.remainder = x.astype(float), np.zeros(len(x))
        values, near = program.matrix @ x, self._near()
        is_tight = [values >= program.ceiling - near, values <= program.floor + near]
        self._side = np.select(is_tight, [1, -1])
        self.y = (y * (self._side != 0)).astype(np.longdouble)
        self._gradient, self._damping = self._precise_gradient(), GENTLE_DAMPING
        costs = self.reduced_costs()
        ends = np.where(costs > 0, program.lower, program.upper)
        distance = np.minimum(np.abs(ends - x), OPEN_REAL)
        is_near = distance <= NEAR_A_BOUND * np.abs(x).mean()
        self.x = np.where(is_near & (distance * hessian.diagonal() < np.abs(costs)), ends, self.x)
        self.is_free = (program.lower < self.x) & (self.x < program.upper)
        self._gradient = self._precise_gradient()

    def run(self, most_steps: int, clock: Clock) -> bool:
        """Step until the multipliers all have the right sign. Return False if steps ran out."""
        taken, stalls, slope = 0, 0, np.inf
        for _ in range(most_steps):
            if clock.is_up or stalls > MOST_STALLS:
                return True
            step = self._newton_step()
            length = self._move(step, 1.0 if taken < PLAIN_STEPS else self._best_length(step))
            stalls = 0 if length > 0 and step.any() else stalls + 1
            taken, before = (taken + 1, slope) if length >= 1 else (0, np.inf)
            slopes = np.abs(self.reduced_costs() * self.is_free)
            slope, is_settled = slopes.sum(), (slopes <= self._noise()).all()
            if taken > 1 and slope > CONVERGING * before:
                noise = self._noise() + slope_noise(self._program.costs, self._hessian, self.x)
                is_settled = (slopes <= noise).all()
                self._damping = self._damping if is_settled else LEAST_DAMPING
            if taken and (is_settled or taken == NEWTON_STEPS):
                if not self._release():
                    return True
                taken = 0
        return False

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
        solution = solve_kkt(*scaled, -errors, self._damping)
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
        return float(slope_noise(self._program.costs, self._hessian, x) @ np.abs(x))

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
