"""What the command prints."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import dimod

MOST_VARIABLES = 50
MOST_CONSTRAINTS = 20


def describe_model(path: Path, cqm: dimod.ConstrainedQuadraticModel, maximize: bool) -> str:
    """Return the model's size, from which a misread file is easy to spot."""
    vartypes = Counter(cqm.vartype(label).name.lower() for label in cqm.variables)
    kinds = ", ".join(f"{count} {name}" for name, count in sorted(vartypes.items()))
    return (
        f"Model: {path.name}, {'maximize' if maximize else 'minimize'}, "
        f"{_counted(len(cqm.variables), 'variable')} ({kinds}), "
        f"{_counted(len(cqm.constraints), 'constraint')}"
    )


def describe_result(
    cqm: dimod.ConstrainedQuadraticModel, sampleset: dimod.SampleSet, maximize: bool
) -> str:
    """Return the best sample, in the file's own sense, and why the run stopped."""
    info, sign = sampleset.info["admm"], -1 if maximize else 1
    if len(sampleset):
        best = sampleset.first
        lines = [f"Best objective: {_number(sign * best.energy)}"]
    else:
        lines = ["No feasible solution was found."]
    if info["lower_bound"] is not None:
        side = "upper" if maximize else "lower"
        lines.append(f"Proven {side} bound: {_number(sign * info['lower_bound'])}")
    if len(sampleset):
        lines += _variables(best.sample)
        lines += _constraints(cqm, best.sample, info["multipliers"])
    lines.append(
        f"\nStopped: {info['status']} ({info['message']}) after "
        f"{_counted(info['num_iterations'], 'iteration')}, {info['timing']['total_s']:.2f} s, "
        f"seed {info['seed']}"
    )
    return "\n".join(lines)


def _variables(sample: dict[Any, float]) -> Iterator[str]:
    nonzero = [(str(label), _number(value)) for label, value in sample.items() if value]
    yield f"\nNonzero variables ({len(nonzero)} of {len(sample)}):"
    yield from _table(nonzero[:MOST_VARIABLES], len(nonzero) - MOST_VARIABLES)


def _constraints(
    cqm: dimod.ConstrainedQuadraticModel, sample: dict[Any, float], multipliers: list[float]
) -> Iterator[str]:
    rows = [("constraint", "activity", "", "limit", "multiplier")]
    shown = zip(cqm.constraints.items(), multipliers[:MOST_CONSTRAINTS], strict=False)
    for (label, row), multiplier in shown:
        # Constants go to the right, since dimod's own generators keep the limit on the left.
        activity, limit = row.lhs.energy(sample) - row.lhs.offset, row.rhs - row.lhs.offset
        rows.append(
            (str(label), _number(activity), row.sense.value, _number(limit), f"{multiplier:.4g}")
        )
    if multipliers:
        yield "\nConstraints:"
        yield from _table(rows, len(multipliers) - MOST_CONSTRAINTS)


def _table(rows: Sequence[Sequence[str]], hidden: int) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        aligned = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        yield "  ".join(["", name.ljust(widths[0]), *aligned])
    if hidden > 0:
        yield f"  ... and {hidden} more (--output writes everything)"


def _number(value: float) -> str:
    return f"{value + 0.0:.12g}"  # adding 0.0 turns -0.0 into 0


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
