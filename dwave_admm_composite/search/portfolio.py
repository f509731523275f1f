"""Chooses the forms of a model that are polished."""

import math

import numpy as np

from ..arrays import Array
from ..model.problem import Scored
from .operator import Setting
from .polisher import Polisher
from .postsolve import Translation
from .rewriting.forms import hardened, rewritten

REWRITING_SHARE = 0.15  # of a time limit


class Rivals:
    """Polishes a model both as it is and with its heavy penalties as hard rows.

    The strict form leads while the anchor pays none of them. The other gets the calls 1, 4, 9
    and so on, so that a form that cannot win soon costs little.
    """

    def __init__(self, exact: Polisher | Translation, strict: Translation) -> None:
        self._exact, self._strict, self._calls = exact, strict, 0

    def polish(self, x: Array, multipliers: Array, anchor: Array | None) -> Scored:
        """Return samples that come from some reads and the anchor, the latest first."""
        leader, other = self._ranked(x[0] if anchor is None else anchor)
        is_square = self._calls > 0 and math.isqrt(self._calls) ** 2 == self._calls
        self._calls += 1
        return (other if is_square else leader).polish(x, multipliers, anchor)

    def _ranked(self, best: Array) -> list[Polisher | Translation]:
        form = self._strict.form
        if form.problem.score(form.reduce(best[np.newaxis])).is_feasible[0]:
            return [self._strict, self._exact]
        return [self._exact, self._strict]


def polisher_for(setting: Setting, childs_work: float) -> Polisher | Translation | Rivals:
    """Rewrite the problem, unless that could lose the few values of a partial initial sample."""
    if setting.initial is not None and not setting.initial.is_given.all():
        return Polisher(setting, childs_work)
    problem, clock = setting.problem, setting.clock.share(REWRITING_SHARE)
    exact: Polisher | Translation
    if (form := rewritten(problem, clock)) is None:
        exact = Polisher(setting, childs_work)
    else:
        exact = Translation(setting, form, childs_work)
    if (strict := hardened(problem, clock)) is None:
        return exact
    return Rivals(exact, Translation(setting, strict, childs_work))
