"""Builds samples afresh by dives, and so reaches what lies far from the incumbent."""

import numpy as np

from ...arrays import Array
from ...model.structure.dependents import is_schedule
from ...solvers.program import Verdict
from ...solvers.relaxation import Relaxation, nonlinear_variables
from ..local.descent import Descent
from ..operator import Found, Prior, SearchContext, SearchState
from ..relaxed import Relaxed
from .dive import Dive
from .submip import least_work

SAME = 1e-3  # a rough relaxed value and the incumbent's


class Diving:
    """The first dive rounds up. A later one may round towards the incumbent, in another order."""

    def __init__(self, context: SearchContext, descent: Descent, relaxed: Relaxed) -> None:
        self._context, self._descent, self._relaxed = context, descent, relaxed
        self._tuning, problem = context.tuning.diving, context.problem
        # A schedule's LP, with its big Ms, says too little.
        self._is_apt = not (nonlinear_variables(problem).any() or is_schedule(problem))
        self._most_work, self._turn = self._tuning.work, context.tuning.effort.first
        self._has_dived = False
        self._bound: float | None = None  # roughly, once it is known

    def prior(self, state: SearchState) -> Prior:
        """Ask for more until the first dive, and to save up a part of the last one's work."""
        is_apt = self._is_apt and not (state.rank.violation or self._is_far(state.rank.energy))
        return Prior(self._tuning.priors[self._has_dived] * is_apt, self._turn)

    def improve(self, state: SearchState, work: float) -> Found:
        """Return where one dive leads. One that runs out of work makes the next longer."""
        if self._bound is None:
            self._bound = self._context.problem.rank_of(self._relaxed.optimum.x).energy
        if self._is_far(state.rank.energy):
            return Found([], 0.0)
        is_free = self._core(state)
        dive = self._dive(state, is_free)
        work = least_work(self._context.problem) + dive.work
        self._has_dived, self._turn = True, work / 2
        if dive.verdict is Verdict.STOPPED and not self._context.clock.is_up:
            self._most_work, self._turn = 2 * self._most_work, self._most_work
        if dive.end is None:
            return Found([], work)
        point = state.incumbent.astype(float)
        point[is_free] = dive.end[: np.count_nonzero(is_free)]
        samples, descents_work, _ = self._descended(self._context.problem.domains.nearest(point))
        return Found(samples, work + descents_work, samples[-1])

    def _is_far(self, energy: float) -> bool:
        """Return whether the LP lies so far below an energy that it would be a poor guide."""
        bound = energy if self._bound is None else self._bound
        return energy - bound > self._tuning.widest_gap * max(abs(energy), abs(bound))

    def _core(self, state: SearchState) -> Array:
        """Free all but those of very many integers that the relaxation finds dearest to change."""
        problem, rng = self._context.problem, self._context.rng
        is_real, is_free = problem.domains.is_real, np.ones(len(problem.domains), dtype=bool)
        size = max(self._tuning.core * len(problem.rows), self._tuning.least_core)
        if np.count_nonzero(~is_real) > size:
            x, dual_values = self._relaxed.optimum
            costs = problem.objective.linear_of_one + dual_values @ problem.rows.residual.linear
            dearness = np.where(is_real, np.inf, np.abs(costs) * rng.uniform(1, 2, len(x)))
            is_free[np.argsort(dearness)[size:]] = False
            is_free |= is_real | (np.abs(x - state.incumbent) > SAME)
        return is_free

    def _dive(self, state: SearchState, is_free: Array) -> Dive:
        problem, rng, x = self._context.problem, self._context.rng, state.incumbent.astype(float)
        root = Relaxation(problem, is_free, problem.rows.weight).around(x)
        spare = 0, len(root.costs) - int(is_free.sum())  # the columns of soft rows
        step = np.pad((problem.domains.step * ~problem.domains.is_real)[is_free], spare)
        cutoff = state.rank.energy - problem.objective.at(x * ~is_free)[0]
        dive = Dive(self._context, root, step, cutoff, self._most_work)
        is_guided = self._has_dived and rng.random() < 0.5
        noise = rng.random(len(step)) ** (rng.random() * self._has_dived)
        dive.descend(np.pad(x[is_free], spare) if is_guided else root.upper, noise)
        return dive

    def _descended(self, x: Array) -> Found:
        context, layout = self._context, self._descent.layout
        if context.completer:  # the descent would hold the dependents still
            return Found([context.completed(x)], 0.0)
        began = layout.work
        reached = self._descent.improve(x, context.clock.affordable(context.tuning.turns.limits[1]))
        return Found([x] if reached is None else [x, reached], layout.work - began)
