"""Linear programs: one solved precisely, or many solved quickly from each other's basis."""

import math
from typing import Any

import numpy as np

from ...arrays import Array
from ...clock import Clock
from ..program import Answer, Program, Verdict
from ..scaling import LARGEST_SAFE, PASSES, scaling_of, spread, typical, widest
from .refinement import refined
from .session import Basis, Session

MOST_PIVOTS = 2000  # past these, the interior-point method is usually sooner
SIMPLEX = {
    "presolve": "off",  # it leaves no basis and no point, unless the LP is solved
    "solver": "simplex",
    "simplex_iteration_limit": MOST_PIVOTS,
    "primal_feasibility_tolerance": 1e-9,  # dimod allows 1e-8
    "dual_feasibility_tolerance": 1e-9,
}
INTERIOR = {"solver": "ipm", "simplex_iteration_limit": 2**31 - 1}
FIRST_ORDER = {"presolve": "off", "solver": "hipdlp", "kkt_tolerance": 1e-3}
PDLP_WORK = 2  # of that method, for each entry, row and column
FEWEST_PDLP_ITERATIONS = (
    300  # fewer say little, and cost less than the set-up, which looks at no clock
)
MOST_PDLP_ITERATIONS = 10_000
SIMPLEX_SHARE = 0.07  # of the work on a rough answer
SCALINGS = (typical, PASSES), (widest, PASSES), (typical, 0)  # tried in turn
BOX = 2.0**40
WIDE = 1e6  # the ratio of scaled costs, or of scaled entries, past which HiGHS may overlook some


def solve_precisely(program: Program, clock: Clock, most_work: float = math.inf) -> Answer:
    """Solve an LP to the last digits, under each scaling until one gives an optimum.

    An unbounded LP may come back as optimal, far out. Only a ray can show that it is unbounded.
    """
    work = 0.0
    for side_unit, passes in SCALINGS:
        scaling = scaling_of(program, side_unit, passes)
        scaled = scaling.applied(program)
        session = Session(scaled, SIMPLEX)
        answer = _solved(session, clock, most_work - work)
        if answer.verdict is Verdict.UNBOUNDED:  # it may have shunned a tiny pivot
            session = Session(_boxed(scaled), SIMPLEX)
            answer = _solved(session, clock, most_work - work)
        if answer.verdict is Verdict.OPTIMAL and (basis := session.basis()):
            answer = refined(scaled, answer, basis, SIMPLEX, clock)
        work += answer.work
        if answer.verdict in (Verdict.OPTIMAL, Verdict.STOPPED):
            break
    return scaling.undone(answer._replace(work=work), program)


def solve_roughly(program: Program, clock: Clock, most_work: float) -> Answer:
    """Come near an optimum. Where the simplex method takes long, PDLP is often far sooner."""
    size = program.matrix.nnz + sum(program.matrix.shape)
    steps = int(min(most_work / (PDLP_WORK * size + 1), MOST_PDLP_ITERATIONS))
    if steps < FEWEST_PDLP_ITERATIONS:
        return Answer(Verdict.STOPPED, None, np.zeros(len(program.floor)), 0.0)
    scaling = scaling_of(program)
    scaled = scaling.applied(program)
    answer = Session(scaled, SIMPLEX).run(clock, SIMPLEX_SHARE * most_work)
    if answer.verdict is Verdict.STOPPED:
        answer = Session(scaled, FIRST_ORDER | {"pdlp_iteration_limit": steps}).run(clock)
    return scaling.undone(answer, program)


def irreducible_rows(program: Program, clock: Clock) -> Array:
    """Return the rows that HiGHS takes for an irreducible infeasible set, or none."""
    return Session(scaling_of(program).applied(program), {}).irreducible_rows(clock)


class WarmLP:
    """Solves programs that share a matrix, each from the basis of the last.

    Args:
        is_precise: Whether to refine the answers, where the numbers differ widely in size.
    """

    def __init__(self, program: Program, is_precise: bool = True) -> None:
        self._scaling = scaling_of(program)
        scaled = self._scaling.applied(program)
        ratio = max(spread(scaled.costs), spread(scaled.matrix.data))
        self._is_wide = is_precise and ratio > WIDE
        self._session: Session | None = None
        self._basis: Basis | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_session": None}

    def pause(self) -> None:
        """Keep the basis alone, so that a seeded run repeats wherever it is pickled."""
        if self._session is not None:
            self._basis, self._session = self._session.basis(), None

    def solve(self, program: Program, clock: Clock, most_work: float = math.inf) -> Answer:
        """Solve quickly, and precisely where the numbers put a quick answer in doubt."""
        scaled = self._scaling.applied(program)
        if self._session is None:
            self._session = Session(scaled, SIMPLEX)
            if self._basis is not None:
                self._session.set_basis(self._basis)
        self._session.change(scaled)
        if (rows := len(program.floor)) > MOST_PIVOTS:  # HiGHS presolves only where it begins cold
            pivots = MOST_PIVOTS + rows // 4
            self._session.set_options({"presolve": "on", "simplex_iteration_limit": pivots})
        answer = _solved(self._session, clock, most_work)
        if answer.verdict is Verdict.OPTIMAL and self._is_wide:
            if basis := self._session.basis():
                answer = refined(scaled, answer, basis, SIMPLEX, clock)
        elif self._is_doubtful(answer.verdict, scaled):
            self._session = self._basis = None
            precise = solve_precisely(program, clock, most_work)
            return precise._replace(work=precise.work + answer.work)
        return self._scaling.undone(answer, program)

    def _is_doubtful(self, verdict: Verdict, scaled: Program) -> bool:
        if verdict is Verdict.INFEASIBLE:
            needed = np.maximum(scaled.floor, -scaled.ceiling).max(initial=0)
            return bool(self._is_wide or needed > LARGEST_SAFE)
        return verdict in (Verdict.UNBOUNDED, Verdict.FAILED)


def _boxed(program: Program) -> Program:
    """Close the open ends far out. The refinement opens them again."""
    lower = np.where(np.isinf(program.lower), -BOX, program.lower)
    upper = np.where(np.isinf(program.upper), BOX, program.upper)
    return program._replace(lower=lower, upper=upper)


def _solved(session: Session, clock: Clock, most_work: float) -> Answer:
    """Try the simplex method, and where it takes long, the interior-point method."""
    first = session.run(clock, most_work)
    if first.verdict is not Verdict.STOPPED or clock.is_up or first.work >= most_work:
        return first
    session.set_options(INTERIOR)
    second = session.run(clock, most_work - first.work)
    session.set_options(SIMPLEX)
    return second._replace(work=first.work + second.work)
