"""Whether rounding puts the best sample, or a claim about it, in doubt."""

import math
from typing import NamedTuple

import dimod
import numpy as np

from ..clock import Clock
from ..model.compile import Compiled, held_at
from ..model.precision import energy_error, optimality_gap, precise_energy
from ..proofs.convex import convex_bound


class Doubt(NamedTuple):
    """What is wrong with the best sample. A figure is 0 where it is too small to matter."""

    rounding: float = 0.0  # of its energy
    terms: float = 0.0  # the size of the objective's terms there
    shortfall: float = 0.0  # what better values of its reals might gain; infinite if unknown


def doubt_about(best: dimod.SampleSet, compiled: Compiled, clock: Clock | None) -> Doubt:
    """Judge a result's first row, which is feasible.

    Args:
        clock: For a proof that its reals are the best for its other values; None to skip that.
    """
    original, x, reported = compiled.original, best.record.sample[0], best.record.energy[0]
    if not original.objective.is_quadratic[0]:
        return Doubt()
    energy = precise_energy(original, x)
    rounding = abs(reported - energy) + energy_error(original, x)
    if rounding > optimality_gap(energy) / 2:
        return Doubt(rounding, float(original.objective.sizes(np.abs(x.astype(float)))[0]))
    if clock is None or not compiled.problem.is_curved:
        return Doubt()
    is_real = original.domains.is_real
    reals = held_at(original, x, ~is_real)
    bound = convex_bound(reals, clock).value
    shortfall = precise_energy(reals, x[is_real & (original.domains.span > 0)]) - bound
    is_cut_short = clock.is_up and bound == -math.inf
    return (
        Doubt() if is_cut_short or shortfall <= optimality_gap(energy) else Doubt(0, 0, shortfall)
    )
