"""The whole solutions of weighted equalities, as one of them plus a lattice of short moves.

After Aardal, Hurkens and Lenstra, Mathematics of Operations Research 25, 2000.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from ..model.expressions import entry_rows
from ..model.problem import Problem, remembered
from ..model.ranges import spacing

MOST_REDUCED = 40  # the reduction takes about 0.1 s there, and grows with the fourth power
LARGEST_WEIGHT = 1e9  # coefficient, past which floats would lose the lattice
EMPHASIS = 1e4  # on the equalities, so that the reduction clears them first
LOVASZ = 0.99


class Lattice(NamedTuple):
    """The solutions for some variables: `point` plus any whole combination of `basis`."""

    variables: Array
    point: Array
    basis: Array  # a move in each row
    metric: Array  # by variable, the weight under which the moves are short

    def moves(self, size: int) -> Sparse:
        """Return each move in both directions, over all variables."""
        return self.over_all(np.concatenate([self.basis, -self.basis]), size)

    def over_all(self, steps: Array, size: int) -> Sparse:
        """Return rows of steps of its own variables as moves over all variables."""
        own = sparse.csr_array(steps)
        entries = own.data, self.variables[own.indices], own.indptr
        return sparse.csr_array(entries, shape=(len(steps), size))

    def nearest(self, values: Array) -> Array:
        """Return a solution near some values, by Babai's rounding."""
        found = self.point
        if len(self.basis):
            axes, triangle = np.linalg.qr((self.basis * self.metric).T)
            for k in reversed(range(len(self.basis))):
                times = axes[:, k] @ ((values - found) * self.metric) / triangle[k, k]
                found = found + np.round(times) * self.basis[k]
        return found


@remembered
def lattice_of(problem: Problem) -> Lattice | None:
    """Return the lattice of a small model's equalities, if some have weights and all can hold."""
    rows, domains = problem.rows, problem.domains
    if not rows.is_equality.any():
        return None
    linear, unit = rows.residual.linear, spacing(rows.residual, domains)
    is_usable = rows.is_hard & rows.is_equality & ~rows.residual.is_quadratic & (unit > 0)
    is_usable &= ~problem.has_dependent
    has_weight = np.abs(linear.data * domains.step[linear.indices]) > unit[entry_rows(linear)]
    is_weighted = is_usable & (np.bincount(entry_rows(linear), has_weight, len(rows)) > 0)
    for chosen in is_usable, is_weighted:
        variables = np.flatnonzero(chosen @ rows.residual.support)
        if is_weighted.any() and len(variables) <= MOST_REDUCED:
            step, picked = domains.step[variables], np.flatnonzero(chosen)
            matrix = linear[picked][:, variables].toarray() * step / unit[picked, np.newaxis]
            missing = -rows.residual.at(domains.lower)[picked] / unit[picked]
            return _solved(np.round(matrix), np.round(missing), variables, problem)
    return None


def _solved(matrix: Array, missing: Array, variables: Array, problem: Problem) -> Lattice | None:
    """Solve `matrix @ steps == missing`, for the steps above the lower bounds."""
    if np.abs(matrix).max() > LARGEST_WEIGHT:
        return None
    domains, size = problem.domains.take(variables), len(variables)
    metric = np.sqrt(domains.span.min() / domains.span)
    vectors = _reduced(
        np.hstack([np.eye(size), matrix.T]), np.append(metric, [EMPHASIS] * len(matrix))
    )
    is_null = ~vectors[:, size:].any(axis=1)
    steps, images = vectors[~is_null, :size], vectors[~is_null, size:]
    point = np.round(np.linalg.lstsq(images.T, missing)[0]) @ steps
    if (matrix @ point != missing).any():
        return None
    basis = vectors[is_null, :size] * domains.step
    return Lattice(variables, domains.lower + point * domains.step, basis, metric / domains.step)


def _reduced(vectors: Array, metric: Array) -> Array:
    """Shorten the rows of a matrix by the method of Lenstra, Lenstra and Lovasz."""
    k, count = 1, len(vectors)
    for _ in range(50 * count**2):  # in floats, it could cycle
        if k == count:
            break
        triangle = np.asarray(np.linalg.qr((vectors[: k + 1] * metric).T, mode="r"))
        for j in reversed(range(k)):
            if times := round(triangle[j, k] / triangle[j, j]):
                vectors[k] -= times * vectors[j]
                triangle[:, k] -= times * triangle[:, j]
        if triangle[k - 1, k] ** 2 + triangle[k, k] ** 2 >= LOVASZ * triangle[k - 1, k - 1] ** 2:
            k += 1
        else:
            vectors[[k - 1, k]], k = vectors[[k, k - 1]], max(k - 1, 1)
    return vectors
