"""Anneals clusters of variables, from the coarsest level down to single ones."""

from functools import cached_property

import numpy as np

from ...moves.generators.clusters import Clusters, clusters_of
from ...moves.generators.kinds import Kind
from ...moves.repertoire import Repertoire
from ..operator import Found, Prior, SearchContext, SearchState
from .metropolis import Anneal, anneal


class Multilevel:
    """Each turn is one cycle. Its clusters respect the incumbent, or it begins anew."""

    def __init__(self, context: SearchContext) -> None:
        self._context, self._tuning = context, context.tuning.multilevel
        self._repertoire, self._turn = Repertoire(context.problem, context.rng), 0.0

    def prior(self, state: SearchState) -> Prior:
        """Ask for more the more variables attract another, and to save up a part of a cycle."""
        # A low guess for the first, so that on dense ties it does not hold up the first answer.
        turn = self._turn or self._tuning.sweeps * self._repertoire.ties.nnz
        return Prior(self._weight, turn)

    def improve(self, state: SearchState, work: float) -> Found:
        """Return the best sample of a cycle, if it beats the incumbent."""
        repertoire, rng, x = self._repertoire, self._context.rng, state.incumbent
        began, is_fresh = repertoire.layout.work, rng.random() < self._tuning.fresh_share
        domains = self._context.problem.domains
        clusters = clusters_of(repertoire.ties, (x > domains.lower) & (not is_fresh), rng)
        repertoire.begin(clusters.aligned(x, domains))
        self._coarse.best.must_beat(state.rank)
        for level in reversed(clusters.levels()):
            self._run(self._coarse._replace(arms=repertoire.cluster_arms(level)), level)
        self._run(self._fine, clusters)
        work, best = repertoire.layout.work - began, self._coarse.best
        self._turn = work / 2
        return Found(list(map(self._context.completed, best.news(repertoire.layout))), work)

    def _run(self, part: Anneal, clusters: Clusters) -> None:
        layout, clock, tuning = self._repertoire.layout, self._context.clock, self._tuning
        if not len(foci := part.arms.foci):
            return
        part.restart(layout.work, tuning.heat, tuning.cooling, tuning.sweeps * len(foci), np.inf)
        structures = self._repertoire.structures._replace(clusters=clusters)
        limit = layout.work + clock.affordable(tuning.most_work)
        anneal(layout.evaluator, structures, part, limit)

    @cached_property
    def _weight(self) -> float:
        is_tied = np.diff(self._repertoire.ties.indptr) > 0
        is_apt = is_tied.any() and {Kind.CLUSTER, Kind.STEP} <= self._repertoire.kinds.keys()
        return float(self._tuning.prior * is_tied.mean() * is_apt)

    @cached_property
    def _coarse(self) -> Anneal:
        return Anneal.of(self._repertoire, [Kind.CLUSTER], self._context.tuning.metropolis)

    @cached_property
    def _fine(self) -> Anneal:
        return Anneal.of(self._repertoire, [Kind.STEP], self._context.tuning.metropolis)._replace(
            best=self._coarse.best
        )
