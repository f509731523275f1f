"""Moves a completion inside the rows that it misses by rounding."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse
from ..clock import Clock
from ..model.expressions import entry_rows
from ..model.original_rows import OriginalRows
from ..model.problem import Problem
from ..model.ranges import EPSILON
from ..solvers.highs.lp import solve_precisely
from ..solvers.program import Program, Verdict
from ..solvers.relaxation import Relaxation

NARROW = 1e-11  # a miss up to this share of a row's terms may be rounding
NEGLIGIBLE = 1e-13  # a change of the energy, as a share of its terms
MARGINS = (0.5, 16, 0)  # roundings by which an LP aims inside an inequality
NEAR = 1e-6  # relative; so far a tangent may move a real
MOVES, SPARE_MOVES = 5, 200  # for each row, and besides


class RoundingRepair:
    """Nudges the reals by a few roundings, and failing that solves for them again with margins."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock

    def moved(self, x: Array, should_hold: bool = False) -> Array:
        """Return a sample near x whose rows hold, or x.

        Args:
            should_hold: Whether HiGHS took x for feasible, so that even a wide miss is its error.
        """
        problem = self._problem
        if not problem.domains.is_real.any():
            return x
        violations = problem.violations(x[np.newaxis])[0]
        if not violations.any():
            return x
        is_hard, is_wide = problem.rows.is_hard, violations > NARROW * self._sizes(x)
        is_narrow = (violations > 0) & ~is_wide
        if violations[is_hard & ~problem.has_dependent].any():
            return x
        if (is_wide & is_hard).any():
            return self._solved_again(x) if should_hold else x
        if is_narrow.any() and (nudged := self._nudged(x)) is not None:
            return nudged
        return self._solved_again(x) if (is_narrow & is_hard).any() else x

    def _solved_again(self, x: Array) -> Array:
        """Return the first answer that holds, once it is nudged, or else x."""
        relaxation = self._near(x) if self._problem.has_real_products else self._relaxation
        for program in self._programs(relaxation, x):
            answer = solve_precisely(program, self._clock)
            if answer.verdict is Verdict.OPTIMAL:
                nudged = self._nudged(relaxation.point(answer, x))
                if nudged is not None:
                    return nudged
        return x

    def _near(self, x: Array) -> Relaxation:
        """Return the LP that stands for a problem with products, close to a sample."""
        problem, domains = self._problem.tangent(x), self._problem.domains
        reach = NEAR * (np.abs(x) + np.abs(x[domains.is_real]).mean())
        lower, upper = np.maximum(domains.lower, x - reach), np.minimum(domains.upper, x + reach)
        problem = replace(problem, domains=replace(domains, lower=lower, upper=upper))
        return Relaxation(problem, domains.is_real, problem.rows.weight)

    def _programs(self, relaxation: Relaxation, x: Array) -> Iterator[Program]:
        """Aim inside the inequalities, then on them, then use half of each row's tolerance.

        At last give up the cost for small values, whose floats lie closer together.
        """
        rows, program = self._problem.rows.take(relaxation.rows), relaxation.around(x)
        rounding = EPSILON * self._sizes(x)[relaxation.rows] * ~rows.is_equality
        for margin in *(count * rounding for count in MARGINS), -rows.tolerance / 2:
            yield program._replace(floor=program.floor + margin, ceiling=program.ceiling - margin)
        yield program._replace(costs=1.0 * (program.lower >= 0) - (program.upper <= 0))

    def _nudged(self, x: Array) -> Array | None:
        problem, original_rows = self._problem, self._problem.original_rows
        if (
            original_rows is not None
            and problem.violations(x[np.newaxis])[0, original_rows.rows].any()
        ):
            x = self._walked(x, original_rows)
        return x if problem.score(x[np.newaxis]).is_feasible[0] else None

    def _walked(self, x: Array, original_rows: OriginalRows) -> Array:
        with self._clock.stopped():
            from .nudging import Sums, nudge, warm_up

        problem, rows = self._problem, self._problem.rows.take(original_rows.rows)
        misses = problem.violations(x[np.newaxis])[0, original_rows.rows]
        narrow, costs = NARROW * original_rows.sizes(x), problem.objective.linear_of_one
        negligible = (
            NEGLIGIBLE * float(np.abs(costs) @ np.abs(x)) or NEGLIGIBLE * problem.objective_scale
        )
        is_given_up = ~rows.is_hard & (misses > narrow)
        sums = Sums(
            start=original_rows.terms.indptr.astype(np.int64),
            factor=original_rows.terms.indices.astype(np.int64),
            bias=original_rows.terms.data.copy(),
            limit=original_rows.limits.copy(),
            is_equality=rows.is_equality.copy(),
            tolerance=np.where(is_given_up, np.inf, rows.tolerance),
            narrow=np.maximum(narrow, misses),
            column_start=self._columns.indptr.astype(np.int64),
            column_row=self._columns.indices.astype(np.int64),
            lower=problem.domains.lower.copy(),
            upper=problem.domains.upper.copy(),
            cost=costs / negligible,
            value=original_rows.factors(x[np.newaxis])[:, 0].copy(),
            weight=np.ones(len(rows)),
            waiting=np.argsort(misses == 0, kind="stable"),
            is_waiting=misses > 0,
        )
        with self._clock.stopped():
            warm_up()
        is_mended = nudge(sums, int(np.count_nonzero(misses)), MOVES * len(rows) + SPARE_MOVES)
        return sums.value[: len(x)] if is_mended else x

    def _sizes(self, x: Array) -> Array:
        residual, original_rows = self._problem.rows.residual, self._problem.original_rows
        sizes: Array = residual.sizes(np.abs(x))
        if original_rows is not None:
            sizes[original_rows.rows] = original_rows.sizes(x)
        return sizes

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._problem, self._problem.domains.is_real, self._problem.rows.weight)

    @cached_property
    def _columns(self) -> Sparse:
        """By factor, the written rows of a real variable."""
        assert self._problem.original_rows is not None
        terms, is_real = self._problem.original_rows.terms, self._problem.domains.is_real
        is_kept = np.pad(is_real, (0, terms.shape[1] - len(is_real)))[terms.indices]
        places = terms.indices[is_kept], entry_rows(terms)[is_kept]
        return sparse.csr_array((np.ones(len(places[0])), places), shape=terms.shape[::-1])
