"""What each solver means by its own files."""

import dimod
import pyscipopt
import pytest
from ortools.linear_solver import pywraplp
from test_modelling_tools import mps

from dwave_admm_composite import read_cqm

GLPK = "* Problem:\n* Class:      LP\n* Format:     Free MPS\n*\n"
GUROBI = "\\ LP format - for model browsing.\n"
SCIP = "\\ SCIP STATISTICS\n"
TWO_COLUMNS = " x o 1 c 2\n y o 1 c 1\n"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "m").write_text(text, encoding="utf-8")
        return read_cqm(tmp_path / "m")

    return read


@pytest.mark.parametrize("heading", ["QSECTION o", "QSECTION", "QUADOBJ"])
@pytest.mark.parametrize("pair", ["x y", "y x"])
def test_a_triangle_has_each_pair_once(read, heading, pair):
    cqm = read(mps(TWO_COLUMNS, end=f"{heading}\n x x 6\n {pair} 5\nENDATA"))
    assert cqm.objective.energy({"x": 2, "y": 10}) == 12 + 3 * 4 + 5 * 20


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ("QSECTION o\n x y 5\n y x 5", "solvers disagree"),
        ("QSECTION o\n x x 5\n x x 5", "solvers disagree"),
        ("QCMATRIX c\n x y 5\n y x 5\n x y 5", "not symmetric"),
        ("QSECTION c\n x x 5", "QCMATRIX takes a constraint's name"),
    ],
)
def test_matrices_in_doubt(read, section, cause):
    with pytest.raises(ValueError, match=cause):
        read(mps(TWO_COLUMNS, end=f"{section}\nENDATA"))


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_scips_squares(suffix, tmp_path):
    model = pyscipopt.Model()
    x, y = model.addVar("x", "I"), model.addVar("y", "I")
    model.addCons(3 * x * x - 5 * x * y + y <= 9, "ring")
    model.writeProblem(path := str(tmp_path / f"m.{suffix}"), verbose=False)
    assert read_cqm(path).constraints["ring"].lhs.energy({"x": 2, "y": 10}) == 12 - 100 + 10


def test_a_product_in_parts(read):
    parts = " x y 0.25\n y x 0.25\n" * 2
    cqm = read(mps(TWO_COLUMNS, end=f"QCMATRIX c\n{parts}ENDATA"))
    assert cqm.constraints["c"].lhs.get_quadratic("x", "y") == 1


def by_or_tools():
    solver = pywraplp.Solver.CreateSolver("SCIP")
    low, high = solver.NumVar(-solver.infinity(), 3, "low"), solver.NumVar(-2, 1e999, "high")
    solver.IntVar(2, 6, "idle")
    solver.Add(low + high + solver.NumVar(0, 4, "plain") <= 9)
    return solver


def bounds(cqm):
    return {v: (cqm.lower_bound(v), cqm.upper_bound(v)) for v in cqm.variables}


def test_or_tools_omits_an_infinite_lower_bound_and_an_unused_column(read):
    expected = {"low": (-1e30, 3), "high": (-2, 1e30), "plain": (0, 4)}
    text = by_or_tools().ExportModelAsLpFormat(False)
    assert bounds(read(text)) == bounds(read(text.replace(" ", "\xa0"))) == expected
    cqm = read(by_or_tools().ExportModelAsMpsFormat(False, False))
    assert bounds(cqm) == expected | {"idle": (2, 6)} and cqm.vartype("idle") is dimod.INTEGER


@pytest.mark.parametrize(
    ("line", "name"),
    [
        (" idle c 0 $ empty column", "idle"),
        (" $idle c 0 $ empty column", "$idle"),
        ("    no use    c                    0   $ empty column", "no use"),
    ],
)
def test_a_dollar_begins_a_comment(read, line, name):
    assert list(read(mps(f" x o 1 c 2\n{line}\n")).variables) == ["x", name]


def test_a_dollar_may_begin_a_rows_name(read):
    assert read(mps().replace(" c", " $c")).constraints["$c"].to_polystring() == "2*x >= 3.0"


@pytest.mark.parametrize(("header", "constant"), [(GLPK, 4.5), ("", -4.5)])
def test_glpk_does_not_negate_the_constant(read, header, constant):
    assert read(header + mps(end=" r o 4.5\nENDATA")).objective.offset == constant


@pytest.mark.parametrize("constant", ["4.5", "-1e+15"])
def test_glpks_lp_file(read, constant):
    objective = f"Maximize\n obj: + 2 km/h\n\\* constant term = {constant} *\\\n"
    cqm = read(f"\\* Problem: trip *\\\n\n{objective}\nSubject To\n a/b: + km/h <= 3\nEnd\n")
    assert cqm.objective.energy({"km/h": 1}) == -2 - float(constant) and "a/b" in cqm.constraints


@pytest.mark.parametrize("number", ["2.000000000000e+00", "-2.000000000000e0"])
def test_pulp_4_negates_a_maximised_objective(read, number):
    cqm = read("*SENSE:Maximize\n" + mps(f" x o {number} c 1\n", end="BOUNDS\n FR b z\nENDATA"))
    assert cqm.objective.linear["x"] == -2 and "z" in cqm.variables


@pytest.mark.parametrize("header", [GUROBI, SCIP])
@pytest.mark.parametrize(
    ("name", "cause"),
    [("a-b", "hyphen"), ("a+b", "plus"), ("2024-01", "hyphen"), ("2a", "digit"), ("a/b", "slash")],
)
def test_names_that_would_read_as_sums_or_multiples(read, header, name, cause):
    with pytest.raises(ValueError, match=f"line 3: .*{cause}"):
        read(f"{header}Minimize\n x + {name}\nEnd")


@pytest.mark.parametrize("row", ["1st: 3x+2y >= -1", "1st:+3 x+2 y >=-1"])
def test_a_row_may_be_added_to_a_solvers_file(read, row):
    cqm = read(f"{GUROBI}Minimize\n x + 1e+06 y\nSubject To\n {row}\nEnd")
    assert cqm.constraints["1st"].to_polystring() == "3*x + 2*y >= -1.0"
