"""Polishes the most promising reads, within a budget tied to the child's own work."""

import numpy as np

from ..arrays import Array
from ..model.lattice import lattice_of
from ..model.problem import Problem, Scored
from .descent import Descent
from .detours import Detours
from .equalities import OnLattice

MODEL_WORK = 8  # added to the allowance for each term, as a sample is whole however small a block
OVERDRAFT = 3  # iterations' allowances that one sample may use
DETOUR_SHARE = 4  # of the allowance, again


class Polisher:
    """Repairs samples and descends from them."""

    def __init__(self, problem: Problem, allowance: int, rng: np.random.Generator) -> None:
        self._problem, self._descent = problem, Descent(problem, rng)
        self._detours, lattice = Detours(self._descent, rng), lattice_of(problem)
        self._on_lattice = None if lattice is None else OnLattice(problem, lattice)
        self.allowance = allowance + MODEL_WORK * problem.size
        self._debt = self._detour_debt = 0

    def polish(self, x: Array, multipliers: Array, anchor: Array | None) -> Scored:
        """Polish samples in the given order, then go on from the anchor, if there is one."""
        descent, found = self._descent, []
        descent.begin(multipliers)
        for sample in x:
            if self._debt + descent.work >= self.allowance:
                break
            if descent.is_new(sample):
                found += self._finished(sample)
        self._debt, spent = max(self._debt + descent.work - self.allowance, 0), descent.work
        credit = int(DETOUR_SHARE * self.allowance) - self._detour_debt
        if anchor is not None and credit > 0:
            found += self._detours.explore(anchor, credit)
        self._detour_debt = max(descent.work - spent - credit, 0)
        return self._problem.score(np.array(found, dtype=x.dtype).reshape(-1, x.shape[1]))

    def _finished(self, sample: Array) -> list[Array]:
        descent, found = self._descent, []
        if self._on_lattice is not None:
            solution, work = self._on_lattice.descend(sample)
            descent.state.totals["work"] += work
            if solution is not None:
                found.append(sample := solution)
        if descent.improve(sample, OVERDRAFT * self.allowance):
            found.append(descent.state.x.copy())
        return found
