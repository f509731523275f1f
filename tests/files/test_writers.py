"""MPS files, files as Gurobi and HiGHS write them, and damaged ones."""

import gzip
import random

import dimod
import gurobipy
import highspy
import numpy as np
import pytest

from dwave_admm_composite.files import read_cqm, read_model

MPS = """\
* A small model
NAME          DEMO
OBJSENSE
    MAX
ROWS
 N  VALUE
 N  UNUSED
 L  WEIGHT
 G  COVER
 E  LINK
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    PICK      VALUE              3.0   WEIGHT             2.0
    PICK      COVER              1.0   UNUSED             8.0
    COUNT     WEIGHT             1.0   LINK              -1.0
    MARKER    'MARKER'                 'INTEND'
    SHARE     VALUE             -1.5   COVER              1.0
RHS
    RHS       WEIGHT             4.0   VALUE             -7.0
    RHS       COVER              1.0
RANGES
    RNG       WEIGHT             2.5   LINK              -2.0
BOUNDS
 LO BND       COUNT             -2.0
 UP BND       COUNT              5.0
 MI BND       SHARE
QUADOBJ
    PICK      COUNT              4.0
    COUNT     COUNT             -2.0
ENDATA
"""
AS_LP = """\
max
 3 PICK + 0 COUNT - 1.5 SHARE + [ 8 PICK * COUNT - 2 COUNT ^ 2 ] / 2 + 7
st
 WEIGHT: 1.5 <= 2 PICK + COUNT <= 4
 COVER: PICK + SHARE >= 1
 LINK: -2 <= - COUNT <= 0
bounds
 -2 <= COUNT <= 5
 SHARE free
bin
 PICK
gen
 COUNT
end
"""


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "model").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_model(tmp_path / "model")

    return read


def terms(side):
    found = {frozenset([v]): bias for v, bias in side.iter_linear()}
    found |= {(frozenset([u, v]),): bias for u, v, bias in side.iter_quadratic()}
    return {key: bias for key, bias in (found | {(): side.offset}).items() if bias}


def content(cqm):
    domains = {v: (cqm.vartype(v), cqm.lower_bound(v), cqm.upper_bound(v)) for v in cqm.variables}
    rows = {label: (terms(row.lhs), row.sense, row.rhs) for label, row in cqm.constraints.items()}
    return domains, terms(cqm.objective), rows


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
        lambda text: "\n".join("\t".join(line.split()) for line in text.splitlines()),
        lambda text: text.replace("OBJSENSE\n    MAX", "objsense Maximize").replace("ROWS", "rows"),
        lambda text: text.replace("BOUNDS", "Bounds").replace(" UP ", " up ").replace(" L ", " l "),
        lambda text: text.replace("    RHS   ", " " * 10).replace("BND", "   "),
        lambda text: text.replace("  2.5", "25D-1").replace("A small", "\x81").encode("latin-1"),
        lambda text: text.replace("QUADOBJ", "QMATRIX\n COUNT PICK 4"),
    ],
)
def test_an_mps_file_in_any_usual_form(read, change):
    cqm, maximize = read(change(MPS))
    assert maximize and content(cqm) == content(read(AS_LP).cqm)


def test_fixed_form_names_with_spaces_and_names_like_keywords(read):
    cqm = read(MPS.replace("PICK ", "MY PK").replace("SHARE", "RHS  ").replace("LINK", "A  B")).cqm
    assert list(cqm.variables) == ["MY PK", "COUNT", "RHS"] and "A  B" in cqm.constraints


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("  2.5", "  2,5", "line 22: 2,5 is no number"),
        ("COVER              1.0\nRANGES", "COVRE 1\nRANGES", "no row named COVRE"),
        ("MI BND       SHARE", "MI BND SHAER", "no column named SHAER"),
        ("    RHS       COVER", "    RHS2      COVER", "second set of RHS"),
        (" G  COVER", " G  WEIGHT", "second row"),
        ("UNUSED             8.0", "WEIGHT 8", "duplicate"),
        (" MI BND       SHARE", " UP BND COUNT 3", "duplicate"),
        ("    SHARE     VALUE", "    PICK      VALUE", "must stand together"),
        (" MI BND       SHARE", " SC BND SHARE 4", "semi-continuous"),
        (" MI BND       SHARE", " UP BND SHARE -4", "no value of SHARE"),
        ("QUADOBJ", "QCMATRIX WEIGHT", "not symmetric"),
        ("QUADOBJ", "QMATRIX", "not symmetric"),
        ("QUADOBJ", "SOS", "not supported"),
        ("RANGES", "RANGSE", "section keyword"),
        ("WEIGHT             2.0", "WEIGHT 1e20", "infinity"),
        ("    MAX", "    BIGGEST", "MAX or MIN"),
        ("ENDATA\n", "", "truncated"),
    ],
)
def test_what_is_in_doubt_is_refused(read, old, new, cause):
    assert old in MPS
    with pytest.raises(ValueError, match=cause):
        read(MPS.replace(old, new))


def random_model(seed, name):
    """Return a CQM whose numbers every writer prints exactly."""
    rng, cqm = np.random.default_rng(seed), dimod.ConstrainedQuadraticModel()
    domains = [("BINARY", 0, 1), ("INTEGER", -3, 8), ("INTEGER", 0, None), ("REAL", 0, None)]
    domains += [("REAL", -1e30, 2.5), ("REAL", -1e30, None), ("INTEGER", 2, 9), ("BINARY", 0, 1)]
    for index, (vartype, lower, upper) in enumerate(domains):
        cqm.add_variable(vartype, name.format("x", index), lower_bound=lower, upper_bound=upper)
    labels = list(cqm.variables)

    def linear():
        biases = rng.integers(1, 40, len(labels)) / 4 * rng.choice([-1, 1], len(labels))
        return list(zip(labels, biases.tolist(), strict=True))

    products = [(labels[0], labels[1], -1.5), (labels[2], labels[2], 3)] * (seed % 2)
    cqm.set_objective([*linear(), *products, (seed,)])
    for index, sense in enumerate(["<=", ">=", "=="]):
        cqm.add_constraint_from_iterable(
            linear()[index:], sense, index - 1, name.format("c", index)
        )
    return cqm


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_what_gurobi_writes(seed, suffix, tmp_path):
    cqm, sign = random_model(seed, "{}[{},a]"), -1 if seed > 1 else 1
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as written:
        x = {}
        for v in cqm.variables:
            upper = np.inf if cqm.upper_bound(v) > 1e15 else cqm.upper_bound(v)
            kind = cqm.vartype(v).name[0].replace("R", "C")
            x[v] = written.addVar(cqm.lower_bound(v), upper, vtype=kind, name=v)

        def total(side):
            products = sum(bias * x[u] * x[v] for u, v, bias in side.iter_quadratic())
            return sum(bias * x[v] for v, bias in side.iter_linear()) + products + side.offset

        written.setObjective(sign * total(cqm.objective), sign)
        for label, row in cqm.constraints.items():
            written.addLConstr(total(row.lhs), row.sense.value[0], row.rhs, label)
        written.write(str(path := tmp_path / f"model.{suffix}"))
    found, maximize = read_model(path)
    if "Constant" in found.variables:  # Gurobi's way to write one
        found.fix_variable("Constant", found.lower_bound("Constant"))
    assert (content(found), maximize) == (content(cqm), sign < 0)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_what_highs_writes(seed, suffix, tmp_path):
    cqm, highs = random_model(seed, "{}_{}"), highspy.Highs()
    text = dimod.lp.dumps(cqm).replace("9007199254740991.0", "inf")
    (tmp_path / "in.lp").write_text(text)
    highs.silent()
    highs.readModel(str(tmp_path / "in.lp"))
    highs.writeModel(str(tmp_path / f"out.{suffix}"))
    assert content(read_cqm(tmp_path / f"out.{suffix}")) == content(cqm)


@pytest.mark.parametrize(
    "text", [AS_LP, AS_LP.replace("PICK", "x[1,2]"), MPS], ids=["lp", "x[]", "mps"]
)
def test_a_damaged_file_gives_a_model_or_a_value_error(read, text):
    rng, outcomes = random.Random(1), set()
    pieces = [
        *"[]:+-*^/<>=\\;,.\n\0 e0",
        *text.split(),
        "1e999",
        "nan",
        "inf",
        "\xe9",
        "/*",
        "9" * 400,
    ]
    for _ in range(1500):
        damaged = text
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(damaged))
            end = start + rng.choice([0, 0, 1, 5, 30])
            damaged = damaged[:start] + rng.choice(["", *rng.sample(pieces, 2)]) + damaged[end:]
        try:
            outcomes.add(type(read(damaged).cqm))
        except ValueError as error:
            assert str(error).isprintable()
            outcomes.add(ValueError)
    assert outcomes == {dimod.ConstrainedQuadraticModel, ValueError}


@pytest.mark.parametrize(
    "text",
    [
        MPS.replace("OBJSENSE", "OBJSENS"),
        MPS.replace("NAME          DEMO\n", "").replace("ROWS", "NAME my big model\nROWS"),
        MPS + "page one\fpage two\n",
        MPS + "\x1a\n",
    ],
    ids=["short keyword", "late name", "form feed in the notes", "DOS end mark"],
)
def test_harmless_oddities_of_mps_files(tmp_path, text):
    (tmp_path / "odd").write_text(text)
    (tmp_path / "plain").write_text(MPS)
    assert read_cqm(tmp_path / "odd").is_equal(read_cqm(tmp_path / "plain"))
