"""What the command prints."""

import argparse
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import dimod
import numpy as np

from ..files import ModelFile
from ..printable import printable
from ..status import Status
from .conflicts import describe_conflict

MOST_VARIABLES = 50
MOST_CONSTRAINTS = 20
STEPS = {"BINARY": 1, "INTEGER": 1, "SPIN": 2, "REAL": 0}
TIGHT = 1e-6  # relative; less room is rounding
# The statuses whose own words would mislead here.
ENDINGS = {
    Status.STALLED: "done (more iterations found nothing better)",
    Status.MAX_ITER: "done (all iterations were used)",
    Status.TIME_LIMIT: "done (the time is up)",
}
NOTHING = "No feasible solution was found."
CONTRADICTION = "\nWhat to try: check the constraints' limits and the variables' bounds."
ADVICE = (
    "\nWhat to try: {}, or more --starts."
    "\nIf the same constraints stay broken, they may contradict each other; check their limits"
    "\nand the variables' bounds."
)


def describe_model(name: str, cqm: dimod.ConstrainedQuadraticModel, maximize: bool) -> str:
    """Return the model's size, from which a misread file is easy to spot."""
    vartypes = Counter(cqm.vartype(label).name.lower() for label in cqm.variables)
    kinds = ", ".join(f"{count} {name}" for name, count in sorted(vartypes.items()))
    return (
        f"Model: {printable(name)}, {'maximize' if maximize else 'minimize'}, "
        f"{_counted(len(cqm.variables), 'variable')} ({kinds}), "
        f"{_counted(len(cqm.constraints), 'constraint')}"
    )


def describe_result(
    model: ModelFile,
    result: dimod.SampleSet,
    conflict: list[Hashable],
    seconds: float,
    flags: argparse.Namespace,
) -> str:
    """Return the best sample in the file's own sense, or why there is none, and why it ended."""
    (cqm, maximize), info, record = model, result.info["admm"], result.record
    is_found = record.is_feasible.any()
    lines = list(_objective(result, maximize))
    sample = (
        dict(zip(result.variables, record.sample[0].tolist(), strict=True)) if len(record) else {}
    )
    if is_found:
        lines += _variables(sample, flags.full)
        lines += _constraints(cqm, sample, info["multipliers"], flags.full)
    elif len(record):
        lines += _broken(cqm, sample, record.is_satisfied[0], flags.full)
    if conflict:
        lines += describe_conflict(cqm, conflict, flags.full)
    if conflict or info["status"] == Status.INFEASIBLE:
        lines.append(CONTRADICTION)
    elif not is_found and info["status"] == Status.TIME_LIMIT:
        lines.append(ADVICE.format("a longer --time-limit"))
    elif not is_found and info["status"] == Status.MAX_ITER:
        instead = "" if flags.time_limit else " or a --time-limit in its place"
        lines.append(ADVICE.format(f"a larger --max-iter{instead}"))
    ending = ENDINGS.get(info["status"], f"{info['status']} ({printable(info['message'])})")
    ending = ending if is_found else ending.replace("done", "gave up", 1)
    count = _counted(info["num_iterations"], "iteration")
    lines += ["", _childs_part(info["credit"])] if is_found and info["num_iterations"] else [""]
    lines.append(f"Stopped: {ending} after {count}, {seconds:.2f} s, seed {info['seed']}")
    return "\n".join(lines)


def _childs_part(credit: dict[str, dict[str, float]]) -> str:
    child, gain = credit["child"], sum(part["gain"] for part in credit.values())
    count = sum(part["improvements"] for part in credit.values())
    share = f", worth {child['gain'] / gain:.0%} of the gain" if gain else ""
    return f"Improvements: {count}, of which the child sampler made {child['improvements']}{share}"


def _objective(result: dimod.SampleSet, maximize: bool) -> Iterator[str]:
    info, sign, record = result.info["admm"], -1 if maximize else 1, result.record
    is_found, bound = record.is_feasible.any(), info["lower_bound"]
    yield f"Best objective: {_number(sign * record.energy[0])}" if is_found else NOTHING
    if bound is not None:
        yield f"Proven {'upper' if maximize else 'lower'} bound: {_number(sign * bound)}"
    if bound is not None and is_found:
        energy = record.energy[0]
        gap = 0 if info["status"] == Status.OPTIMAL else energy - bound
        yield f"Gap: {gap:.6g}" + (f" ({gap / abs(energy):.2%})" if energy else "")


def _variables(sample: dict[Any, float], is_full: bool) -> Iterator[str]:
    rows = [(printable(v), _number(value)) for v, value in sample.items() if value or is_full]
    yield "\nVariables:" if is_full else f"\nNonzero variables ({len(rows)} of {len(sample)}):"
    shown = rows if is_full else rows[:MOST_VARIABLES]
    yield from _table(shown, len(rows) - len(shown))


def _constraints(
    cqm: dimod.ConstrainedQuadraticModel,
    sample: dict[Any, float],
    multipliers: list[float],
    is_full: bool,
) -> Iterator[str]:
    """List the constraints in the model's order; of many, those with the largest multipliers."""
    labels = list(cqm.constraints)
    dearest = np.argsort(-np.abs(multipliers), kind="stable")
    rows = [("constraint", "activity", "", "limit", "multiplier")]
    for index in sorted(dearest if is_full else dearest[:MOST_CONSTRAINTS]):
        multiplier = 0 if _has_room(cqm, labels[index], sample) else multipliers[index] + 0.0
        rows.append((*_cells(cqm, labels[index], sample), f"{multiplier:.4g}"))
    hidden = len(labels) + 1 - len(rows)
    if labels:
        yield "\nConstraints with the largest multipliers:" if hidden else "\nConstraints:"
        yield from _table(rows, hidden)


def _has_room(cqm: dimod.ConstrainedQuadraticModel, label: Any, sample: dict[Any, float]) -> bool:
    """Tell whether an inequality would still hold after any one step, and so is worth nothing."""
    row = cqm.constraints[label]
    room = row.rhs - row.lhs.offset - _activity(row, sample)
    room *= {"<=": 1, ">=": -1, "==": 0}[row.sense.value]
    kinds = {v: cqm.vartype(v).name for v in row.lhs.variables}
    steps = [abs(b) * STEPS[kinds[v]] for v, b in row.lhs.iter_linear()]
    if "REAL" in kinds.values():  # it would have taken up any room that was worth something
        steps = []
    return bool(row.lhs.is_linear() and room >= max([TIGHT * (1 + abs(row.rhs)), *steps]))


def _broken(
    cqm: dimod.ConstrainedQuadraticModel,
    sample: dict[Any, float],
    is_satisfied: Sequence[bool],
    is_full: bool,
) -> Iterator[str]:
    pairs = zip(cqm.constraints.items(), is_satisfied, strict=True)
    labels = [label for (label, row), holds in pairs if not (holds or row.lhs.is_soft())]
    rows = [_cells(cqm, label, sample) for label in labels[: None if is_full else MOST_CONSTRAINTS]]
    yield f"\nThe nearest miss breaks {_counted(len(labels), 'constraint')}:"
    yield from _table([("constraint", "activity", "", "limit"), *rows], len(labels) - len(rows))


def _cells(
    cqm: dimod.ConstrainedQuadraticModel, label: Any, sample: dict[Any, float]
) -> tuple[str, str, str, str]:
    row = cqm.constraints[label]
    # Constants go to the right, since dimod's own generators keep the limit on the left.
    activity, limit = _activity(row, sample), row.rhs - row.lhs.offset
    return printable(label), _number(activity), row.sense.value, _number(limit)


def _activity(row: Any, sample: dict[Any, float]) -> float:
    if not row.lhs.num_variables:  # dimod 0.12.22 would leave out the constant
        return 0.0
    return float(row.lhs.energy({v: sample[v] for v in row.lhs.variables}) - row.lhs.offset)


def _table(rows: Sequence[Sequence[str]], hidden: int) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        aligned = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        yield "  ".join(["", name.ljust(widths[0]), *aligned])
    if hidden > 0:
        yield f"  ... and {hidden} more; --full shows all"


def _number(value: float) -> str:
    return f"{value + 0.0:.12g}"  # adding 0.0 turns -0.0 into 0


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
