"""Chooses the forms of a model that are polished."""

import math

import numpy as np

from ..arrays import Array
from ..credit import Polished
from .operator import Polish, SearchContext
from .polisher import Polisher
from .postsolve import Postsolve
from .rewriting.forms import hardened, rewritten


class Portfolio:
    """Polishes a model both as it is and with its heavy penalties as hard rows.

    The strict form leads while the incumbent pays none of them. The other gets the calls 1, 4, 9
    and so on, so that a form that cannot win soon costs little.
    """

    def __init__(self, exact: Polisher | Postsolve, strict: Postsolve) -> None:
        self._exact, self._strict, self._calls = exact, strict, 0

    def polish(self, x: Array, multipliers: Array, incumbent: Array | None) -> Polished:
        """Return samples that come from some reads and the incumbent."""
        leader, other = self._ranked(x[0] if incumbent is None else incumbent)
        is_square = self._calls > 0 and math.isqrt(self._calls) ** 2 == self._calls
        self._calls += 1
        return (other if is_square else leader).polish(x, multipliers, incumbent)

    def _ranked(self, best: Array) -> list[Polisher | Postsolve]:
        form = self._strict.form
        if form.problem.score(form.reduce(best[np.newaxis])).is_feasible[0]:
            return [self._strict, self._exact]
        return [self._exact, self._strict]


def polish_for(context: SearchContext, childs_work: float) -> Polish:
    """Rewrite the problem, unless that could lose the few values of a partial initial sample."""
    tuning, initial = context.tuning.rewriting, context.initial
    if initial is not None and not initial.is_given.all():
        return Polisher(context, childs_work).polish
    problem, clock = context.problem, context.clock.share(tuning.time_share)
    exact: Polisher | Postsolve
    if (form := rewritten(problem, clock)) is None:
        exact = Polisher(context, childs_work)
    else:
        exact = Postsolve(context, form, childs_work)
    if (strict := hardened(problem, clock, tuning.heavy)) is None:
        return exact.polish
    return Portfolio(exact, Postsolve(context, strict, childs_work)).polish
