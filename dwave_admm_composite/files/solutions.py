"""Read the answers that the command and Gurobi write."""

import json
import math
import re
from collections.abc import Hashable, Iterable, Iterator
from pathlib import Path
from typing import Any

import dimod

from ..printable import printable
from .decoding import decode
from .unpacking import read_unpacked

JSON_START = re.compile(r'\s*\{\s*["}]')
Names = dict[str, Hashable]  # the model's labels, by how they are printed


def read_solution(
    path: Path, labels: Iterable[Hashable]
) -> dimod.SampleSet | dict[Hashable, float]:
    """Return what `initial_samples` takes, given the model's labels."""
    known = {printable(label): label for label in labels}
    try:
        with path.open("rb") as file:
            text = decode(read_unpacked(file))
        if JSON_START.match(text):
            return _of_json(text, known)
        return _by_label(_lines(text, known), known)
    except ValueError as error:
        raise ValueError(printable(f"--initial {path}: {error}")) from None


def _of_json(text: str, known: Names) -> dimod.SampleSet | dict[Hashable, float]:
    try:
        content: Any = json.loads(text)
        if "SolutionInfo" not in content:
            return dimod.SampleSet.from_serializable(content)
        pairs = [(entry["VarName"], float(entry["X"])) for entry in content["Vars"]]
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        cause = "this is neither a SampleSet from --output nor a solution of Gurobi's with names"
        raise ValueError(f"{cause} ({error!r})") from None
    return _by_label(pairs, known)


def _lines(text: str, known: Names) -> Iterator[tuple[str, float]]:
    for number, line in enumerate(text.split("\n"), 1):
        fields = line.strip().rsplit(None, 1)
        if not fields or (fields[0].startswith("#") and fields[0] not in known):
            continue
        try:
            written, value = fields
            amount = float(value)
        except ValueError:
            cause = "expected a name, a space and a number with a decimal point"
            raise ValueError(f"line {number}: {cause}, in {line.strip()[:80]!r}") from None
        if not math.isfinite(amount):
            raise ValueError(f"line {number}: the value of {written} must be finite, not {value}")
        yield written, amount


def _by_label(pairs: Iterable[tuple[str, float]], known: Names) -> dict[Hashable, float]:
    values: dict[Hashable, float] = {}
    for name, value in pairs:
        if values.setdefault(known.get(name, name), value) != value:
            raise ValueError(f"{name} has two different values")
    if not values:
        raise ValueError("the file holds no values")
    return values
