"""Iterated local search: force a few steps, such as closing a site, then repair and descend."""

import numpy as np

from ...arrays import Array
from ...model.problem import Rank
from ..operator import Found, Prior, SearchContext, SearchState
from .descent import Descent

PERTURBATION_PRIOR, PRIOR_WITH_DEPENDENTS = 1.0, 0.1
ANOTHER_STEP = 0.45  # the chance of forcing another step
FOCUS = (1, 3)  # the power that draws the steps towards the low reduced costs
TOLERANCES = (0.03, 1.2)  # the share of the mean loss that a perturbation may keep
LOSS_MEMORY = 0.05  # the share of the last loss in that mean
RETURN = 0.1  # the chance of beginning again at the incumbent, in each iteration


class Perturbation:
    """A walk from the best sample, in which a perturbation that loses little is kept."""

    def __init__(self, context: SearchContext, descent: Descent) -> None:
        self._context, self._descent, self._rng = context, descent, context.rng
        self._incumbent = self._here = np.empty(0)
        self._mean_loss = self._tolerance = 0.0

    def prior(self, state: SearchState) -> Prior:
        """Ask for less where there are dependents, since it holds them still."""
        return Prior(
            PERTURBATION_PRIOR if self._context.completer is None else PRIOR_WITH_DEPENDENTS
        )

    def improve(self, state: SearchState, work: float) -> Found:
        """Walk on from where the last turn ended, and return what beats the incumbent."""
        descent, incumbent, found = self._descent, state.incumbent, []
        began, end = descent.work, descent.work + int(work)
        descent.go_to(incumbent)
        best = descent.rank
        if not np.array_equal(incumbent, self._incumbent) or self._rng.random() < RETURN:
            self._incumbent = self._here = incumbent
            self._tolerance = self._context.between(TOLERANCES)
        descent.go_to(self._here)
        rank, moves = descent.rank, self._moves()
        while (
            len(moves)
            and descent.work < end
            and best > self._context.goal
            and not self._context.clock.is_up
        ):
            forced = self._forced(moves)
            descent.improve(forced, end - descent.work, locked=forced != self._here)
            reached = descent.state.x.astype(incumbent.dtype)
            if self._is_kept(descent.rank, rank) and not np.array_equal(reached, self._here):
                self._here = reached
                rank, moves = descent.rank, self._moves()
                if rank < (best.violation, best.energy - descent.tables.least_gain):
                    best = rank
                    found.append(reached)
        return Found(list(map(self._context.completed, found)), max(descent.work - began, work))

    def _moves(self) -> Array:
        moves, tables = self._descent.ranked_moves(), self._descent.tables
        variable = moves // 2
        end = np.where(moves % 2, tables.lower[variable], tables.upper[variable])
        possible: Array = moves[self._here[variable] != end]
        return possible

    def _forced(self, moves: Array) -> Array:
        """Take steps up and down in turn, as one site opens for another."""
        rng, sample, is_down = self._rng, self._here.copy(), self._rng.integers(2)
        for _ in range(rng.geometric(1 - ANOTHER_STEP)):
            is_down = 1 - is_down
            choices = moves[moves % 2 == is_down]
            choices = choices if len(choices) else moves
            place = int(len(choices) * rng.random() ** rng.uniform(*FOCUS))
            variable, down = divmod(choices[place], 2)
            step = self._descent.tables.step[variable]
            sample[variable] = self._here[variable] + (-step if down else step)
        return sample

    def _is_kept(self, rank: Rank, before: Rank) -> bool:
        if rank.violation or before.violation:
            return rank.violation <= before.violation
        if (loss := rank.energy - before.energy) > 0:
            self._mean_loss += (loss - self._mean_loss) * (LOSS_MEMORY if self._mean_loss else 1)
        return loss <= self._tolerance * self._mean_loss * self._rng.standard_exponential()
