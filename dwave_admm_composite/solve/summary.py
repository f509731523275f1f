"""What a run says about itself: `info["admm"]`."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any

import dimod
import numpy as np

from ..admm import paper
from ..arrays import Array
from ..children.child import Child
from ..credit import Source, summed
from ..model.compile import Compiled
from ..model.precision import optimality_gap
from ..status import Status
from .doubts import Doubt
from .iteration import Iteration
from .plan import Given
from .pool import Entry
from .record import Record, with_causes
from .stopping import DECISIVE, MESSAGES


@dataclass(frozen=True)
class Outcome:
    """What all starts came to."""

    entries: list[Entry]
    verdict: Status | None  # a status that was settled outside the starts
    lower_bound: float | None
    setup_s: float
    records: list[Record] = field(default_factory=list)
    failures: dict[int, Exception] = field(default_factory=dict)  # by start
    num_skipped: int = 0  # starts that were still waiting when the time ran out
    child: Child | None = None  # None if there was nothing to sample
    dual_values: Array | None = None  # the rows' dual values, where there were only dependents
    clash: tuple[int, ...] | None = None  # constraints proven not to hold together; () names none

    @property
    def best(self) -> Record:
        """The start with the best sample."""
        return min(self.records, key=lambda record: record.best_energy)

    @property
    def status(self) -> Status:
        """Why the sampling stopped."""
        if self.verdict:
            return self.verdict
        statuses = {record.status for record in self.records}
        decisive = [status for status in DECISIVE if status in statuses]
        return decisive[0] if decisive else self.best.status or Status.INTERRUPTED

    def checked_against(
        self, sampleset: dimod.SampleSet, impossible: Array, doubt: Doubt, target: float | None
    ) -> "Outcome":
        """Claim nothing that the samples, as dimod scores them, contradict.

        Args:
            impossible: What compiling proved, though the search went on for a nearest miss.
        """
        energies = sampleset.record.energy[sampleset.record.is_feasible]
        bound = self.lower_bound
        if bound is not None:
            bound = float(energies.min(initial=bound)) if np.isfinite(bound) else None
        if len(energies):
            is_doubted = self.status == Status.INFEASIBLE
            is_doubted |= self.status == Status.OPTIMAL and doubt.rounding > 0
            is_doubted |= self._ended_on_rounding(float(energies.min()), target)
            verdict = (
                (Status.STALLED if self.records else Status.LP_FAILED)
                if is_doubted
                else self.verdict
            )
            return replace(self, verdict=verdict, lower_bound=bound, clash=None)
        if len(impossible) or self.clash is not None or self.status == Status.INFEASIBLE:
            verdict = Status.INTERRUPTED if self.status == Status.INTERRUPTED else Status.INFEASIBLE
            return replace(self, verdict=verdict, lower_bound=None, clash=self.clash or ())
        verdict = (
            Status.LP_FAILED if self.status in (Status.OPTIMAL, Status.TARGET) else self.verdict
        )
        return replace(self, verdict=verdict, lower_bound=bound)

    def _ended_on_rounding(self, energy: float, target: float | None) -> bool:
        """A sample whose terms cancel may meet a goal in the search's sums, and not in dimod's."""
        goal = {Status.OPTIMAL: self.lower_bound, Status.TARGET: target}.get(self.status)
        return bool(self.records) and goal is not None and energy > goal + 2 * optimality_gap(goal)

    def total(self, name: str) -> Any:
        """Sum one of the records' counters."""
        return sum(getattr(record, name) for record in self.records)


def describe(
    outcome: Outcome, compiled: Compiled, given: Given, method: str, seed: int, total_s: float
) -> dict[str, Any]:
    """Return `info["admm"]`, in plain types that survive JSON."""
    history = [iteration for record in outcome.records for iteration in record.history]
    multipliers, rho = _duals(outcome, compiled, given)
    bills = [record.bill for record in outcome.records]
    credit = _credit(outcome)
    return {
        "method": method,
        "seed": seed,
        "num_iterations": len(history),
        "status": outcome.status.value,
        "message": "; ".join([MESSAGES[outcome.status], *faults(outcome)]),
        "multipliers": multipliers.tolist(),
        "rho": rho.tolist(),
        "satisfied_fraction": _satisfied_fraction(outcome, compiled).tolist(),
        "lower_bound": outcome.lower_bound,
        "num_bqm_variables": len(outcome.child.labels) if outcome.child else 0,
        "num_bqm_interactions": max((r.num_interactions for r in outcome.records), default=0),
        "block_size": outcome.child.block_size if outcome.child else None,
        "blocks_per_call": outcome.child.copies if outcome.child else 1,
        "problem_ids": [name for bill in bills for name in bill.problem_ids],
        "credit": credit,
        "timing": {
            "total_s": total_s,
            "setup_s": outcome.setup_s,
            "child_s": float(outcome.total("child_s")),
            "polish_s": sum(credit[source]["seconds"] for source in Source if source.is_polish),
            "qpu_access_s": float(sum(bill.qpu_access_s for bill in bills)),
            "charge_s": float(sum(bill.charge_s for bill in bills)),
        },
        "history": {
            column.name: [getattr(iteration, column.name) for iteration in history]
            for column in fields(Iteration)
        },
    }


def _credit(outcome: Outcome) -> dict[str, dict[str, float]]:
    """Return each source's part in all starts. Where none ran, the only sample is a start."""
    credit = {s.value: summed(record.credit[s] for record in outcome.records) for s in Source}
    if not outcome.records:
        is_found = bool(outcome.entries) and outcome.status != Status.INFEASIBLE
        credit[Source.START].update(improvements=int(is_found), seconds=outcome.setup_s)
    return credit


def faults(outcome: Outcome) -> Iterator[str]:
    """Describe the starts that failed or never began."""
    for start, error in outcome.failures.items():
        yield f"start {start} failed and has no samples: {with_causes(error)}"
    for record in outcome.records:
        if record.error:
            when = f"after iteration {len(record.history)} of start {record.start}"
            yield f"{when} {record.error}"
    if outcome.num_skipped:
        yield f"the time ran out before {outcome.num_skipped} of the starts could begin"


def _duals(outcome: Outcome, compiled: Compiled, given: Given) -> tuple[Array, Array]:
    """Return the best start's multipliers and rho; a row that cannot bind has nominal ones."""
    multipliers, rho = np.zeros(len(given.rho)), np.nan_to_num(given.rho, nan=paper.RHO)
    if outcome.records:
        duals, source = outcome.best.duals, compiled.problem.rows.source
        multipliers[source] = duals.multipliers
        rho[source] = np.where(np.isnan(given.rho[source]), duals.rho, rho[source])
    elif outcome.dual_values is not None:
        multipliers[compiled.problem.rows.source] = outcome.dual_values
    return np.maximum(multipliers, compiled.least_multipliers), rho


def _satisfied_fraction(outcome: Outcome, compiled: Compiled) -> Array:
    """Return, by constraint, the share of the reads in which it held."""
    fraction, num_reads = np.ones(len(compiled.original.rows)), max(outcome.total("num_reads"), 1)
    fraction[compiled.problem.rows.source] = outcome.total("num_satisfying") / num_reads
    return fraction
