"""What a run says about itself: `info["admm"]` and the warnings."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any

import dimod
import numpy as np

from ..admm import paper
from ..arrays import Array
from ..children.child import Child
from ..model.compile import Compiled
from .plan import Given
from .pool import Entry
from .record import Iteration, Record, with_causes
from .stopping import DECISIVE, MESSAGES

NAMED_CONSTRAINTS = 5  # most that one warning lists


@dataclass(frozen=True)
class Outcome:
    """What all starts came to."""

    entries: list[Entry]
    verdict: str  # a status that was settled outside the starts, or an empty string
    lower_bound: float | None
    setup_s: float
    records: list[Record] = field(default_factory=list)
    failures: dict[int, Exception] = field(default_factory=dict)  # by start
    num_skipped: int = 0  # starts that were still waiting when the time ran out
    child: Child | None = None  # None if there was nothing to sample
    prices: Array | None = None  # the rows' dual values, where there were only followers
    impossible: tuple[int, ...] = ()  # the constraints that can never hold

    @property
    def best(self) -> Record:
        """The start with the best sample."""
        return min(self.records, key=lambda record: record.best_energy)

    @property
    def status(self) -> str:
        """Why the sampling stopped."""
        decisive = set(DECISIVE) & {record.status for record in self.records}
        return self.verdict or min(decisive, key=DECISIVE.index, default=self.best.status)

    def bounded_by(self, sampleset: dimod.SampleSet) -> "Outcome":
        """Keep the bound below the energies as dimod sums them, which may round differently."""
        if self.lower_bound is None:
            return self
        energies = sampleset.record.energy[sampleset.record.is_feasible]
        return replace(self, lower_bound=float(energies.min(initial=self.lower_bound)))

    def disproved_by(self, impossible: Array) -> "Outcome":
        """Keep a proof that nothing is feasible, though the search went on for a nearest miss."""
        if not len(impossible):
            return self
        return replace(self, verdict=self.verdict or "infeasible", impossible=tuple(impossible))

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
    return {
        "method": method,
        "seed": seed,
        "num_iterations": len(history),
        "status": outcome.status,
        "message": "; ".join([MESSAGES[outcome.status], *_faults(outcome)]),
        "multipliers": multipliers.tolist(),
        "rho": rho.tolist(),
        "satisfied_fraction": _satisfied_fraction(outcome, compiled).tolist(),
        "lower_bound": outcome.lower_bound,
        "num_bqm_variables": len(outcome.child.labels) if outcome.child else 0,
        "num_bqm_interactions": max((r.num_interactions for r in outcome.records), default=0),
        "block_size": outcome.child.block_size if outcome.child else None,
        "problem_ids": [name for bill in bills for name in bill.problem_ids],
        "timing": {
            "total_s": total_s,
            "setup_s": outcome.setup_s,
            "child_s": float(outcome.total("child_s")),
            "polish_s": float(outcome.total("polish_s")),
            "qpu_access_s": float(sum(bill.qpu_access_s for bill in bills)),
            "charge_s": float(sum(bill.charge_s for bill in bills)),
        },
        "history": {
            column.name: [getattr(iteration, column.name) for iteration in history]
            for column in fields(Iteration)
        },
    }


def complaints(
    outcome: Outcome, compiled: Compiled, labels: list[Hashable], found_feasible: bool
) -> Iterator[str]:
    """Describe whatever went wrong."""
    yield from _faults(outcome)
    untimed = sum(record.bill.num_untimed for record in outcome.records)
    if untimed and outcome.child and outcome.child.kind.is_paid:
        yield (
            f"the child dropped the timing of {untimed} paid calls, so qpu_access_s "
            "and problem_ids are incomplete; Leap's dashboard has the full bill"
        )
    if outcome.impossible:
        names = ", ".join(repr(labels[row]) for row in outcome.impossible[:NAMED_CONSTRAINTS])
        yield (
            f"the model is infeasible: constraint {names} can never hold within the "
            "variables' bounds, as given or as other constraints narrow them"
        )
    elif outcome.verdict == "infeasible":
        yield "the model is infeasible: no values within the variables' bounds meet all constraints"
    elif not found_feasible:
        yield f"no feasible sample was found: {_most_failed(outcome, compiled, labels)}"
    elif compiled.problem is not compiled.unboxed:
        yield from _at_the_edge(outcome.entries[0].x, compiled)


def _at_the_edge(x: Array, compiled: Compiled) -> Iterator[str]:
    box, domains = compiled.problem.domains, compiled.unboxed.domains
    is_stopped = ((x == box.lower) & (x > domains.lower)) | ((x == box.upper) & (x < domains.upper))
    has_cost = compiled.problem.objective.support.toarray()[0] > 0
    for variable in np.flatnonzero(is_stopped & has_cost)[:1]:
        yield (
            f"integer variable {compiled.labels[variable]!r} has no bound, and the best sample "
            f"lies at the end of the range searched, {x[variable]:g}; the objective may be "
            "unbounded. Give it bounds"
        )


def _faults(outcome: Outcome) -> Iterator[str]:
    for start, error in outcome.failures.items():
        yield f"start {start} failed and has no samples: {with_causes(error)}"
    for record in outcome.records:
        if record.error:
            when = f"after iteration {len(record.history)} of start {record.start}"
            yield f"{when} the child raised {record.error}"
    if outcome.num_skipped:
        yield f"the time ran out before {outcome.num_skipped} of the starts could begin"


def _most_failed(outcome: Outcome, compiled: Compiled, labels: list[Hashable]) -> str:
    if not outcome.total("num_reads"):
        return "the child returned no samples" if outcome.child else MESSAGES[outcome.status]
    failed = (1 - _satisfied_fraction(outcome, compiled)) * compiled.original.rows.is_hard
    worst = [row for row in np.argsort(-failed, kind="stable") if failed[row] > 0]
    names = [f"{labels[row]!r} ({failed[row]:.0%})" for row in worst[:NAMED_CONSTRAINTS]]
    return (
        f"the constraints that failed in the most reads were {', '.join(names)}. One may still "
        "exist; try a time_limit, or include_infeasible=True to see the nearest misses"
    )


def _duals(outcome: Outcome, compiled: Compiled, given: Given) -> tuple[Array, Array]:
    """Return the best start's multipliers and rho; a row that cannot bind has nominal ones."""
    multipliers, rho = np.zeros(len(given.rho)), np.nan_to_num(given.rho, nan=paper.RHO)
    if outcome.records:
        duals, source = outcome.best.duals, compiled.problem.rows.source
        multipliers[source] = duals.multipliers
        rho[source] = np.where(np.isnan(given.rho[source]), duals.rho, rho[source])
    elif outcome.prices is not None:
        multipliers[compiled.problem.rows.source] = outcome.prices
    # A dual value may be negative by rounding, which `initial_multipliers` would refuse.
    floor = np.where(compiled.original.rows.is_equality, -np.inf, 0.0)
    return np.maximum(multipliers, floor), rho


def _satisfied_fraction(outcome: Outcome, compiled: Compiled) -> Array:
    fraction, num_reads = np.ones(len(compiled.original.rows)), max(outcome.total("num_reads"), 1)
    fraction[compiled.problem.rows.source] = outcome.total("num_satisfying") / num_reads
    return fraction
