"""Repair and descent from each of the child's reads."""

from ...arrays import Array
from ...moves.lattice import lattice_of
from ..operator import Found, SearchContext, SearchState
from .descent import Descent
from .lattice import OnLattice

MODEL_WORK = 8  # added to the allowance for each term, as a sample is whole however small a block
OVERDRAFT = 3  # iterations' allowances that one sample may use
MOST_DESCENDED = 2  # reads, where each has to be completed again


class FromReads:
    """Takes the reads in order, for as long as the work lasts. It runs after every call."""

    def __init__(self, context: SearchContext, descent: Descent) -> None:
        self._context, self._descent, lattice = context, descent, lattice_of(context.problem)
        self._on_lattice = (
            None if lattice is None else OnLattice(context.problem, lattice, context.clock)
        )
        self._debt = 0.0

    def improve(self, state: SearchState, work: float) -> Found:
        """Return where the new reads lead."""
        context, descent, found = self._context, self._descent, []
        allowance = work + MODEL_WORK * context.problem.size
        descent.begin(state.multipliers)
        began = descent.layout.work
        for sample in state.reads[: MOST_DESCENDED if context.completer else None]:
            if self._debt + descent.layout.work - began >= allowance:
                break
            if descent.is_new(sample):
                found += self._descended(sample, context.clock.affordable(OVERDRAFT * allowance))
                if descent.rank <= context.goal or context.clock.is_up:
                    break
        work = descent.layout.work - began
        self._debt = max(self._debt + work - allowance, 0)
        return Found(list(map(context.completed, found)), work)

    def _descended(self, sample: Array, most_work: int) -> list[Array]:
        descent, found = self._descent, []
        if self._on_lattice is not None:
            solution, work = self._on_lattice.descend(sample)
            descent.layout.progress["work"] += work
            if solution is not None:
                found.append(solution)
                sample = solution
        if (reached := descent.improve(sample, most_work)) is not None:
            found.append(reached)
        return found
