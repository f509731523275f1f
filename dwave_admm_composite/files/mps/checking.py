"""Rewrite MPS text in one plain form, and refuse what HiGHS would drop or misread in silence.

It reads `1,5` as 1 and `abc` as 0, merges several right sides, and skips names it does not know.
"""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import ClassVar

from ..decoding import check_characters
from ..escapes import ESCAPE, escaped

OPENING = re.compile(r"(?im)^[ \t]*ROWS[ \t]*$")
FIRST_WORD = re.compile(r"(?i)(?:\s*+\*.*+)*+\s*+(?:NAME|ROWS|OBJSENSE?|OBJNAME)\b")
COMMENT = re.compile(r"(?m)^\*.*")
LINE = re.compile(r"(?m)^.*")
NUMBER = re.compile(r"(?ai)[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|inf(?:inity)?)")
FIXED_FIELDS = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)]
SECTIONS = {"NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
QUADRATIC = {"QUADOBJ", "QMATRIX", "QSECTION"}
UNSUPPORTED = {
    "QCMATRIX": "quadratic constraints are read from LP files alone",
    "OBJNAME": "OBJNAME is not supported; make the objective the first N row",
    **dict.fromkeys(
        ["SOS", "SETS", "INDICATORS", "CSECTION", "GENCONS", "PWLOBJ", "LAZYCONS", "USERCUTS"],
        "this section is not supported",
    ),
}
KEYWORDS = SECTIONS | QUADRATIC | set(UNSUPPORTED)
SENSES = dict.fromkeys(["MAX", "MAXIMIZE", "MAXIMISE"], "MAX")
SENSES |= dict.fromkeys(["MIN", "MINIMIZE", "MINIMISE"], "MIN")
VALUED_BOUNDS, BARE_BOUNDS = {"UP", "LO", "FX", "LI", "UI"}, {"FR", "MI", "PL", "BV"}
TINY, HUGE = 1e-12, 1e20  # HiGHS drops a coefficient up to the first; the second is its infinity


def is_mps(text: str) -> bool:
    """Tell an MPS file by its first keyword, and its ROWS."""
    return bool(FIRST_WORD.match(text) and OPENING.search(text))


class Checker:
    """Takes the lines in turn, and gives them back with every name escaped."""

    def __init__(self) -> None:
        self.maximize = False
        self._section = self._column = self._objective = ""
        self._kinds: dict[str, str] = {}
        self._kept_rows: dict[str, str] = {}  # each with its name for HiGHS
        self._columns: dict[str, str] = {}  # likewise
        self._vectors: dict[str, str] = {}
        self._products: dict[tuple[str, str], float] = {}

    def checked(self, text: str) -> Iterator[str]:
        """Yield the lines for HiGHS."""
        text = COMMENT.sub("", text).replace("\t", " ").replace("\xa0", " ")
        check_characters(text)
        for number, match in enumerate(LINE.finditer(text), 1):
            line = match[0]
            try:
                yield from self._line(line)
            except ValueError as error:
                raise ValueError(f"line {number}: {error}, in {line.strip()[:80]!r}") from None
        if self._section != "ENDATA":
            raise ValueError("the file ends before ENDATA, so it may be truncated")

    def _line(self, line: str) -> list[str]:
        fields = line.split()
        if not fields:
            return []
        if self._section == "ENDATA":
            raise ValueError("text after ENDATA")
        keyword = fields[0].upper()
        if keyword in KEYWORDS and not self._is_data(line, fields):
            return self._heading(keyword, fields[1:])
        read = self._READERS.get(self._section)
        if read is None:
            raise ValueError("expected a section keyword")
        try:
            return read(self, fields)
        except ValueError as error:
            fixed = [field for start, end in FIXED_FIELDS if (field := line[start:end].strip())]
            if fixed == fields or "".join(fixed).replace(" ", "") != "".join(fields):
                raise
            try:
                return read(self, fixed)  # in fixed form, a name may hold spaces
            except ValueError:
                raise error from None

    def _is_data(self, line: str, fields: list[str]) -> bool:
        """Tell whether a line is too long for a heading, though it starts with a keyword."""
        longest_heading = 1 if line.startswith(" ") else 2
        return self._section not in ("", "NAME") and len(fields) > longest_heading

    def _heading(self, keyword: str, rest: list[str]) -> list[str]:
        is_quadratic_row = keyword == "QSECTION" and rest not in ([], [self._objective])
        if keyword in UNSUPPORTED or is_quadratic_row:
            raise ValueError(UNSUPPORTED.get(keyword, UNSUPPORTED["QCMATRIX"]))
        if self._section in ("QMATRIX", "QSECTION") and any(
            self._products.get((v, u)) != bias for (u, v), bias in self._products.items()
        ):
            raise ValueError("the matrix before this line is not symmetric; a triangle is QUADOBJ")
        self._section = keyword
        if keyword == "OBJSENSE":
            return self._sense(rest) if rest else []
        return ["QMATRIX" if keyword == "QSECTION" else keyword]

    def _sense(self, fields: list[str]) -> list[str]:
        if len(fields) != 1 or fields[0].upper() not in SENSES:
            raise ValueError("expected MAX or MIN")
        self.maximize = SENSES[fields[0].upper()] == "MAX"
        return []

    def _row(self, fields: list[str]) -> list[str]:
        if len(fields) != 2 or fields[0].upper() not in ("N", "L", "G", "E"):
            raise ValueError("expected N, L, G or E and one name, or a section keyword")
        kind, name = fields[0].upper(), fields[1]
        if name in self._kinds:
            raise ValueError("a second row of this name")
        self._kinds[name] = kind
        if kind == "N":
            self._objective = self._objective or name
            if name != self._objective:  # an N row after the first limits nothing
                return []
        self._kept_rows[name] = _name(name)
        return [f" {kind} {self._kept_rows[name]}"]

    def _entries(self, fields: list[str]) -> list[str]:
        if len(fields) == 3 and fields[1].upper() == "'MARKER'":
            if fields[2].upper() not in ("'INTORG'", "'INTEND'"):
                raise ValueError("this marker is not supported")
            return [f" marker 'MARKER' {fields[2].upper()}"]
        name, pairs = fields[0], self._pairs(fields[1:])
        if name != self._column and name in self._columns:
            raise ValueError("a column's entries must stand together")
        for row, value in pairs:
            if abs(value) >= HUGE or (0 < abs(value) <= TINY and row != self._objective):
                raise ValueError("a coefficient too large or too small for HiGHS's reader")
        if name != self._column:
            self._column = name
            self._columns[name] = _name(name)
        column = self._columns[name]
        if not pairs:  # a column must appear, even if its only rows are left out
            return [f" {column} {_name(self._objective)} 0.0"]
        return [f" {column} {self._kept_rows[row]} {value!r}" for row, value in pairs]

    def _right_sides(self, fields: list[str]) -> list[str]:
        has_name = len(fields) % 2
        pairs = self._pairs(fields[has_name:])
        if has_name:
            self._check_vector(fields[0])
        return [f" vector {self._kept_rows[row]} {value!r}" for row, value in pairs]

    def _bound(self, fields: list[str]) -> list[str]:
        kind, rest = fields[0].upper(), fields[1:]
        if kind in ("SC", "SI"):
            raise ValueError("semi-continuous variables are not supported")
        has_value = kind in VALUED_BOUNDS or (len(rest) == 3 and bool(NUMBER.fullmatch(rest[2])))
        if kind not in VALUED_BOUNDS | BARE_BOUNDS or len(rest) - has_value not in (1, 2):
            raise ValueError("expected a bound such as 'UP BND x 4', or a section keyword")
        value = _number(rest.pop()) if has_value else 0.0
        column = self._known_column(rest.pop())
        self._check_vector("".join(rest))
        if kind in VALUED_BOUNDS:
            return [f" {kind} vector {column} {value!r}"]
        return [f" {kind} vector {column} "]

    def _product(self, fields: list[str]) -> list[str]:
        if len(fields) != 3:
            raise ValueError("expected two columns and a number, or a section keyword")
        u, v, value = *map(self._known_column, fields[:2]), _number(fields[2])
        if (u, v) in self._products or (self._section == "QUADOBJ" and (v, u) in self._products):
            raise ValueError("a second entry for this pair; both triangles go in QMATRIX")
        if abs(value) >= HUGE or 0 < abs(value) <= TINY:
            raise ValueError("a coefficient too large or too small for HiGHS's reader")
        self._products[u, v] = value
        return [f" {u} {v} {value!r}"]

    def _pairs(self, fields: list[str]) -> list[tuple[str, float]]:
        if len(fields) not in (2, 4):
            raise ValueError("expected one or two rows, each with a number, or a section keyword")
        for row in fields[::2]:
            if row not in self._kinds:
                raise ValueError(f"ROWS has no row named {row}")
        pairs = []
        for index in range(0, len(fields), 2):
            row, value = fields[index], _number(fields[index + 1])
            if row in self._kept_rows:
                pairs.append((row, value))
        return pairs

    def _known_column(self, name: str) -> str:
        if name not in self._columns:
            raise ValueError(f"COLUMNS has no column named {name}")
        return self._columns[name]

    def _check_vector(self, name: str) -> None:
        if name and self._vectors.setdefault(self._section, name) != name:
            raise ValueError(f"a second set of {self._section}; keep one")

    _READERS: ClassVar[dict[str, Callable[["Checker", list[str]], list[str]]]] = {
        "OBJSENSE": _sense,
        "ROWS": _row,
        "COLUMNS": _entries,
        "RHS": _right_sides,
        "RANGES": _right_sides,
        "BOUNDS": _bound,
        **dict.fromkeys(QUADRATIC, _product),
    }


def _name(name: str) -> str:
    return ESCAPE + escaped(name)


@lru_cache(maxsize=1024)  # most files repeat a few numbers
def _number(field: str) -> float:
    if not NUMBER.fullmatch(field):
        raise ValueError(f"{field} is no number; use a decimal point and no thousands separator")
    return float(field.lower().replace("d", "e"))
