"""A rewritten problem, and the way there and back."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse
from ...model.expressions import Expressions
from ...model.parts import Rows
from ...model.problem import Problem
from ...model.ranges import always_holds
from .substitution import substituted


@dataclass(frozen=True)
class Rewritten:
    """A problem whose feasible samples stand for those of another, at the same energy."""

    problem: Problem
    kept: Array  # which of the other's variables it has
    row_map: Sparse  # its multipliers, roughly, from the other's
    definitions: tuple[Expressions, ...] = ()  # of each round's variables in the next round's
    is_turned: Array | bool = False  # which of its variables are up where the other's are down

    def reduce(self, x: Array) -> Array:
        """Write some of the other problem's samples in this one's variables."""
        return self._mirrored(x[..., self.kept])

    def multipliers(self, given: Array) -> Array:
        """Return prices for the rows, from the other problem's."""
        prices: Array = self.row_map @ given
        return np.where(self.problem.rows.is_equality, prices, np.maximum(prices, 0))

    def restore(self, x: Array) -> Array:
        """Put the defined variables back into some samples."""
        x = self._mirrored(x)
        for definitions in reversed(self.definitions):
            x = definitions.values(x)
        return x

    def _mirrored(self, x: Array) -> Array:
        domains = self.problem.domains
        return np.where(self.is_turned, domains.lower + domains.upper - x, x)


def unchanged(problem: Problem) -> Rewritten:
    """Return the rewriting that changes nothing."""
    return Rewritten(problem, np.arange(len(problem.domains)), identity(len(problem.rows)))


def identity(size: int) -> Sparse:
    """Return the sparse identity matrix."""
    return sparse.eye_array(size, format="csr")


def substituting(
    old: Rewritten, kept: Array, definitions: Expressions, rows: Rows, row_map: Sparse
) -> Rewritten:
    """Write the objective and some new rows in the variables that are kept."""
    problem, domains = old.problem, old.problem.domains.take(kept)
    facts = domains.lower, domains.upper, (domains.span == 1) & ~domains.is_real
    objective = substituted(problem.objective, definitions).simplified(*facts)
    rows = replace(rows, residual=substituted(rows.residual, definitions).simplified(*facts))
    binding = np.flatnonzero(~always_holds(rows, domains))
    return Rewritten(
        Problem(domains, objective, rows.take(binding), problem.offset),
        old.kept[kept],
        row_map[binding] @ old.row_map,
        (*old.definitions, definitions),
    )
