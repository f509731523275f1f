"""One model, written by four tools; and the odd corners of their files."""

import bz2

import dimod
import gurobipy
import highspy
import pulp
import pyomo.environ as pyomo
import pytest
from helpers import solve

from dwave_admm_composite import read_cqm

OPTIMUM = 26.5  # at pick = 1, count = 4, shift = -3, share = 0.5


def parts(pick, count, shift, share):
    """`shift` is a free integer, and `count` one with no upper bound."""
    rows = [2 * pick + 3 * count + share <= 14.5, shift + count >= 0.5, share - 2 * pick <= 0]
    return 5 * pick + 4.5 * count - shift + share, rows


def by_pulp(path):
    problem = pulp.LpProblem("demo", pulp.LpMaximize)
    add = getattr(problem, "add_variable", pulp.LpVariable)
    variables = add("pick", cat="Binary"), add("count", 0, cat="Integer")
    objective, rows = parts(*variables, add("shift", cat="Integer"), add("share", 0))
    for part in objective, *rows:
        problem += part
    (problem.writeLP if path.endswith("lp") else problem.writeMPS)(path)


def by_pyomo(path):
    m = pyomo.ConcreteModel()
    m.pick, m.number = pyomo.Var(within=pyomo.Binary), pyomo.Var(within=pyomo.NonNegativeIntegers)
    m.shift, m.share = pyomo.Var(within=pyomo.Integers), pyomo.Var(within=pyomo.NonNegativeReals)
    objective, rows = parts(m.pick, m.number, m.shift, m.share)
    m.value, m.rows = pyomo.Objective(expr=objective, sense=pyomo.maximize), pyomo.ConstraintList()
    for row in rows:
        m.rows.add(row)
    m.write(path)


def by_gurobi(path):
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as m:
        variables = m.addVar(vtype="B"), m.addVar(vtype="I")
        objective, rows = parts(*variables, m.addVar(-gurobipy.GRB.INFINITY, vtype="I"), m.addVar())
        m.setObjective(objective, gurobipy.GRB.MAXIMIZE)
        for row in rows:
            m.addConstr(row)
        m.write(path)


def by_highs(path):
    h = highspy.Highs()
    h.silent()
    variables = h.addBinary(), h.addIntegral(), h.addIntegral(-highspy.kHighsInf), h.addVariable()
    objective, rows = parts(*variables)
    h.addConstrs(rows)
    h.setObjective(objective, highspy.ObjSense.kMaximize)
    h.writeModel(path)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("write", [by_pulp, by_pyomo, by_gurobi, by_highs])
def test_every_tool_gives_the_same_optimum(write, suffix, tmp_path):
    write(path := str(tmp_path / f"model.{suffix}"))
    cqm, maximize = read_cqm(path, return_maximize=True)
    assert maximize and -solve(cqm, max_iter=5).first.energy == pytest.approx(OPTIMUM)


def mps(columns=" x o 1 c 2\n", rest="", top="", end="ENDATA"):
    return f"NAME\n{top}ROWS\n N o\n N p\n G c\nCOLUMNS\n{columns}{rest}RHS\n r c 3\n{end}\n"


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "m").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_cqm(tmp_path / "m")

    return read


@pytest.mark.parametrize("pack", [str.encode, lambda text: bz2.compress(text.encode())])
@pytest.mark.parametrize(
    ("text", "energy"),
    [
        (mps(" x o -1 c 2\n", "RANGES\n r c 4\n"), -3.5),
        ("*SENSE:Maximize\n" + mps(" x o -1 c 2\n"), 1.5),
        ("*SENSE:Maximize\n" + mps(top="OBJSENSE\n MIN\n"), 1.5),
        (mps(end="BOUNDS\n LI b x 0\n UI b x 10E20\nENDATA"), 2),
        (mps(end="ENDATA\nIMPORTANCES\nx 2\nBounds tightened"), 1.5),
        ("* sense: max flow, negated\n" + mps(), 1.5),
        (mps(" x o 1 c 2\n x p 1e30 p 1\n x c 0\n"), 1.5),
        (mps(" x o 1 c 2\n x p 4\n", top="OBJNAME\n p\n"), 6),
        (mps(" x o 1 c 2\n y o 1 c 5e-17\n"), 1.5),
        (mps(" x o 1 c 3\n y o 2 c 3\n", end="BOUNDS\n BV b x\n BV b y\n FX b y 1\nENDATA"), 2),
        (mps(" x o 1\n", end="BOUNDS\n UI b x 9\nQCMATRIX c\n x x 0.5\nENDATA"), 3),
        ("min\n x + y\nst\n max-hours: x + y >= 1\n C1*hub/2: x-y >= 2\nend", 2),
    ],
)
def test_odd_corners(read, text, energy, pack):
    assert solve(read(pack(text)), max_iter=5).first.energy == pytest.approx(energy)


def test_labels_keep_their_operators_in_gurobis_files_too(read):
    text = "\\ LP format - for model browsing.\nMinimize\n x\nSubject To\n a-b*c: x >= 1\nEnd"
    assert list(read(text).constraints) == ["a-b*c"]


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_several_objectives_are_refused_for_that(suffix, tmp_path):
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as m:
        x, y = m.addVar(), m.addVar()
        m.setObjectiveN(x, 0, priority=1)
        m.setObjectiveN(y, 1)
        m.write(path := str(tmp_path / f"m.{suffix}"))
    with pytest.raises(ValueError, match="multiple objectives are not supported"):
        read_cqm(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (mps(end="BOUNDS\n BV b x\n UP b x 5\nENDATA"), "line 12: .* marked BV"),
        (mps(top="OBJNAME c\n"), "no N row"),
        (mps(end="ENDATA\nNAME\nQUADOBJ\n x x 1\nENDATA"), "section after ENDATA"),
        (mps(end="QCMATRIX o\n x x 1\nENDATA"), "constraint's name"),
        (mps().replace("c 3", "c 1e30"), "row c has an infinite right side"),
        (bz2.compress(mps().encode())[:-9] + bytes(9), "truncated or corrupt"),
    ],
)
def test_refusals(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_a_minimum_is_not_negated(tmp_path):
    (tmp_path / "m").write_text(mps())
    cqm, maximize = read_cqm(tmp_path / "m", return_maximize=True)
    assert isinstance(cqm, dimod.CQM) and maximize is False
