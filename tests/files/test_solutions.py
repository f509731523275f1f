"""Solutions as each solver writes them."""

import dimod
import gurobipy
import highspy
import pyscipopt
import pytest

from dwave_admm_composite import read_cqm
from dwave_admm_composite.cli.outputs import write_solution
from dwave_admm_composite.files.solutions import read_solution

MODEL = """\
Minimize
 off - 2 a_very_long_name + debt + idle
Subject To
 off: off + a_very_long_name + idle <= 4
 floor: a_very_long_name + 2 debt >= 1
Bounds
 debt free
General
 off a_very_long_name
End
"""
BEST = {"off": 0, "a_very_long_name": 4, "debt": -1.5, "idle": 0}
GLPK = """\
Status:     INTEGER OPTIMAL

   No.   Row name        Activity     Lower bound   Upper bound
------ ------------    ------------- ------------- -------------
     1 off                         4                           4

   No. Column name       Activity     Lower bound   Upper bound
------ ------------    ------------- ------------- -------------
     1 off          *              0             0
     2 a_very_long_name
                    *              4             0
     3 debt                     -1.5
     4 idle                        0             0

End of output
"""
CBC = "Optimal - objective value -9.5\n"
CBC_ROWS = "      0 off   4   -1\n      1 floor   1   0.5\n      0 off   0   3\n"
CBC_COLUMNS = "      1 a_very_long_name   4   0\n**    2 debt   -1.5   0\n"
CPLEX = """\
<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header writeLevel="{}"/>
 <linearConstraints><constraint name="off" index="0" slack="0"/></linearConstraints>
 <variables>
  <variable name="a_very_long_name" index="1" value="4"/>
  <variable name="debt" index="2" value="-1.5"/>
 </variables>
</CPLEXSolution>
"""


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.lp").write_text(MODEL)

    def read(text=None, name="s.sol"):
        if text is not None:
            (tmp_path / name).write_text(text)
        return read_solution(tmp_path / name, read_cqm("m.lp"))

    return read


def by_highs(style, is_mip=True):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("m.lp")
    for column in () if is_mip else range(len(BEST)):
        highs.changeColIntegrality(column, highspy.HighsVarType.kContinuous)
    highs.run()
    highs.writeSolution("s.sol", style)


@pytest.mark.parametrize("is_mip", [True, False])
@pytest.mark.parametrize("style", [0, 1, 3, 4])
def test_highs(read, style, is_mip):
    by_highs(style, is_mip)
    assert read() == [BEST]


@pytest.mark.parametrize("style", [-1, 2])
def test_styles_without_names(read, style):
    by_highs(style)
    with pytest.raises(ValueError, match="without names"):
        read()


@pytest.mark.parametrize("style", [0, 1, 3, 4])
def test_highs_with_no_solution(read, style, tmp_path):
    (tmp_path / "m.lp").write_text(MODEL.replace("<= 4", "<= -4"))
    by_highs(style)
    with pytest.raises(ValueError, match="found no solution"):
        read()


@pytest.mark.parametrize("write_zeros", [True, False])
def test_scip(read, write_zeros):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem("m.lp")
    model.optimize()
    model.writeBestSol("s.sol", write_zeros)
    assert read() == [BEST]


@pytest.mark.parametrize("name", ["s.sol", "s.json"])
def test_gurobi(read, name):
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read("m.lp", env) as model:
        model.optimize()
        model.write(name)
    assert read(name=name) == [BEST]


@pytest.mark.parametrize(
    "text", [GLPK, CBC + CBC_COLUMNS, CBC + CBC_ROWS + CBC_COLUMNS, CPLEX.format(3)]
)
def test_glpk_cbc_and_cplex(read, text):
    assert read(text) == read(text.replace("\n", "  \r\n")) == [BEST]


@pytest.mark.parametrize(("level", "zeros"), [(2, {}), (4, {"off": 0})])
def test_cplexs_partial_starts(read, level, zeros):
    start = CPLEX.format(level).partition("\n")[2]
    expected = {"a_very_long_name": 4, "debt": -1.5} | zeros
    assert read(f"<CPLEXSolutions>{start}{start}</CPLEXSolutions>") == [expected] * 2


@pytest.mark.parametrize(
    "text",
    ['{"SolutionInfo": {}, "Vars": []}', "solution status: optimal\nobjective value: 0", CBC],
)
def test_a_file_that_lists_nothing_can_mean_all_zeros(read, text):
    assert read(text) == [dict.fromkeys(BEST, 0)]


@pytest.mark.parametrize(
    ("text", "given"),
    [
        ('{"SolutionInfo": {}, "Vars": [{"VarName": "off", "VTag": ["t"], "X": 1}]}', {"off": 1}),
        ("objective value: 1\nstranger 1 (obj:1)\n", {"stranger": 1}),
        ("# Objective value = 1\n  off \t 1 \n", {"off": 1}),
    ],
)
def test_no_zeros_are_made_up(read, text, given):
    assert read(text) == [given]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"SolutionInfo": {"SolCount": 0}}', "no values"),
        ("no solution available\n", "found no solution"),
        ("status: MPSOLVER_OPTIMAL\nvariable_value: 1\n", "without names"),
        (GLPK.replace("-1.5", "-1,5"), "line 12: expected"),
        (CPLEX[:-30], "no solution of CPLEX's"),
        (CPLEX.replace('name="debt"', ""), "with names"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


ODD = [
    "on ",
    "on",
    " on",
    "",
    " ",
    "# x",
    "{}",
    "<?xml",
    "objective value:",
    "a\nb",
    "a\\nb",
    "BZh",
]


@pytest.mark.parametrize("first", [*ODD, 1])
def test_every_label_comes_back(first, tmp_path):
    labels = dict.fromkeys([first, *ODD, "1", 1, "'1'", ("a", 1), "('a', 1)"])
    sample, cqm = {label: k for k, label in enumerate(labels)}, dimod.ConstrainedQuadraticModel()
    cqm.add_variables("INTEGER", labels)
    sampleset = dimod.SampleSet.from_samples(sample, "INTEGER", 0, sort_labels=False)
    write_solution(sampleset, tmp_path / "s")
    assert read_solution(tmp_path / "s", cqm) == [sample]
