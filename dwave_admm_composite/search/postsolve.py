"""Polishes a rewritten model, whose structure the operators can see."""

from functools import cached_property

import numpy as np

from ..arrays import Array
from ..completion.completer import make_completer
from ..credit import Polished, Source
from ..model.initial import Initial
from ..model.problem import Scored
from .operator import SearchContext
from .polisher import Polisher
from .rewriting.rewritten import Rewritten


class Postsolve:
    """Takes the loop's samples to a polisher of the rewritten problem, and scores its answers."""

    def __init__(self, context: SearchContext, form: Rewritten, childs_work: float) -> None:
        self._context, self.form, self._childs_work = context, form, childs_work
        self._completer, initial = make_completer(form.problem, context.clock), context.initial
        if initial is not None:
            initial = Initial(form.reduce(initial.x), initial.is_given[form.kept])
        inner = context._replace(
            problem=form.problem, completer=self._completer, initial=initial, root=None
        )
        self._polisher = Polisher(inner, childs_work)
        self._unfinished: list[Array] = []  # its best sample, while that is infeasible
        self._was_wrong = False  # in calling its last best sample feasible

    def polish(self, x: Array, multipliers: Array, incumbent: Array | None) -> Polished:
        """Return samples that come from some reads and the incumbent."""
        if self._was_wrong:  # it might only find that sample again
            self._was_wrong = False
            return self._plain_polisher.polish(x, multipliers, incumbent)
        form, problem = self.form, self.form.problem
        reads = form.reduce(x).astype(problem.domains.dtype)
        known = [*self._unfinished, *([] if incumbent is None else [form.reduce(incumbent)])]
        best = self._best(known + list(reads))
        found, sources, seconds = self._polisher.polish(reads, form.multipliers(multipliers), best)
        if self._completer:
            self._completer.pause()
        # The best known sample too may gain, from the right values for its defined variables.
        found = problem.score(np.vstack([found.x, best]))
        place, rank = problem.best_of(found)
        self._unfinished = [found.x[place]] if rank.violation else []
        scored = self._restored(found)
        # A sample that misses by a rounding would become an incumbent that no move improves.
        is_wrong = found.is_feasible & ~scored.is_feasible
        self._was_wrong = is_wrong[place]
        polished = Polished(scored, [*sources, Source.REPAIR], seconds)
        return polished.take(np.flatnonzero(~is_wrong & (scored.x != incumbent).any(axis=1)))

    @cached_property
    def _plain_polisher(self) -> Polisher:
        return Polisher(self._context, self._childs_work)

    def _best(self, samples: list[Array]) -> Array:
        problem = self.form.problem
        scored = problem.score(np.array(samples, dtype=problem.domains.dtype))
        best: Array = scored.x[problem.best_of(scored)[0]]
        return best

    def _restored(self, found: Scored) -> Scored:
        problem, domains = self._context.problem, self._context.problem.domains
        x = domains.nearest(self.form.restore(found.x))
        scored = problem.score(x.astype(domains.dtype))
        if not (misses := found.is_feasible & ~scored.is_feasible).any():
            return scored
        # A large total can miss its own row by a rounding, which a completion mends.
        x[misses] = [self._context.completed(sample) for sample in x[misses]]
        return problem.score(x.astype(domains.dtype))
