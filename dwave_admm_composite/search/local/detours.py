"""Detours: the weighted search from the incumbent, with a few steps forced, as closing a site."""

from ...arrays import Array
from ..operator import Found, Prior, SearchContext, SearchState
from .descent import Descent


class Detours:
    """They reach what no chain does, since a repair may take any number of steps."""

    def __init__(self, context: SearchContext, descent: Descent) -> None:
        self._context, self._descent, self._tuning = context, descent, context.tuning.descent

    def prior(self, state: SearchState) -> Prior:
        """Ask for less where there are dependents, since the descent holds them still."""
        return Prior(self._tuning.detour_priors[self._context.completer is not None])

    def improve(self, state: SearchState, work: float) -> Found:
        """Return the samples that are at least as good as the incumbent."""
        descent, context, found = self._descent, self._context, []
        x, best, began = state.incumbent, state.rank, descent.layout.work
        steps = descent.ranked_steps(x)
        while len(steps) and descent.layout.work < began + work and best > context.goal:
            forced = self._forced(x, steps)
            descent.improve(forced, int(began + work) - descent.layout.work, is_held=forced != x)
            if descent.rank <= best:
                x, best = descent.layout.sample(), descent.rank
                found, steps = [x], descent.ranked_steps(x)
        return Found(list(map(context.completed, found)), max(descent.layout.work - began, work))

    def _forced(self, x: Array, steps: Array) -> Array:
        """Take steps up and down in turn, as one site opens for another. Cheap ones are likely."""
        rng, sample, unit = self._context.rng, x.astype(float), self._context.problem.domains.step
        is_down = rng.integers(2)
        for _ in range(rng.geometric(1 - self._tuning.another_step)):
            is_down = 1 - is_down
            choices = steps[steps % 2 == is_down]
            choices = choices if len(choices) else steps
            v, down = divmod(choices[int(len(choices) * rng.random() ** rng.uniform(1, 3))], 2)
            sample[v] = x[v] + (-unit[v] if down else unit[v])
        return sample
