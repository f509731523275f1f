"""One instance of HiGHS. No other module solves with highspy."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...clock import Clock, halted_by_signals
from ..program import Answer, Program, Verdict
from .meter import RUN_WORK, Meter

LP_VERDICTS = {
    "kOptimal": Verdict.OPTIMAL,
    "kModelEmpty": Verdict.OPTIMAL,
    "kInfeasible": Verdict.INFEASIBLE,
    "kUnbounded": Verdict.UNBOUNDED,
    "kTimeLimit": Verdict.STOPPED,
    "kIterationLimit": Verdict.STOPPED,
    "kSolutionLimit": Verdict.STOPPED,
    "kInterrupt": Verdict.STOPPED,
}
# Where its presolve cannot tell, an LP has failed, and is solved again without it.
MIP_VERDICTS = LP_VERDICTS | {"kUnboundedOrInfeasible": Verdict.INFEASIBLE}
COMMON_OPTIONS = {"output_flag": False, "small_matrix_value": 1e-12, "large_matrix_value": 1e101}


class Basis(NamedTuple):
    """HiGHS's status of each column and row, as numbers, which pickle."""

    columns: list[int]
    rows: list[int]


class Session:
    """Holds a scaled program, and runs it under a clock and a limit on work."""

    def __init__(
        self, program: Program, options: Mapping[str, Any], is_integer: Array | None = None
    ) -> None:
        import highspy  # slow to import, and many models never need it

        self._highspy: Any = highspy
        self._highs = self._highspy.Highs()
        self._program, self._is_mip = program, is_integer is not None
        self.set_options(COMMON_OPTIONS | dict(options))
        costs, matrix, floor, ceiling, lower, upper = program
        kinds = (
            np.zeros(len(costs), np.int32) if is_integer is None else is_integer.astype(np.int32)
        )
        status = self._highs.passModel(
            *(len(costs), len(floor), matrix.nnz),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(costs, lower, upper, floor, ceiling),
            *(matrix.indptr[:-1], matrix.indices, matrix.data, kinds),
        )
        self._is_loaded = status != highspy.HighsStatus.kError

    def set_options(self, options: Mapping[str, Any]) -> None:
        """Set some of HiGHS's options."""
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) == self._highspy.HighsStatus.kError:
                raise RuntimeError(f"HiGHS does not take the option {name}={value!r}")

    def change(self, program: Program) -> None:
        """Take another program with the same matrix, and keep the basis."""
        highs, old = self._highs, self._program
        priced = _indices(program.costs != old.costs)
        columns = _indices((program.lower != old.lower) | (program.upper != old.upper))
        rows = _indices((program.floor != old.floor) | (program.ceiling != old.ceiling))
        statuses = [
            highs.changeColsCost(len(priced), priced, program.costs[priced]),
            highs.changeColsBounds(
                len(columns), columns, program.lower[columns], program.upper[columns]
            ),
            highs.changeRowsBounds(len(rows), rows, program.floor[rows], program.ceiling[rows]),
        ]
        self._is_loaded &= self._highspy.HighsStatus.kError not in statuses
        self._program = program

    def basis(self) -> Basis | None:
        """Return the last run's basis, if it left one."""
        basis = self._highs.getBasis()
        if not basis.valid:
            return None
        return Basis(list(map(int, basis.col_status)), list(map(int, basis.row_status)))

    def set_basis(self, given: Basis) -> None:
        """Begin the next run at a basis."""
        statuses = {int(s): s for s in self._highspy.HighsBasisStatus.__members__.values()}
        basis = self._highspy.HighsBasis()
        basis.col_status = [statuses[number] for number in given.columns]
        basis.row_status = [statuses[number] for number in given.rows]
        basis.valid, basis.alien = True, False
        self._highs.setBasis(basis)

    def set_start(self, x: Array) -> None:
        """Offer the MIP solver a first solution."""
        self._highs.setSolution(len(x), np.arange(len(x), dtype=np.int32), x)

    def run(self, clock: Clock, most_work: float = math.inf) -> Answer:
        """Solve the program as it stands. Ctrl-C halts the clock, and raises nothing."""
        highs, matrix = self._highs, self._program.matrix
        nothing = np.zeros(matrix.shape[0])
        if not self._is_loaded:
            return Answer(Verdict.FAILED, None, nothing, RUN_WORK)
        if clock.is_up:
            return Answer(Verdict.STOPPED, None, nothing, RUN_WORK)
        highs.setOptionValue("time_limit", highs.getRunTime() + clock.seconds_left)
        meter = Meter(matrix, self._is_mip, most_work)
        with self._own_threads(), self._watched(clock, meter):
            highs.run()
        meter.pivots = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        verdicts = MIP_VERDICTS if self._is_mip else LP_VERDICTS
        verdict = verdicts.get(highs.getModelStatus().name, Verdict.FAILED)
        if verdict not in (Verdict.OPTIMAL, Verdict.STOPPED):
            return Answer(verdict, None, nothing, meter.work)
        found = highs.getSolution()
        x = _finite(found.col_value) if found.value_valid else None
        duals = _finite(found.row_dual) if found.dual_valid else None
        if x is None and verdict is Verdict.OPTIMAL:
            verdict = Verdict.FAILED
        return Answer(verdict, x, nothing if duals is None else -duals, meter.work)

    def irreducible_rows(self, clock: Clock) -> Array:
        """Return the rows of an irreducible infeasible set, as far as the time allows."""
        rows = []
        if self._is_loaded and not clock.is_up:
            strategy = int(self._highspy.IisStrategy.kIisStrategyIrreducible)
            self.set_options({"iis_strategy": strategy, "iis_time_limit": clock.seconds_left})
            meter = Meter(self._program.matrix, False, math.inf)
            with self._own_threads(), self._watched(clock, meter):
                rows = self._highs.getIis()[1].row_index_
        return np.unique(np.array(rows, dtype=np.int64))

    @contextmanager
    def _own_threads(self) -> Iterator[None]:
        """Leave this thread's pool as it was: HiGHS refuses to run with a pool of another size."""
        theirs = self._highs.getThreadSchedulerNumThreads()
        self._highs.setOptionValue("threads", max(theirs, 1))
        try:
            yield
        finally:
            if theirs < 1:
                self._highs.resetThreadScheduler(False)

    @contextmanager
    def _watched(self, clock: Clock, meter: Meter) -> Iterator[None]:
        """Let HiGHS ask whether to stop. An exception that passed through it would corrupt it."""
        kinds = self._highspy.cb.HighsCallbackType
        simplex, interior = kinds.kCallbackSimplexInterrupt, kinds.kCallbackIpmInterrupt

        def ask(kind: int, _: str, report: Any, reply: Any, __: object) -> None:
            if kind == int(simplex):
                meter.pivots = report.simplex_iteration_count
            elif kind == int(interior):
                meter.inner_steps += 1
            elif report.mip_node_count:
                meter.node_checks += 1
            else:
                meter.root_checks += 1
            reply.user_interrupt = bool(raised) or clock.is_up or meter.is_spent

        with halted_by_signals(clock.halt) as raised:
            self._highs.setCallback(ask, None)
            for kind in simplex, interior, kinds.kCallbackMipInterrupt:
                self._highs.startCallback(kind)
            yield


def _indices(mask: Array) -> Array:
    return np.flatnonzero(mask).astype(np.int32)


def _finite(values: list[float]) -> Array | None:
    array = np.array(values)
    return array if np.isfinite(array).all() else None
