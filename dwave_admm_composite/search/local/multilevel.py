"""Anneals clusters of variables, from the coarsest level down to single ones."""

from functools import cached_property

import numpy as np

from ...arrays import Array
from ...moves.generators.clusters import Clusters, clusters_of
from ...moves.generators.kinds import Kind
from ..operator import Found, Prior, SearchContext, SearchState
from .annealer import Annealer
from .metropolis import Anneal, anneal


class Multilevel:
    """Each turn is one cycle. Its clusters respect the incumbent, or it begins anew."""

    def __init__(self, context: SearchContext) -> None:
        self._context, self._tuning = context, context.tuning.multilevel
        self._annealer, self._turn = Annealer(context), 0.0

    def prior(self, state: SearchState) -> Prior:
        """Ask for more the more variables attract another, and to save up a part of a cycle."""
        return Prior(self._weight, self._turn)

    def improve(self, state: SearchState, work: float) -> Found:
        """Return the best sample of a cycle, if it beats the incumbent."""
        annealer, rng, x = self._annealer, self._context.rng, state.incumbent
        began, is_fresh = annealer.layout.work, rng.random() < self._tuning.fresh_share
        domains = self._context.problem.domains
        clusters = clusters_of(annealer.ties, (x > domains.lower) & (not is_fresh), rng)
        if len(clusters.first):  # each of the largest takes the side of its first member
            is_up = (x > domains.lower)[clusters.members[-1][clusters.first[-1]]]
            x = np.where(domains.is_two_valued, np.where(is_up, domains.upper, domains.lower), x)
        annealer.begin(x)
        self._coarse.best.must_beat(state.rank)
        for level in reversed(range(len(clusters.first))):
            members, first, _ = one = Clusters(*(rows[level : level + 1] for rows in clusters))
            leaders = members[0, np.unique(first)]
            self._run(self._coarse, one, leaders[annealer.kinds[Kind.CLUSTER][leaders]])
        self._run(self._fine, clusters, self._fine.foci)
        work, best = annealer.layout.work - began, self._coarse.best
        self._turn = work / 2
        return Found(annealer.improvement(best), work)

    def _run(self, part: Anneal, clusters: Clusters, foci: Array) -> None:
        layout, clock, tuning = self._annealer.layout, self._context.clock, self._tuning
        if not len(foci):
            return
        part.arms["first"], part.arms["last"] = 0, len(foci)
        part.restart(layout.work, tuning.heat, tuning.cooling, tuning.sweeps * len(foci), np.inf)
        structures = self._annealer.structures._replace(clusters=clusters)
        limit = layout.work + clock.affordable(tuning.most_work)
        anneal(layout.evaluator, structures, part._replace(foci=foci.astype(np.int64)), limit)

    @cached_property
    def _weight(self) -> float:
        is_tied = np.diff(self._annealer.ties.indptr) > 0
        is_apt = is_tied.any() and {Kind.CLUSTER, Kind.STEP} <= self._annealer.kinds.keys()
        return float(self._tuning.prior * is_tied.mean() * is_apt)

    @cached_property
    def _coarse(self) -> Anneal:
        return self._annealer.new_anneal([Kind.CLUSTER])

    @cached_property
    def _fine(self) -> Anneal:
        return self._annealer.new_anneal([Kind.STEP])._replace(best=self._coarse.best)
