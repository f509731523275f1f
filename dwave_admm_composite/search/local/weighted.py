"""The weighted search, in which any variable may move, times and other reals too."""

import functools
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...model.problem import Problem, smallest_problem
from ...model.ranges import spacing
from ...model.structure.slacks import slacks_of
from ...moves.evaluator.layout import Layout
from ..operator import Found, Prior, SearchContext, SearchState
from ..tuning import SearchTuning
from .best import Best
from .weighting import search


def plain_layout(problem: Problem, rng: np.random.Generator) -> Layout:
    """Return an evaluator in which only slacks follow. A flag stays free to be closed."""
    slacks = slacks_of(problem, problem.rows.is_hard)
    is_wide = ~problem.domains.is_two_valued[slacks.variable]
    none = np.zeros(len(problem.domains), dtype=bool)
    layout = Layout(problem, none, slacks.where(is_wide))
    layout.seed(rng)
    return layout


class WeightedSearch:
    """Looks for a first feasible sample, and then for one below the incumbent's energy.

    It goes on from turn to turn, and begins again at the incumbent when it has long gained nothing.
    """

    def __init__(self, context: SearchContext) -> None:
        self._context, self._tuning = context, context.tuning.weighted
        self._patience, self._idle = self._tuning.patience * context.problem.size, np.inf

    def prior(self, state: SearchState) -> Prior:
        """Ask for more while nothing is feasible."""
        return Prior(self._tuning.priors[state.rank.violation > 0])

    def improve(self, state: SearchState, work: float) -> Found:
        """Return the best sample that beats the incumbent, if there is one."""
        layout, best, problem = self._layout, self._best, self._context.problem
        began = layout.work
        if self._idle > self._patience:
            self._patience *= self._tuning.longer
            layout.reweigh(1.0)
            layout.begin(state.incumbent)
            layout.progress["price"], self._idle = problem.objective_scale, 0
        best.must_beat(state.rank)
        layout.progress["aim"] = np.inf if state.rank.violation else state.rank.energy - self._gain
        limits = layout.work + int(work), np.iinfo(np.int64).max
        search(
            layout.evaluator,
            self._costly,
            best,
            self._context.tuning.weighting,
            self._gain,
            *limits,
        )
        work = layout.work - began
        if not best.record["has_improved"][0]:
            self._idle += work
            return Found([], work, layout.sample())
        found = layout.sample(best.x)
        # After huge steps, the evaluator's sums may have drifted. It then begins again.
        self._idle = 0 if problem.rank_of(found) < state.rank else np.inf
        if self._context.completer is None or best.rank.violation:
            return Found([found], work)
        return Found([found, self._context.completed(found)], work)

    @cached_property
    def _layout(self) -> Layout:
        return _jolted_layout(self._context)

    @cached_property
    def _best(self) -> Best:
        return Best.of(self._layout.evaluator)

    @cached_property
    def _costly(self) -> Array:
        is_costly = self._context.problem.objective.support.sum(axis=0) > 0
        return self._context.rng.permutation(np.flatnonzero(is_costly & self._layout.is_decision))

    @cached_property
    def _gain(self) -> float:
        problem = self._context.problem
        unit = float(spacing(problem.objective, problem.domains)[0]) * problem.rows.is_hard.all()
        return unit or self._tuning.least_gain * problem.objective_scale


def first_sample(context: SearchContext, x: Array) -> Array | None:
    """Search from a sample, and return the first that is feasible, if there is one."""
    problem, layout, tuning = context.problem, _jolted_layout(context), context.tuning
    clock, e = context.clock.share(tuning.weighted.first_share), layout.evaluator
    layout.begin(x)
    costly, best, most = np.empty(0, dtype=np.int64), Best.of(e), tuning.weighted.first_work
    while e.sums[0]["num_broken"] and layout.work < most * problem.size and not clock.is_up:
        limit = layout.work + clock.affordable(tuning.turns.limits[1])
        search(e, costly, best, tuning.weighting, 0.0, limit, np.iinfo(np.int64).max)
    return None if e.sums[0]["num_broken"] else layout.sample()


def _jolted_layout(context: SearchContext) -> Layout:
    """Count any breach for a row scale more, or a small one beside a big M would not count."""
    layout = plain_layout(context.problem, context.rng)
    layout.evaluator.rows["jolt"], layout.progress["aim"] = context.problem.row_scales, np.inf
    return layout


@functools.cache
def warm_up() -> None:
    """Compile the kernel, or load it from Numba's cache."""
    rng, problem = np.random.default_rng(0), smallest_problem()
    layout = plain_layout(problem, rng)
    e, none = layout.evaluator, np.empty(0, dtype=np.int64)
    search(e, none, Best.of(e), SearchTuning().weighting, 0.0, 0, 0)
