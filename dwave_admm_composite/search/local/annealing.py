"""Anneals from the incumbent, over every kind of move that the model has."""

from functools import cached_property

import numpy as np

from ...arrays import NONE, Array
from ...moves.generators.clusters import clusters_of
from ...moves.repertoire import Repertoire
from ..operator import Found, Prior, SearchContext, SearchState
from .forcing import Forcing
from .metropolis import Anneal, anneal

LEAST_ANNEAL = 1e7  # work
COLD = 0.7  # the progress from which its sample is good enough to take parts from


class Annealing:
    """Each anneal may last many turns. One that gains nothing makes the next longer."""

    def __init__(self, context: SearchContext) -> None:
        self._context, self._tuning = context, context.tuning.annealing
        self._repertoire = Repertoire(context.problem, context.rng)
        self._sweeps = self._tuning.first_sweeps
        # A hot anneal would melt the user's answer, so the heat may rise only as cool ones fail.
        self._warmth = 1.0 if context.initial is None else self._tuning.warmths[0]
        self._other_way = (context.problem.objective_scale,) * 2  # a price and a rise
        self._has_gained = self._was_infeasible = False

    def prior(self, state: SearchState) -> Prior:
        """Ask for more where the model has moves or prices of its own, and little beside reals."""
        repertoire, (least, most) = self._repertoire, self._tuning.priors
        if repertoire.is_held.any():
            return Prior(self._tuning.prior_with_reals * bool(repertoire.kinds))
        return Prior(max(most * self._structured_share, least) if repertoire.kinds else 0.0)

    def improve(self, state: SearchState, work: float) -> Found:
        """Go on with the anneal at hand, or begin one."""
        layout, (run,), best = self._repertoire.layout, self._anneal.run, self._anneal.best
        began = layout.work
        if run["progress"] >= run["end"] or (self._was_infeasible and not state.rank.violation):
            self._learn(state)
            self._begin(state)
        elif run["stops_at_gain"] and state.rank < best.rank:
            self._go_to(state.incumbent)
        anneal(layout.evaluator, self._structures, self._anneal, layout.work + int(work))
        if found := list(map(self._context.completed, best.news(layout))):
            self._has_gained |= best.rank < state.rank
            if run["stops_at_gain"]:
                self._go_to(found[0])
        is_cold = run["progress"] > COLD or run["stops_at_gain"]
        return Found(found, layout.work - began, layout.sample() if is_cold else None)

    def _learn(self, state: SearchState) -> None:
        """Cool down after an anneal that froze late, and warm up after one that froze in vain."""
        tuning, (run,) = self._tuning, self._anneal.run
        if not run["progress"] >= run["end"] > 0:
            return
        self._sweeps *= tuning.longer[not self._has_gained]
        if run["by_energy"]:
            self._warmth *= tuning.warmer if run["end"] == 1 and not self._has_gained else 1
            self._warmth *= run["cooling"] ** (tuning.learning * (1 - run["end"]))
            self._warmth = float(np.clip(self._warmth, *tuning.warmths))

    def _begin(self, state: SearchState) -> None:
        context, repertoire, tuning = self._context, self._repertoire, self._tuning
        problem, x = context.problem, state.incumbent
        self._has_gained, self._was_infeasible = False, state.rank.violation > 0
        self._structures = repertoire.structures._replace(
            clusters=clusters_of(repertoire.ties, x > problem.domains.lower, context.rng)
        )
        has_times = bool(problem.domains.is_dependent.any())
        is_forced = context.rng.random() < tuning.forced_shares[has_times]
        is_forced &= not self._was_infeasible and bool(self._forcing.is_held.any())
        self._anneal.run["stops_at_gain"] = is_forced
        self._measure_rises(not (self._was_infeasible or is_forced))
        self._go_to(x)
        heat = self._warmth * context.between(tuning.heats)
        if is_forced and not has_times:  # most moves then break far more than is left to mend
            heat = context.between(tuning.forced_heats)
        cooling = context.between(tuning.coolings)
        most_work = max(tuning.time_share * context.clock.affordable(1e18), LEAST_ANNEAL)
        self._anneal.restart(
            repertoire.layout.work, heat, cooling, self._sweeps * repertoire.num_choices, most_work
        )

    def _measure_rises(self, by_energy: bool) -> None:
        """Where violations alone guide an anneal, their price soars. Each way keeps its own."""
        (run,), progress = self._anneal.run, self._repertoire.layout.progress
        if run["by_energy"] != by_energy:
            kept, self._other_way = self._other_way, (progress["price"], run["rise"])
            run["by_energy"], (progress["price"], run["rise"]) = by_energy, kept

    def _go_to(self, x: Array) -> None:
        problem = self._context.problem
        self._anneal.best.must_beat(problem.rank_of(x))
        if self._anneal.run["stops_at_gain"][0]:
            cheaper = self._forcing.cheaper(x, self._context.rng)
            self._repertoire.begin(cheaper, self._forcing.is_held)
        else:
            self._repertoire.begin(x)

    @cached_property
    def _forcing(self) -> Forcing:
        return Forcing(self._context.problem, self._repertoire)

    @cached_property
    def _structured_share(self) -> float:
        matrix, orders, _ = self._repertoire.structures
        is_structured = (orders.parts["task"] != NONE) | (orders.parts["pair"] != NONE)
        is_structured = is_structured[:-1] | (matrix.cells["tail"] != NONE)
        if len(capacities := self._anneal.capacities["row"]):
            problem = self._context.problem
            counts = problem.rows.residual.support[capacities].sum(axis=0)
            is_structured |= (counts > 0) & (counts == problem.row_counts)
        return float(is_structured[self._repertoire.layout.is_decision].mean())

    @cached_property
    def _anneal(self) -> Anneal:
        return Anneal.of(
            self._repertoire, list(self._repertoire.kinds), self._context.tuning.metropolis
        )
