"""What the command prints."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import dimod

from ..printable import printable
from ..status import Status

MOST_VARIABLES = 50
MOST_CONSTRAINTS = 20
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
    cqm: dimod.ConstrainedQuadraticModel,
    result: dimod.SampleSet,
    maximize: bool,
    seconds: float,
    is_timed: bool,
) -> str:
    """Return the best sample in the file's own sense, or the nearest miss, and why it ended."""
    info, sign, record = result.info["admm"], -1 if maximize else 1, result.record
    is_found, bound = record.is_feasible.any(), info["lower_bound"]
    lines = [f"Best objective: {_number(sign * record.energy[0])}" if is_found else NOTHING]
    if bound is not None:
        lines.append(f"Proven {'upper' if maximize else 'lower'} bound: {_number(sign * bound)}")
        if is_found:
            gap = 0 if info["status"] == Status.OPTIMAL else record.energy[0] - bound
            lines.append(_gap(gap, record.energy[0]))
    if len(record):
        sample = dict(zip(result.variables, record.sample[0].tolist(), strict=True))
        if is_found:
            lines += _variables(sample)
            lines += _constraints(cqm, sample, info["multipliers"])
        else:
            lines += _broken(cqm, sample, record.is_satisfied[0])
    if info["status"] == Status.INFEASIBLE:
        lines.append(CONTRADICTION)
    elif not is_found and info["status"] == Status.TIME_LIMIT:
        lines.append(ADVICE.format("a longer --time-limit"))
    elif not is_found and info["status"] == Status.MAX_ITER:
        instead = "" if is_timed else " or a --time-limit in its place"
        lines.append(ADVICE.format(f"a larger --max-iter{instead}"))
    ending = ENDINGS.get(info["status"], f"{info['status']} ({printable(info['message'])})")
    ending = ending if is_found else ending.replace("done", "gave up", 1)
    count = _counted(info["num_iterations"], "iteration")
    lines.append(f"\nStopped: {ending} after {count}, {seconds:.2f} s, seed {info['seed']}")
    return "\n".join(lines)


def _gap(gap: float, energy: float) -> str:
    return f"Gap: {gap:.6g}" + (f" ({gap / abs(energy):.2%})" if energy else "")


def _variables(sample: dict[Any, float]) -> Iterator[str]:
    nonzero = [(printable(label), _number(value)) for label, value in sample.items() if value]
    yield f"\nNonzero variables ({len(nonzero)} of {len(sample)}):"
    yield from _table(nonzero[:MOST_VARIABLES], len(nonzero) - MOST_VARIABLES)


def _constraints(
    cqm: dimod.ConstrainedQuadraticModel, sample: dict[Any, float], multipliers: list[float]
) -> Iterator[str]:
    rows = [("constraint", "activity", "", "limit", "multiplier")]
    for label, multiplier in zip(cqm.constraints, multipliers[:MOST_CONSTRAINTS], strict=False):
        rows.append((*_cells(cqm, label, sample), f"{multiplier + 0.0:.4g}"))
    if multipliers:
        yield "\nConstraints:"
        yield from _table(rows, len(multipliers) - MOST_CONSTRAINTS)


def _broken(
    cqm: dimod.ConstrainedQuadraticModel, sample: dict[Any, float], is_satisfied: Sequence[bool]
) -> Iterator[str]:
    pairs = zip(cqm.constraints.items(), is_satisfied, strict=True)
    labels = [label for (label, row), holds in pairs if not (holds or row.lhs.is_soft())]
    rows = [_cells(cqm, label, sample) for label in labels[:MOST_CONSTRAINTS]]
    yield f"\nThe nearest miss breaks {_counted(len(labels), 'constraint')}:"
    yield from _table([("constraint", "activity", "", "limit"), *rows], len(labels) - len(rows))


def _cells(
    cqm: dimod.ConstrainedQuadraticModel, label: Any, sample: dict[Any, float]
) -> tuple[str, str, str, str]:
    row = cqm.constraints[label]
    # Constants go to the right, since dimod's own generators keep the limit on the left.
    activity = row.lhs.energy({v: sample[v] for v in row.lhs.variables}) - row.lhs.offset
    return printable(label), _number(activity), row.sense.value, _number(row.rhs - row.lhs.offset)


def _table(rows: Sequence[Sequence[str]], hidden: int) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        aligned = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        yield "  ".join(["", name.ljust(widths[0]), *aligned])
    if hidden > 0:
        yield f"  ... and {hidden} more"


def _number(value: float) -> str:
    return f"{value + 0.0:.12g}"  # adding 0.0 turns -0.0 into 0


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
