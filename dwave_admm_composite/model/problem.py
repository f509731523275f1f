"""The model as the solver sees it: arrays, and no labels."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import NamedTuple, TypeVar, cast

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from .curvature import hessian_of
from .expressions import NO_PRODUCTS, Expressions
from .original_rows import OriginalRows
from .parts import Domains, Rows
from .scales import step_sizes, typical_point

LEAST_SCALE = 1e-295  # a temperature must have an inverse

Found = TypeVar("Found")


class Rank(NamedTuple):
    """What orders samples: the less violating is better, and then the cheaper."""

    violation: float
    energy: float


class Scored(NamedTuple):
    """Samples, one per row of each array, with what the model says of them."""

    x: Array
    energy: Array
    residuals: Array
    violations: Array
    is_feasible: Array

    def take(self, samples: Array) -> "Scored":
        """Return the given samples."""
        return Scored(*(column[samples] for column in self))


@dataclass(frozen=True)
class Problem:
    """Minimise the objective plus the soft rows' penalties, subject to the hard rows."""

    domains: Domains
    objective: Expressions
    rows: Rows
    offset: float = 0.0  # a constant kept out of the energies, whose digits it would swallow
    offset_error: float = 0.0  # how far rounding may have moved it
    original_rows: OriginalRows | None = (
        None  # the rows whose verdict may depend on the order of their sums
    )

    @property
    def is_linear(self) -> bool:
        """Whether neither the objective nor any row has a quadratic term."""
        return not (self.objective.is_quadratic.any() or self.rows.residual.is_quadratic.any())

    @cached_property
    def is_curved(self) -> bool:
        """Whether a real variable stands in a product or a square of the objective."""
        return self._multiplies_reals(self.objective)

    @cached_property
    def has_real_products(self) -> bool:
        """Whether one does so there, or in a row."""
        return self.is_curved or self._multiplies_reals(self.rows.residual)

    def _multiplies_reals(self, side: Expressions) -> bool:
        is_real = self.domains.is_real
        return bool(is_real.any() and (is_real[side.products.u] | is_real[side.products.v]).any())

    @cached_property
    def hessian(self) -> Sparse:
        """The objective's second derivatives."""
        return hessian_of(self.objective)

    @property
    def size(self) -> int:
        """The number of variables and terms."""
        return len(self.domains) + self.objective.num_terms + self.rows.residual.num_terms

    @cached_property
    def objective_scale(self) -> float:
        """How much one step of one variable changes the energy, at a typical point."""
        rows, domains = self.rows, self.domains
        point = typical_point(rows, domains) if self.objective.is_quadratic[0] else domains.centre
        unit = float(step_sizes(self.objective, domains, point)[0])
        penalties = (rows.weight * self.row_scales ** (1 + rows.is_squared))[~rows.is_hard]
        return max(unit or (float(penalties.mean()) if len(penalties) else 1.0), LEAST_SCALE)

    @cached_property
    def row_scales(self) -> Array:
        """How much one step of one variable changes each row; 1 for a constant row."""
        sizes = step_sizes(self.rows.residual, self.domains, self.domains.centre)
        return np.where(sizes > 0, sizes, 1.0)

    @cached_property
    def hardness(self) -> Array:
        """Weights that make the hard rows' violations comparable, and 0 for soft rows."""
        hardness: Array = self.rows.is_hard / self.row_scales
        return hardness

    @cached_property
    def dependent_counts(self) -> Array:
        """How many dependents stand in each row."""
        counts: Array = self.rows.residual.support @ self.domains.is_dependent
        return counts

    @cached_property
    def has_dependent(self) -> Array:
        """Whether any does."""
        return self.dependent_counts > 0

    @cached_property
    def bounds_one_dependent(self) -> Array:
        """Whether each row is hard and has just one, as a switch on a real does."""
        is_bound: Array = (self.dependent_counts == 1) & self.rows.is_hard
        return is_bound

    @cached_property
    def row_counts(self) -> Array:
        """In how many rows each variable stands."""
        return np.bincount(self.rows.residual.support.indices, minlength=len(self.domains))

    @cached_property
    def in_products(self) -> Array:
        """Whether each variable stands in a product, of the objective or of a row."""
        in_products = np.zeros(len(self.domains), dtype=bool)
        for _, u, v, _ in self.objective.products, self.rows.residual.products:
            in_products[u] = in_products[v] = True
        return in_products

    def without_objective(self) -> "Problem":
        """Return the problem in which any sample that meets the rows is as good as another."""
        nothing = Expressions(np.zeros(1), sparse.csr_array((1, len(self.domains))), NO_PRODUCTS)
        return replace(self, objective=nothing)

    def tangent(self, x: Array) -> "Problem":
        """Return the linear problem that touches this one at a point."""
        rows = replace(self.rows, residual=self.rows.residual.tangent(x))
        return replace(self, objective=self.objective.tangent(x), rows=rows, original_rows=None)

    def best_of(self, scored: Scored) -> tuple[int, Rank]:
        """Return the least violating sample, then the cheapest, with its violation and energy."""
        violation = scored.violations @ self.hardness
        best = int(np.lexsort((scored.energy, violation))[0])
        return best, Rank(float(violation[best]), float(scored.energy[best]))

    def rank_of(self, x: Array) -> Rank:
        """Return one sample's violation and energy."""
        return self.best_of(self.score(x[np.newaxis]))[1]

    def score(self, x: Array) -> Scored:
        """Evaluate a (samples, variables) array."""
        residuals = self.rows.residual.values(x)
        violations = self._violations(x, residuals)
        energy = self.objective.values(x)[:, 0] + self.rows.penalties(violations)
        is_feasible = np.count_nonzero((violations > 0) & self.rows.is_hard, axis=1) == 0
        return Scored(x, energy, residuals, violations, is_feasible)

    def violations(self, x: Array) -> Array:
        """Return how far each sample is from meeting each row, and 0 where it does."""
        return self._violations(x, self.rows.residual.values(x))

    def _violations(self, x: Array, residuals: Array) -> Array:
        if self.original_rows is not None:
            residuals = residuals.copy()
            residuals[:, self.original_rows.rows] = self.original_rows.residuals(x)
        return self.rows.violations(residuals)


def remembered(find: Callable[[Problem], Found]) -> Callable[[Problem], Found]:
    """Keep what a function finds with its problem, for all who ask. They must not change it."""

    @wraps(find)
    def once(problem: Problem) -> Found:
        if find.__name__ not in vars(problem):
            vars(problem)[find.__name__] = find(problem)
        return cast(Found, vars(problem)[find.__name__])

    return once


def smallest_problem() -> Problem:
    """Return a problem of one bit and one row, on which to compile kernels."""
    one, no = np.ones(1), np.zeros(1, dtype=bool)
    row = Expressions(-one, sparse.csr_array([one]), NO_PRODUCTS)
    rows = Rows(row, ~no, 0 * one, np.inf * one, no, np.zeros(1, dtype=np.int64), np.zeros(1))
    return Problem(Domains(0 * one, one, one, no, no), row, rows)
