"""Read MPS text line by line, and refuse whatever is in doubt.

HiGHS's reader cannot serve. It reads `1,5` as 1, skips names that it does not know, drops small
coefficients, misreads RANGES before RHS and takes no quadratic rows.
"""

import re
from array import array
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import ClassVar

from ..decoding import check_characters
from .columns import BARE_BOUNDS, INFINITE, VALUED_BOUNDS, Column, or_infinite
from .writers import conventions_of

OPENING = re.compile(r"(?im)^[ \t]*ROWS[ \t]*$")
FIRST_WORD = re.compile(r"(?i)(?:\s*+\*.*+)*+\s*+(?:NAME|ROWS|OBJSENSE?|OBJNAME)\b")
ENDATA = re.compile(r"(?i)\nENDATA *+\n")
MPS_COMMENT = re.compile(r"(?m)^\*.*")
LINE = re.compile(r"(?m)^.*")
MPS_NUMBER = re.compile(r"(?ai)[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|inf(?:inity)?)")
FIXED_FIELDS = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)]
SECTIONS = {"NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
MATRICES, TRIANGLES = {"QMATRIX", "QCMATRIX"}, {"QUADOBJ", "QSECTION"}
QUADRATIC_SECTIONS = MATRICES | TRIANGLES
UNSUPPORTED_SECTIONS = {
    **dict.fromkeys(["SOS", "SETS"], "SOS constraints"),
    "INDICATORS": "indicator constraints",
    "CSECTION": "cones",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "LAZYCONS": "lazy constraints",
    "USERCUTS": "user cuts",
}
MPS_KEYWORDS = {*SECTIONS, *QUADRATIC_SECTIONS, *UNSUPPORTED_SECTIONS}
ALIASES = {"OBJSENS": "OBJSENSE"}
SENSES = dict.fromkeys(["MAX", "MAXIMIZE", "MAXIMISE"], True)
SENSES |= dict.fromkeys(["MIN", "MINIMIZE", "MINIMISE"], False)
GUROBIS_OBJECTIVE = 6  # fields of an N row that has a priority, a weight and two tolerances


def is_mps(text: str) -> bool:
    """Tell an MPS file by its first keyword, and its ROWS."""
    return bool(FIRST_WORD.match(text) and OPENING.search(text))


class Parsed:
    """What an MPS file says. Rows and columns are numbered in the file's order.

    Attributes:
        objective: The name of its row; empty if there is none.
        entries: The row, the column and the value of each coefficient.
        products: By row, the coefficient of each pair of columns.
    """

    def __init__(self, text: str) -> None:
        self.conventions, self.objective = conventions_of(text), ""
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.columns: dict[str, Column] = {}
        self.entries = array("i"), array("i"), array("d")
        self.sides: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self.products: dict[int, dict[tuple[str, str], float]] = {}
        self._section = self._column = ""
        self._is_integer = False
        self._rows_of_column: set[int] = set()
        self._vectors: dict[str, str] = {}
        self._matrix: dict[tuple[str, str], float] = {}  # of the quadratic section at hand
        self._row_of_matrix = 0
        self._read(text)

    def _read(self, text: str) -> None:
        text = MPS_COMMENT.sub("", text).replace("\t", " ").replace("\xa0", " ")
        end = ENDATA.search(text)
        check_characters(text[: end.start()] if end else text)
        for number, match in enumerate(LINE.finditer(text), 1):
            line = match[0]
            try:
                self._line(line)
            except ValueError as error:
                raise ValueError(f"line {number}: {error}, in {line.strip()[:80]!r}") from None
        if self._section != "ENDATA":
            raise ValueError("the file ends before ENDATA, so it may be truncated")
        if self.objective and self._kind(self.objective) != "N":
            raise ValueError(f"OBJNAME names {self.objective}, which is no N row")

    def _line(self, line: str) -> None:
        fields = line.split()
        if not fields:
            return
        keyword = fields[0].upper()
        keyword = ALIASES.get(keyword, keyword)
        if self._section == "ENDATA":  # some files end in notes
            if keyword in QUADRATIC_SECTIONS or (
                keyword in MPS_KEYWORDS - {"ENDATA"} and len(fields) == 1
            ):
                raise ValueError("a section after ENDATA; move it before that")
        elif keyword in MPS_KEYWORDS and not self._is_data(line, fields):
            self._heading(keyword, fields[1:])
        elif read := self._READERS.get(self._section):
            self._data(read, line, fields)
        else:
            raise ValueError("expected a section keyword")

    def _data(
        self, read: Callable[["Parsed", list[str]], None], line: str, free: list[str]
    ) -> None:
        try:
            read(self, free)
        except ValueError:
            for fields in _other_readings(line):
                with suppress(ValueError):
                    return read(self, fields)
            raise

    def _is_data(self, line: str, fields: list[str]) -> bool:
        """Tell whether a line is too long for a heading, though it starts with a keyword."""
        longest_heading = 1 if line.startswith(" ") else 2
        return self._section not in ("", "NAME", "OBJSENSE") and len(fields) > longest_heading

    def _heading(self, keyword: str, rest: list[str]) -> None:
        if keyword in UNSUPPORTED_SECTIONS:
            raise ValueError(f"{UNSUPPORTED_SECTIONS[keyword]} are not supported")
        if self._section in MATRICES and any(
            self._matrix.get((v, u)) != bias for (u, v), bias in self._matrix.items()
        ):
            raise ValueError("the matrix before this line is not symmetric; a triangle is QUADOBJ")
        self._close_matrix()
        self._section = keyword
        if keyword in QUADRATIC_SECTIONS:
            self._open_matrix(rest[0] if rest else self.objective)
        elif keyword in ("OBJSENSE", "OBJNAME") and rest:
            self._READERS[keyword](self, rest)

    def _open_matrix(self, name: str) -> None:
        if not name:
            raise ValueError("a quadratic objective needs an N row")
        row = self._known_row(name)
        if (name == self.objective) == (self._section == "QCMATRIX"):
            raise ValueError("QCMATRIX takes a constraint's name, and no other matrix does")
        self._row_of_matrix = row

    def _close_matrix(self) -> None:
        """An objective is x'Qx / 2, and a constraint x'Qx. A triangle has each pair only once."""
        for u, v in self._matrix if self._section != "QCMATRIX" else ():
            if u == v or self._section in MATRICES:
                self._matrix[u, v] /= 2
        if (
            self._matrix
            and self.products.setdefault(self._row_of_matrix, self._matrix) is not self._matrix
        ):
            raise ValueError("the matrix before this line is the second for its row")
        self._matrix = {}

    def _sense(self, fields: list[str]) -> None:
        if len(fields) != 1 or fields[0].upper() not in SENSES:
            raise ValueError("expected MAX or MIN")
        maximize = SENSES[fields[0].upper()]
        self.conventions = self.conventions._replace(maximize=maximize, sign=-1 if maximize else 1)

    def _objective_name(self, fields: list[str]) -> None:
        if len(fields) != 1 or self.columns:
            raise ValueError("expected the name of one N row, before COLUMNS")
        self.objective = fields[0]

    def _row(self, fields: list[str]) -> None:
        if len(fields) == GUROBIS_OBJECTIVE and fields[0].upper() == "N":
            raise ValueError("multiple objectives are not supported")
        if len(fields) != 2 or fields[0].upper() not in ("N", "L", "G", "E"):
            raise ValueError("expected N, L, G or E and one name, or a section keyword")
        kind, name = fields[0].upper(), fields[1]
        if name in self.rows:
            raise ValueError("a second row of this name")
        self.rows[name] = len(self.kinds)
        self.kinds.append(kind)
        if kind == "N":
            self.objective = self.objective or name

    def _entries(self, fields: list[str]) -> None:
        if len(fields) == 3 and fields[1].upper() == "'MARKER'":
            if fields[2].upper() not in ("'INTORG'", "'INTEND'"):
                raise ValueError("this marker is not supported")
            self._is_integer = fields[2].upper() == "'INTORG'"
            return
        name, pairs = fields[0], self._pairs(fields[1:])
        if name != self._column:
            if name in self.columns:
                raise ValueError("a column's entries must stand together")
            self._column, self._rows_of_column = name, set()
            self.columns[name] = Column(len(self.columns), self._is_integer)
        rows, columns, values = self.entries
        for row, value in pairs:
            if not value:
                continue
            if row in self._rows_of_column:
                raise ValueError("a duplicate entry for this column and row")
            self._rows_of_column.add(row)
            rows.append(row)
            columns.append(len(self.columns) - 1)
            values.append(_coefficient(value))

    def _right_sides(self, fields: list[str]) -> None:
        has_name, sides = len(fields) % 2, self.sides[self._section]
        pairs = self._pairs(fields[has_name:])
        if has_name:
            self._check_vector(fields[0])
        for row, value in pairs:
            if row in sides:
                raise ValueError(f"a duplicate entry of {self._section} for this row")
            sides[row] = value if self.kinds[row] == "N" else or_infinite(value)

    def _bound(self, fields: list[str]) -> None:
        kind, rest = fields[0].upper(), fields[1:]
        if kind in ("SC", "SI"):
            raise ValueError("semi-continuous variables are not supported")
        has_value = kind in VALUED_BOUNDS or (
            len(rest) == 3 and bool(MPS_NUMBER.fullmatch(rest[2]))
        )
        if kind not in VALUED_BOUNDS | BARE_BOUNDS or len(rest) - has_value not in (1, 2):
            raise ValueError("expected a bound such as 'UP BND x 4', or a section keyword")
        value = _number(rest.pop()) if has_value else 0.0
        name = rest.pop()
        self._check_vector("".join(rest))
        if rest and self.conventions.omits_empty_columns:
            self.columns.setdefault(name, Column(len(self.columns), is_integer=False))
        self.columns[self._known_column(name)].bound(kind, or_infinite(value))

    def _product(self, fields: list[str]) -> None:
        if len(fields) != 3:
            raise ValueError("expected two columns and a number, or a section keyword")
        u, v, value = *map(self._known_column, fields[:2]), _number(fields[2])
        if self._section == "QCMATRIX":
            value += self._matrix.get((u, v), 0.0)  # SCIP writes a term in parts, a square always
        elif (u, v) in self._matrix or (self._section in TRIANGLES and (v, u) in self._matrix):
            raise ValueError(
                "a second entry for this pair, on which solvers disagree; "
                "both triangles go in QMATRIX"
            )
        self._matrix[u, v] = _coefficient(value)

    def _pairs(self, fields: list[str]) -> list[tuple[int, float]]:
        if len(fields) not in (2, 4):
            raise ValueError("expected one or two rows, each with a number, or a section keyword")
        pairs = []
        for name, field in zip(fields[::2], fields[1::2], strict=True):
            row, value = self._known_row(name), _number(field)
            if self.kinds[row] != "N" or name == self.objective:  # other N rows limit nothing
                pairs.append((row, value))
        return pairs

    def _kind(self, name: str) -> str | None:
        return self.kinds[self.rows[name]] if name in self.rows else None

    def _known_row(self, name: str) -> int:
        if name not in self.rows:
            raise ValueError(f"ROWS has no row named {name}")
        return self.rows[name]

    def _known_column(self, name: str) -> str:
        if name not in self.columns:
            raise ValueError(f"COLUMNS has no column named {name}")
        return name

    def _check_vector(self, name: str) -> None:
        if name and self._vectors.setdefault(self._section, name) != name:
            raise ValueError(f"a second set of {self._section}; keep one")

    _READERS: ClassVar[dict[str, Callable[["Parsed", list[str]], None]]] = {
        "OBJSENSE": _sense,
        "OBJNAME": _objective_name,
        "ROWS": _row,
        "COLUMNS": _entries,
        "RHS": _right_sides,
        "RANGES": _right_sides,
        "BOUNDS": _bound,
        **dict.fromkeys(QUADRATIC_SECTIONS, _product),
    }


def _other_readings(line: str) -> Iterator[list[str]]:
    """In fixed form, a name may hold spaces. A `$` may begin a comment, but also a name."""
    for data in filter(str.strip, (line, line.rpartition(" $")[0])):
        if data != line:
            yield data.split()
        fixed = [field for start, end in FIXED_FIELDS if (field := data[start:end].strip())]
        if fixed != data.split() and "".join(fixed).replace(" ", "") == data.replace(" ", ""):
            yield fixed


def _coefficient(value: float) -> float:
    if abs(value) >= INFINITE:
        raise ValueError("a coefficient of 1e20 or more, which stands for infinity")
    return value


@lru_cache(maxsize=1024)  # most files repeat a few numbers
def _number(field: str) -> float:
    if not MPS_NUMBER.fullmatch(field):
        raise ValueError(f"{field} is no number; use a decimal point and no thousands separator")
    return float(field.lower().replace("d", "e"))
