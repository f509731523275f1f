"""The variables and the constraints of a problem."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..arrays import Array
from .expressions import Expressions

OPEN_INTEGER, OPEN_REAL = 2.0**53 - 1, 1e30  # dimod's default bounds


@dataclass(frozen=True)
class Domains:
    """Each variable takes the values `lower, lower + step, ..., upper`; a real one, all between."""

    lower: Array
    upper: Array
    step: Array
    is_real: Array
    is_dependent: Array  # whether it is completed from the others, and kept off the child

    def __len__(self) -> int:
        return len(self.lower)

    @cached_property
    def span(self) -> Array:
        """The number of steps from the lower bound to the upper."""
        span: Array = (self.upper - self.lower) / self.step
        return span

    @cached_property
    def centre(self) -> Array:
        """The point halfway between the bounds. A dependent's, which may be open, is nearest 0."""
        middle = (self.lower + self.upper) / 2
        centre: Array = np.where(self.is_dependent, np.clip(0, self.lower, self.upper), middle)
        return centre

    @cached_property
    def is_open(self) -> tuple[Array, Array]:
        """Whether each lower bound, and each upper one, is dimod's way of writing none."""
        limit = np.where(self.is_real, OPEN_REAL, OPEN_INTEGER)
        return self.lower <= -limit, self.upper >= limit

    @cached_property
    def has_open_end(self) -> Array:
        """Whether either is."""
        has_open_end: Array = np.logical_or(*self.is_open)
        return has_open_end

    @cached_property
    def is_two_valued(self) -> Array:
        """Whether each variable is the child's, and has just two values."""
        is_two_valued: Array = (self.span == 1) & ~self.is_dependent
        return is_two_valued

    @cached_property
    def dtype(self) -> type[np.number]:
        """The narrowest type that holds every value."""
        bounds = np.concatenate([self.lower, self.upper])
        if (bounds == np.round(bounds)).all() and not self.span[self.is_real].any():
            for dtype in (np.int8, np.int16, np.int32, np.int64):
                if np.abs(bounds).max(initial=0) < np.iinfo(dtype).max:
                    return dtype
        return np.float64

    def nearest(self, point: Array) -> Array:
        """Return the sample that is nearest to a point."""
        odd = self.step - 1  # as a spin is
        whole = odd + self.step * np.round((point - odd) / self.step)
        return np.asarray(np.clip(np.where(self.is_real, point, whole), self.lower, self.upper))

    def hold(self, x: Array) -> Array:
        """Return whether each sample gives every variable one of its values."""
        is_whole = self.is_real | ((x - (self.step - 1)) % self.step == 0)  # a spin is odd
        holds: Array = ((self.lower <= x) & (x <= self.upper) & is_whole).all(axis=1)
        return holds

    def around(self, x: Array, free: Array) -> tuple[Array, Array]:
        """Return the bounds that hold all but the free variables at a sample."""
        return np.where(free, self.lower, x), np.where(free, self.upper, x)

    def take(self, variables: Array) -> "Domains":
        """Return the domains of the given variables."""
        return Domains(*(getattr(self, field.name)[variables] for field in fields(self)))


@dataclass(frozen=True)
class Rows:
    """The constraints, each as `residual <= 0` or `residual == 0`, in the model's own units."""

    residual: Expressions  # `lhs - rhs`, negated for a `>=` constraint
    is_equality: Array  # whether the row is an equality
    tolerance: Array  # the largest violation that counts as none
    weight: Array  # a soft row's weight; infinite for a hard row
    is_squared: Array  # whether a soft row's penalty is quadratic
    source: Array  # the row's position among the CQM's constraints
    rounding_error: Array  # how far rounding may have moved the residual's constant

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def is_hard(self) -> Array:
        """Whether each row must hold."""
        is_hard: Array = np.isinf(self.weight)
        return is_hard

    def violations(self, residuals: Array) -> Array:
        """Return how far each row is from holding, and 0 where it holds within tolerance."""
        excess = np.where(self.is_equality, np.abs(residuals), residuals)
        return np.where(excess > self.tolerance, excess, 0.0)

    def penalties(self, violations: Array) -> Array:
        """Return what the soft rows add to each sample's energy."""
        soft = np.flatnonzero(~self.is_hard)
        penalties: Array = violations[:, soft] ** (1 + self.is_squared[soft]) @ self.weight[soft]
        return penalties

    def multiplier_range(self, weight: Array) -> tuple[Array, Array]:
        """Return each multiplier's limits, given the weights in the multipliers' own units."""
        ceiling = np.where(self.is_squared, np.inf, weight)
        return np.where(self.is_equality, -ceiling, 0.0), ceiling

    def take(self, rows: Array) -> "Rows":
        """Return the given rows, in the given order."""
        return Rows(
            self.residual.take(rows),
            self.is_equality[rows],
            self.tolerance[rows],
            self.weight[rows],
            self.is_squared[rows],
            self.source[rows],
            self.rounding_error[rows],
        )
