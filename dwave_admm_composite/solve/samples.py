"""From the starts' pools to the user's SampleSet."""

from dataclasses import replace
from typing import Any

import dimod
import numpy as np

from ..arrays import Array
from ..model.compile import Compiled
from ..model.initial import Initial
from ..model.precision import DOUBTFUL, optimality_gap
from ..model.problem import Problem
from ..model.ranges import EPSILON, SPARE_ROUNDINGS
from .pool import Entry, Pool
from .record import NEAR_MISSES, Record, sample_capacity
from .stopping import ENERGY_ROUNDING

PENALTY_ROUNDING = 1e-12  # relative; a soft row's violation is part of the energy


def merged_samples(records: list[Record], problem: Problem) -> list[Entry]:
    """Merge the starts' samples, numbering iterations as the joined history does."""
    feasible, near_misses, before = Pool(sample_capacity(problem)), Pool(NEAR_MISSES), 0
    for record in records:
        for pool, own in (feasible, record.feasible), (near_misses, record.near_misses):
            for entry in own.entries():
                iteration = before + entry.iteration if entry.iteration else 0
                pool.insert(replace(entry, iteration=iteration))
        before += len(record.history)
    return feasible.entries() + near_misses.entries()


def build_sampleset(
    cqm: dimod.ConstrainedQuadraticModel,
    compiled: Compiled,
    entries: list[Entry],
    include_infeasible: bool,
    initial: Initial | None,
) -> dimod.SampleSet:
    """Score the samples on the whole CQM, as `SampleSet.from_samples_cqm` would.

    That function takes a second for 25,000 constraints, which would overrun a time limit.
    """
    rows = compiled.original.rows
    searched = np.array([entry.x for entry in entries])
    x = compiled.restore(searched)
    violations = _violations(cqm, compiled.original, x)
    energy = _energies(cqm.objective, x, cqm) + rows.penalties(violations)
    is_satisfied = violations == 0
    is_feasible = (is_satisfied | ~rows.is_hard).all(axis=1) & compiled.original.domains.hold(x)
    # Feasible samples by energy; then the others, in the pool's order of violation.
    order = np.argsort(np.where(is_feasible, energy, np.inf), kind="stable")
    if initial is not None and is_feasible.any():
        feasible, misses = np.split(order, [is_feasible.sum()])
        allowance = tie_allowance(compiled.original, x[order[0]], energy[order[0]])
        feasible = _nearest_first(feasible, energy, initial.distances(searched), allowance)
        order = np.append(feasible, misses)
    order = order if include_infeasible else order[is_feasible[order]]

    def vector(name: str, dtype: Any) -> Array:
        return np.array([getattr(entries[index], name) for index in order], dtype=dtype)

    return dimod.SampleSet.from_samples(
        (x[order], cqm.variables),
        vartype="INTEGER",
        energy=energy[order],
        info={"constraint_labels": list(cqm.constraints)},
        num_occurrences=vector("num_occurrences", np.int64),
        sort_labels=False,
        is_satisfied=is_satisfied[order],
        is_feasible=is_feasible[order],
        iteration=vector("iteration", np.int64),
        polished=vector("polished", bool),
    )


def tie_allowance(problem: Problem, x: Array, energy: float) -> float:
    """Return how far above a sample's energy another may be, and count as equal."""
    terms = float(problem.objective.sizes(np.abs(x.astype(float)))[0])
    cancelled = min(SPARE_ROUNDINGS * EPSILON * terms, optimality_gap(energy) / DOUBTFUL)
    return max(ENERGY_ROUNDING * abs(energy), cancelled * problem.is_curved)


def _nearest_first(rows: Array, energy: Array, distance: Array, allowance: float) -> Array:
    """Order equal energies by distance, and drop what would stand in the nearest one's way.

    dimod's `first` sorts again. It tells energies apart by their rounding, and need not keep ties.
    """
    rows = rows[np.lexsort((distance[rows], energy[rows]))]
    best = rows[energy[rows] <= energy[rows[0]] + allowance]
    nearest = best[distance[best].argmin()]
    rows = rows[energy[rows] >= energy[nearest]]
    if np.argsort(energy[rows])[0] != 0:
        rows = np.append(nearest, rows[energy[rows] > energy[nearest]])
    return rows


def _violations(cqm: dimod.ConstrainedQuadraticModel, original: Problem, x: Array) -> Array:
    """Evaluate the rows, and let dimod do it wherever rounding could change the verdict."""
    rows, labels = original.rows, list(cqm.constraints)
    residuals = rows.residual.values(x)
    reach = np.abs(x).max(axis=0, initial=0).astype(float)
    error = EPSILON * (rows.residual.lengths + 1) * rows.residual.sizes(reach) + rows.rounding_error
    is_close = (np.abs(np.abs(residuals) - rows.tolerance) <= error).any(axis=0)
    is_close |= ~rows.is_hard & (
        (error > PENALTY_ROUNDING * np.abs(residuals)) & (residuals != 0)
    ).any(axis=0)
    for row in np.flatnonzero(is_close):
        constraint = cqm.constraints[labels[row]]
        excess = _energies(constraint.lhs, x, cqm) - constraint.rhs
        residuals[:, row] = -excess if constraint.sense is dimod.sym.Sense.Ge else excess
    return rows.violations(residuals)


def _energies(expression: Any, x: Array, cqm: dimod.ConstrainedQuadraticModel) -> Any:
    if not expression.num_variables:  # dimod 0.12.22 would score it as 0
        return np.full(len(x), expression.offset)
    return expression.energies((x, cqm.variables))
