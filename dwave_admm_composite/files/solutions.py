"""Read the answers that the command and other solvers write."""

import json
import math
import re
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import dimod

from ..printable import printable
from .decoding import decode
from .errors import error_at
from .labels import by_written_name
from .listings import LISTINGS, NO_NAMES, NO_SOLUTION, PLAIN
from .unpacking import read_unpacked

JSON_START = re.compile(r'\s*\{\s*["}]')
XML_START = re.compile(r"\s*<(?:\?xml|CPLEXSolution)")
TRAILING_SPACES = re.compile(r"(?m)(?<![^\S\n])[^\S\n]++$")
FILLED_LINE = re.compile(r".+")
NO_VALUES = "the file holds no values"
DISCRETE = (dimod.BINARY, dimod.INTEGER)
EVERY_KIND = (*DISCRETE, dimod.REAL)
ZEROS_BY_WRITE_LEVEL = {"3": EVERY_KIND, "4": DISCRETE}  # CPLEX's
Names = dict[str, Hashable]  # the model's labels, by how they are written
Sample = dict[Hashable, float]


class Answer(NamedTuple):
    """One solution as it is written."""

    pairs: Iterable[tuple[str, float]]
    zeros: tuple[dimod.Vartype, ...] = ()  # the kinds of variable that are 0 unless listed


def read_solution(
    path: Path, cqm: dimod.ConstrainedQuadraticModel
) -> dimod.SampleSet | list[Sample]:
    """Return what `initial_samples` takes."""
    known = by_written_name(cqm.variables)
    try:
        with path.open("rb") as file:
            found = _answers(TRAILING_SPACES.sub("", decode(read_unpacked(file))), known)
        if isinstance(found, dimod.SampleSet):
            return found
        return [_sample(answer, known, cqm) for answer in found]
    except ValueError as error:
        raise ValueError(printable(f"--initial {path}: {error}")) from None


def _answers(text: str, known: Names) -> dimod.SampleSet | list[Answer]:
    first = PLAIN.match(text)
    if first and first["name"] in known and first["value"][-1].isdigit():
        return [Answer(_lines(text, known))]  # ours, though a label may look like another format
    if JSON_START.match(text):
        return _of_json(text)
    if XML_START.match(text):
        return _of_cplex(text)
    if NO_SOLUTION.search(text):
        raise ValueError(f"{NO_VALUES}, since its solver found no solution")
    if NO_NAMES.search(text):
        raise ValueError(
            "this format lists values by position, without names; write one that has them, "
            "such as HiGHS's default or that of glpsol --output"
        )
    for heading, row, omits_zeros in LISTINGS:
        if table := heading.search(text):
            return [Answer(_rows(row, table, known), EVERY_KIND if omits_zeros else ())]
    return [Answer(_lines(text, known))]


def _of_json(text: str) -> dimod.SampleSet | list[Answer]:
    try:
        content: Any = json.loads(text)
        if "SolutionInfo" not in content:
            return dimod.SampleSet.from_serializable(content)
        entries = content.get("Vars", ())
        pairs = [(entry["VarName"], float(entry["X"])) for entry in entries]
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        cause = "this is neither a SampleSet from --output nor a solution of Gurobi's with names"
        raise ValueError(f"{cause} ({error!r})") from None
    # Gurobi leaves out zeros, but also all that has no tag once anything has one.
    is_whole = "Vars" in content and not any("VTag" in entry for entry in entries)
    return [Answer(pairs, EVERY_KIND if is_whole else ())]


def _of_cplex(text: str) -> list[Answer]:
    answers = []
    try:
        for solution in ElementTree.fromstring(text.lstrip()).iter("CPLEXSolution"):
            entries = (variable.attrib for variable in solution.iter("variable"))
            pairs = [(entry["name"], float(entry["value"])) for entry in entries]
            header = solution.find("header")
            level = "" if header is None else header.get("writeLevel", "")
            answers.append(Answer(pairs, ZEROS_BY_WRITE_LEVEL.get(level, ())))
    except (ElementTree.ParseError, KeyError, ValueError) as error:
        raise ValueError(f"this XML is no solution of CPLEX's with names ({error!r})") from None
    return answers or [Answer(())]


def _lines(text: str, known: Names) -> Iterator[tuple[str, float]]:
    for line in FILLED_LINE.finditer(text):
        entry = PLAIN.match(text, *line.span())
        if line[0].lstrip().startswith("#") and not (entry and _name(entry, known) in known):
            continue
        entry = _checked(entry, text, line.start())
        yield _name(entry, known), float(entry["value"])


def _rows(row: re.Pattern[str], table: re.Match[str], known: Names) -> Iterator[tuple[str, float]]:
    start, end = table.span("rows")
    while start < end:
        entry = _checked(row.match(table.string, start, end), table.string, start)
        yield _name(entry, known), float(entry["value"])
        start = entry.end() + 1


def _name(entry: re.Match[str], known: Names) -> str:
    """Drop the spaces round a name, unless they belong to a label."""
    return entry["name"] if entry["name"] in known else entry["name"].strip()


def _checked(entry: re.Match[str] | None, text: str, position: int) -> re.Match[str]:
    with suppress(ValueError):
        if entry:
            float(entry["value"])
            return entry
    raise error_at(text, position, "expected a name, a space and a number with a decimal point")


def _sample(answer: Answer, known: Names, cqm: dimod.ConstrainedQuadraticModel) -> Sample:
    values: Sample = {}
    for name, value in answer.pairs:
        if not math.isfinite(value):
            raise ValueError(f"the value of {name} must be finite, not {value}")
        if values.setdefault(known.get(name, name), value) != value:
            raise ValueError(f"{name} has two different values")
    if not (values or answer.zeros):
        raise ValueError(NO_VALUES)
    if values and values.keys().isdisjoint(cqm.variables):
        return values  # of another model, which zeros would hide from the warning
    return {label: 0.0 for label in cqm.variables if cqm.vartype(label) in answer.zeros} | values
