"""Whether rounding puts the best sample, or a claim about it, in doubt."""

import math
from typing import NamedTuple

import dimod
import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..model.compile import Compiled, held_at
from ..model.precision import (
    DOUBTFUL,
    EXACT_COEFFICIENTS,
    energy_error,
    optimality_gap,
    precise_energy,
)
from ..model.problem import Problem
from ..proofs.convex import convex_bound


class Doubt(NamedTuple):
    """What may be wrong with the best sample. A figure is 0 where it is too small to matter."""

    rounding: float = 0.0  # of its energy; then it cannot be called optimal
    terms: float = 0.0  # the size of the objective's terms, if that rounding deserves a warning
    shortfall: float = 0.0  # what better values of its reals might gain; infinite if unknown


def doubt_about(best: dimod.SampleSet, compiled: Compiled, clock: Clock | None) -> Doubt:
    """Judge a result's first row, which is feasible.

    Args:
        clock: For a proof that its reals are the best for its other values; None to skip that.
    """
    original, x, reported = compiled.original, best.record.sample[0], best.record.energy[0]
    if not original.objective.is_quadratic[0] or _adds_up_exactly(original, x):
        return Doubt()
    energy = precise_energy(original, x)
    rounding, gap = abs(reported - energy) + energy_error(original, x), optimality_gap(energy)
    if rounding > DOUBTFUL * gap:
        return Doubt(rounding, float(original.objective.sizes(np.abs(x.astype(float)))[0]))
    shortfall = (
        0.0 if clock is None or not compiled.problem.is_curved else _shortfall(original, x, clock)
    )
    return Doubt(
        rounding if rounding > gap / 2 else 0.0,
        0.0,
        shortfall if shortfall > gap + rounding else 0.0,
    )


def _adds_up_exactly(original: Problem, x: Array) -> bool:
    objective = original.objective
    if original.domains.is_real.any() or objective.has_fraction[0] or objective.constant[0] % 1:
        return False
    is_small = objective.sizes(np.abs(x.astype(float)))[0] < EXACT_COEFFICIENTS
    return bool(is_small and original.rows.is_hard.all())


def _shortfall(original: Problem, x: Array, clock: Clock) -> float:
    domains = original.domains
    reals = held_at(original, x, ~domains.is_real)
    bound = convex_bound(reals, clock).as_stored
    if bound == -math.inf and clock.is_up:
        return 0.0
    return precise_energy(reals, x[domains.is_real & (domains.span > 0)]) - bound
