"""Polishes the most promising reads, within a budget tied to the child's own work."""

import functools

import numpy as np

from ..arrays import Array
from ..clock import Clock
from ..model.problem import Problem, Rank, Scored, smallest_problem
from ..model.structure.lattice import lattice_of
from .local.backtracking import Backtracking
from .local.descent import Descent
from .local.exchanges import exchange
from .local.lattice import OnLattice
from .local.perturbation import Perturbation

MODEL_WORK = 8  # added to the allowance for each term, as a sample is whole however small a block
OVERDRAFT = 3  # iterations' allowances that one sample may use
PERTURBATION_SHARES, SHARE_CHANGE = (1.0, 32.0), 1.3  # times the child's work
BACKTRACKING_SHARE = 8  # times the allowance
MOST_WORK = 80_000_000  # of any such search in one iteration, about 0.1 s, which keeps a time limit


class Polisher:
    """Repairs samples and descends from them.

    Args:
        enough: An energy that ends the run, so that the polish may stop at it.
    """

    def __init__(
        self,
        problem: Problem,
        allowance: int,
        rng: np.random.Generator,
        enough: float,
        clock: Clock,
    ) -> None:
        self._problem, self._descent = problem, Descent(problem, rng)
        self._perturbation, lattice = Perturbation(self._descent, rng), lattice_of(problem)
        self._on_lattice = None if lattice is None else OnLattice(problem, lattice)
        self._backtracking: Backtracking | None = None
        self._rng, self._goal, self.clock = rng, Rank(0.0, enough), clock
        self.allowance = allowance + MODEL_WORK * problem.size
        self._childs_work, self._debt = allowance, 0
        self._share, self._rank = float(np.sqrt(np.prod(PERTURBATION_SHARES))), Rank(0.0, -np.inf)

    def polish(self, x: Array, multipliers: Array, anchor: Array | None) -> Scored:
        """Polish samples, then go on from the anchor or, if there is none, from their best."""
        found = self.descended(x, multipliers)
        has_arrived = self._descent.work > 0 and self._descent.rank <= self._goal
        if not (has_arrived or self.clock.is_up):
            found += self._from_anchor(self._best([*x, *found]) if anchor is None else anchor)
        return self._problem.score(np.array(found, dtype=x.dtype).reshape(-1, x.shape[1]))

    def descended(self, x: Array, multipliers: Array) -> list[Array]:
        """Return where samples lead, for as many of them as the allowance and the goal permit."""
        descent, found = self._descent, []
        descent.begin(multipliers)
        for sample in x:
            if self._debt + descent.work >= self.allowance:
                break
            if descent.is_new(sample):
                found += self._finished(sample)
                if descent.rank <= self._goal or self.clock.is_up:
                    break
        self._debt = max(self._debt + descent.work - self.allowance, 0)
        return found

    def _best(self, samples: list[Array]) -> Array:
        problem = self._problem
        scored = problem.score(np.array(samples, dtype=problem.domains.dtype))
        best: Array = scored.x[problem.best_of(scored)[0]]
        return best

    def _from_anchor(self, anchor: Array) -> list[Array]:
        """Take perturbations, whose share of the work follows who found the last better sample."""
        descent, (least, most), (violation, cost) = self._descent, PERTURBATION_SHARES, self._rank
        descent.go_to(anchor)
        self._rank = descent.rank
        if self._rank < (violation, cost - descent.tables.least_gain):  # the child's reads did
            self._share = max(self._share / SHARE_CHANGE, least)
        found = self._forced(anchor) if self._rank.violation else []
        work = self.clock.affordable(min(self._share * self._childs_work, MOST_WORK))
        if better := self._perturbation.explore(anchor, work, self._goal):
            descent.go_to(better[-1])
            self._rank, self._share = descent.rank, min(self._share * SHARE_CHANGE, most)
        return found + better

    def _forced(self, anchor: Array) -> list[Array]:
        if self._problem.rows.residual.is_quadratic.any():
            return []
        self._backtracking = self._backtracking or Backtracking(
            self._problem, self._descent.tables, self._rng
        )
        work = self.clock.affordable(min(BACKTRACKING_SHARE * self.allowance, MOST_WORK))
        solved = self._backtracking.solve(anchor, work)
        return solved + self._finished(solved[0]) if solved else []

    def _finished(self, sample: Array) -> list[Array]:
        descent, found = self._descent, []
        if self._on_lattice is not None:
            solution, work = self._on_lattice.descend(sample)
            descent.state.totals["work"] += work
            if solution is not None:
                found.append(sample := solution)
        if descent.improve(sample, self.clock.affordable(OVERDRAFT * self.allowance)):
            found.append(descent.state.x.copy())
        return found


@functools.cache
def warm_up() -> None:
    """Compile the kernels, or load them from Numba's cache, on a one-bit problem."""
    problem, rng = smallest_problem(), np.random.default_rng(0)
    descent = Descent(problem, rng)
    descent.improve(np.ones(1), 1, locks_spread=True)
    exchange(descent.tables, descent.state, 0, 0)
    Backtracking(problem, descent.tables, rng).solve(np.ones(1), 1)
