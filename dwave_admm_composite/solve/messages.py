"""The warnings: what went wrong, and what to try that the call has not tried."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import dimod
import numpy as np

from ..model.compile import Compiled
from ..model.initial import names_no_variable
from ..model.presolve.open_ends import pressing
from ..proofs.conflict import Conflict
from ..status import NOTHING_FOUND, POINTER, Status
from .doubts import Doubt
from .options import Options
from .review import Findings
from .stopping import MESSAGES
from .summary import Outcome, faults
from .unbounded import ray_in_words

NAMED = 5  # constraints that one warning lists, at most
REMEDY = "Count from a nearer origin, or write a heavy square as a constraint"


def warnings_about(
    outcome: Outcome,
    compiled: Compiled,
    cqm: dimod.ConstrainedQuadraticModel,
    options: Options,
    findings: Findings,
) -> Iterator[str]:
    """Describe whatever went wrong."""
    labels, (is_found, ray, doubt, conflict) = list(cqm.constraints), findings
    yield from faults(outcome)
    if options.initial_samples is not None and names_no_variable(options.initial_samples, cqm):
        yield "initial_samples names no variable of this model, so the run began from nothing"
    untimed = sum(record.bill.num_untimed for record in outcome.records)
    if untimed and outcome.child and outcome.child.kind.is_paid:
        yield (
            f"the child dropped the timing of {untimed} paid calls, so qpu_access_s "
            "and problem_ids are incomplete; Leap's dashboard has the full bill"
        )
    if outcome.clash is not None or outcome.status == Status.INFEASIBLE:
        yield f"the model is infeasible: {_proof(outcome, conflict, labels)}{POINTER}"
    elif not is_found:
        yield f"{NOTHING_FOUND}: {_cause(outcome, conflict, labels, options)}"
        yield from _guessed_ranges(outcome, compiled)
        if ray and ray.is_proven:
            cause = ray_in_words(ray, compiled)
            yield f"if any sample is feasible, the objective has no least value: {cause}"
    elif ray and ray.is_proven:
        yield f"the objective is unbounded: from the best sample, {ray_in_words(ray, compiled)}"
    elif outcome.child is None and outcome.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
        yield "the LP or QP was cut short, so the sample is feasible but may be far from the best"
    else:
        if ray and (doubt.terms or doubt.shortfall):
            cause = (
                f"{ray_in_words(ray, compiled)}, unless a curvature as small as rounding stops it"
            )
            yield f"the answer is in doubt, and the objective may be unbounded: {cause}. {REMEDY}"
        elif doubt.terms or doubt.shortfall:
            yield f"the answer is in doubt: {_doubt_in_words(doubt)}. {REMEDY}"
        yield from _at_the_edge(outcome, compiled)


def _proof(outcome: Outcome, conflict: Conflict | None, labels: list[Hashable]) -> str:
    """Name only rows that are in a conflict. Narrowed bounds can make an innocent one fail."""
    if not (conflict and conflict.is_minimal and len(conflict.rows)):
        if not outcome.clash:
            return "its constraints cannot all hold"
        return _clash(outcome.clash, labels, ", within bounds that others may have narrowed")
    return _clash(conflict.rows.tolist(), labels)


def _clash(rows: Sequence[int], labels: list[Hashable], caveat: str = "") -> str:
    if len(rows) == 1:
        return f"constraint {_named(rows, labels)} can never hold{caveat}"
    return f"constraints contradict each other{caveat}: {_named(rows, labels)}"


def _named(rows: Sequence[int], labels: list[Hashable]) -> str:
    names = ", ".join(repr(labels[row]) for row in sorted(rows)[:NAMED])
    return names if len(rows) <= NAMED else f"{names} and {len(rows) - NAMED} more"


def _cause(
    outcome: Outcome, conflict: Conflict | None, labels: list[Hashable], options: Options
) -> str:
    if outcome.records and not outcome.total("num_reads"):
        return "the child returned no samples"
    if conflict and conflict.is_minimal and len(conflict.rows):
        return f"find_conflict(cqm) finds that {_clash(conflict.rows.tolist(), labels)}"
    if conflict and len(conflict.rows):
        return f"the constraints seem to contradict each other{POINTER}"
    cause = MESSAGES[outcome.status]
    if outcome.status == Status.LP_FAILED:
        cause = "HiGHS could not give values that meet the constraints, within rounding"
    if conflict and not conflict.num_left_out:
        return f"{cause}, but the constraints can hold{_advice(outcome, options)}"
    return f"{cause}. One may still exist{_advice(outcome, options)}{POINTER}"


def _doubt_in_words(doubt: Doubt) -> str:
    if doubt.terms:
        return (
            f"the objective's terms reach {doubt.terms:.1g} and cancel, so rounding may move an "
            f"energy by {doubt.rounding:.1g}, and hide a better sample"
        )
    gain = f"up to {doubt.shortfall:.3g} better" if doubt.shortfall < math.inf else "better"
    return (
        f"other values of the real variables may be {gain}, since the objective is too "
        "ill-conditioned to prove them the best"
    )


def _advice(outcome: Outcome, options: Options) -> str:
    ways = []
    if outcome.status == Status.TIME_LIMIT:
        ways.append("a longer limit on time")
    elif outcome.status == Status.MAX_ITER:
        is_paid = outcome.child is not None and outcome.child.kind.is_paid
        is_lifted_by_time = options.max_iter is None and options.method != "paper" and not is_paid
        ways.append("a time_limit" if is_lifted_by_time else "a larger max_iter")
    if not options.include_infeasible:
        ways.append("include_infeasible=True to see the nearest misses")
    return f"; try {', or '.join(ways)}" if ways else ""


def _guessed_ranges(outcome: Outcome, compiled: Compiled) -> Iterator[str]:
    if not (compiled.has_guesses and outcome.records):
        return
    box, given = outcome.best.searched, compiled.unboxed.domains
    guessed = np.flatnonzero((box.lower > given.lower) | (box.upper < given.upper))
    ranges = [
        f"{compiled.labels[v]!r} from {box.lower[v]:g} to {box.upper[v]:g}" for v in guessed[:NAMED]
    ]
    more = f", and {len(guessed) - NAMED} more" if len(guessed) > NAMED else ""
    yield (
        f"integer variables with no bound were searched in guessed ranges: {', '.join(ranges)}"
        f"{more}. If a solution lies outside, give them bounds"
    )


def _at_the_edge(outcome: Outcome, compiled: Compiled) -> Iterator[str]:
    if not (compiled.has_guesses and outcome.records and outcome.entries) or outcome.status in (
        Status.OPTIMAL,
        Status.TARGET,
    ):
        return
    x, searched = outcome.entries[0].x, replace(compiled.problem, domains=outcome.best.searched)
    is_pressing = pressing(searched, compiled.unboxed.domains, x)
    if is_pressing.any():
        variable = int(is_pressing.argmax())
        yield (
            f"integer variable {compiled.labels[variable]!r} has no bound, and the best sample "
            f"lies near the end of the range searched, at {x[variable]:g}; the objective may be "
            "unbounded. Give it bounds"
        )
