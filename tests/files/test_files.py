"""Reading LP files and dimod CQM files."""

import gzip
import lzma
import os
import tracemalloc

import dimod
import pytest

from dwave_admm_composite.files import read_cqm, read_model, unpacking

CLEAN = """\
\\ A small model
Maximize
 value: 3 x + 2 y - 1.5 café + [ 4 x * y - 2 n ^ 2 ] / 2 + 7
Subject To
 weight: 2 x + y + n <= 4
 cover: x + café >= 1
 link: n - y + [ x * n ] = -1
Bounds
 -2 <= n <= 5
 café <= 2.5
Binary
 x y
General
 n
End
"""


@pytest.fixture
def write(tmp_path):
    def write(content, name="model.lp"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def assert_same(cqm, expected):
    assert cqm.is_equal(expected)
    assert list(cqm.constraints) == list(expected.constraints)
    assert domains(cqm) == domains(expected)


def domains(cqm):
    return [(v, cqm.vartype(v), cqm.lower_bound(v), cqm.upper_bound(v)) for v in cqm.variables]


def refusal(path):
    with pytest.raises(ValueError) as caught:
        read_cqm(path)
    name, _, cause = str(caught.value).partition(": ")
    assert name == str(path)
    assert "\n" not in cause
    return cause


def saved(cqm, **options):
    with cqm.to_file(**options) as file:
        return file.read()


def test_values_and_sense(write):
    cqm, maximize = read_model(str(write(CLEAN)))
    assert maximize
    assert cqm.objective.energy({"x": 1, "y": 1, "café": 2, "n": 3}) == -2
    assert cqm.constraints["link"].rhs == -1
    assert domains(cqm)[2:] == [("café", dimod.REAL, 0, 2.5), ("n", dimod.INTEGER, -2, 5)]


@pytest.mark.parametrize("keyword", ["Minimize", "MINIMISE", "min", "Minimum"])
def test_minimising(write, keyword):
    cqm, maximize = read_model(write(CLEAN.replace("Maximize", keyword)))
    assert not maximize
    assert cqm.objective.linear["x"] == 3


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(write, encoding, line_end):
    content = CLEAN.replace("\n", line_end).encode(encoding)
    assert_same(read_cqm(write(content)), dimod.lp.loads(CLEAN))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Maximize", "Maximise"),
        ("Maximize\n", "mAX "),
        ("Subject To", "SUBJECT  TO:"),
        ("Subject To", "s.t."),
        ("General", "INTEGERS"),
        (" ", "\xa0"),
        (" ", "\t"),
        ("-", "\u2212"),
        ("+ y", "+ y\u200b"),
        ("Bounds", "/* two\nlines \\ */ Bounds"),
        ("2 x + y", "2/**/x /* End */ + y \\ /* not opened\n"),
        ("<=", "=<"),
        ("<=", "<"),
        ("<=", "\u2264"),
        (">=", "=>"),
        (">=", ">"),
        (" = ", " == "),
        ("<= 4\n", "<= 4;\n"),
        ("<= 4\n", "<= 4"),
        ("2 x + y", "2x+y"),
        ("\nEnd\n", ""),
        ("End\n", "semi\nsos\nEnd\n\\ done\n\x1a"),
        (" x y\nGeneral\n n", " x\nGeneral\n n\nBinary\n y"),
        (" link:", "Subject To\n link:"),
    ],
)
def test_other_spellings(write, old, new):
    assert_same(read_cqm(write(CLEAN.replace(old, new))), dimod.lp.loads(CLEAN))


def test_names_that_dimod_takes_for_numbers(write):
    cqm = read_cqm(write("min\n 2 inflow - nancy + 0x1\nst\n info: inflow >= 1\ngen\n inflow"))
    assert dict(cqm.objective.linear) == {"inflow": 2, "nancy": -1, "x1": 0}
    assert cqm.objective.offset == 0
    assert list(cqm.constraints) == ["info"]
    assert cqm.vartype("inflow") is dimod.INTEGER


def test_names_come_back_as_written(write):
    names = ["x[0]", "x[a,b]", "f[NY-LA][-1]", "inf[2]"]
    terms = " + ".join(names)
    rows = f" cap[0]: {terms} + [ x[0] * x[a,b] ] <= 2\n max: x[0] >= 0\n 7: x[0] <= 1\n"
    cqm = read_cqm(write(f"min\n {terms}\nst\n{rows}bin\n {' '.join(names)}\nend"))
    assert (list(cqm.variables), list(cqm.constraints)) == (names, ["cap[0]", "max", "7"])
    assert cqm.constraints["cap[0]"].lhs.quadratic == {("x[0]", "x[a,b]"): 1}


def test_ranges_and_repeated_names(write):
    rows = " r: -1 <= x + y <= 2\n r: 5 >= 2 x\n >= 1\n r_2: y <= 9\n 0 <= y <= 3\n"
    cqm = read_cqm(write(f"min\n x\nst\n{rows}end"))
    assert {label: row.to_polystring() for label, row in cqm.constraints.items()} == {
        "r": "x + y <= 2.0",
        "r_lower": "x + y >= -1.0",
        "r_3": "2*x <= 5.0",
        "r_3_lower": "2*x >= 1.0",
        "r_2": "y <= 9.0",
        5: "y <= 3.0",
        6: "y >= 0.0",
    }


def test_free_keeps_a_stated_upper_bound(write):
    cqm = read_cqm(write("min\n - n\nbounds\n n <= 4\n n FREE\nintegers\n n\nend"))
    assert (cqm.lower_bound("n"), cqm.upper_bound("n")) == (1 - 2**53, 4)


def test_any_bytes_may_stand_in_a_comment(write):
    content = "\\ 大阪、表\n".encode("cp932") + CLEAN.encode()
    assert_same(read_cqm(write(content)), dimod.lp.loads(CLEAN))


def test_an_error_shows_no_control_character(write):
    assert "a\\x9bb" in refusal(write("min\n a\x9bb\nbounds\n a\x9bb <= -1\nend"))


def test_infinite_bounds(write):
    cqm = read_cqm(write("min\n x + y\nbounds\n -Infinity <= x <= +inf\n y free\nend"))
    assert cqm.lower_bound("x") == cqm.lower_bound("y") == -1e30


@pytest.mark.parametrize("with_objective", [True, False])
def test_what_dimod_writes(write, with_objective):
    names = ["x(0,1)", "bin1", "a;b", "maxima", "X", "x", "#", *(f"v{i}" for i in range(450))]
    total = dimod.quicksum(dimod.Binaries(names))
    cqm = dimod.ConstrainedQuadraticModel()
    if with_objective:
        cqm.set_objective(1e-7 * total + dimod.Binary("x") * dimod.Integer("i") - 1e22)
    cqm.add_constraint(total <= 3, label="bounds1")
    cqm.add_constraint_from_iterable([], ">=", -1, label="nothing")
    cqm.add_variable("INTEGER", "unused")
    cqm.add_variable("REAL", "V1", lower_bound=-1)
    text = dimod.lp.dumps(cqm)
    assert_same(read_cqm(write(text)), dimod.lp.loads(text))


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("Maximize", "Maximze", 2, "not an LP file"),
        ("Subject To", "Subjet To", 4, "section keyword"),
        ("Bounds", "Bonds", 8, "section keyword"),
        ("Binary", "Binery", 11, "section keyword"),
        ("General", "Generl", 13, "Generl is neither"),
        ("General", "int", 13, "int is neither"),
        ("End", "SOS\n s1: S1:: x:1 y:2\nEnd", 15, "SOS"),
        ("End", "Semi-Continuous\n café\nEnd", 15, "semi-continuous"),
        ("End", "General Constraints\n g: n = MAX ( x , y )\nEnd", 15, "general constraints"),
        ("Bounds", "Lazy Constraints\n x <= 1\nBounds", 8, "lazy"),
        ("cover: x", "cover: y = 1 -> x", 6, "indicator"),
        ("Bounds", "Minimize\n x\nBounds", 8, "second objective"),
        ("General", "End\nGeneral", 14, "after End"),
        ("Bounds", "/* open\nBounds", 8, "never closed"),
        ("<= 4\n cover:", "<= 4 - y\n", 5, "right side"),
        ("<= 4\n cover:", "<= 4 y\n +", 5, "right side"),
        ("<= 4", "<= 4 + 1", 5, "right side"),
        ("<= 4", "<= y", 5, "right side"),
        ("<= 4", "<= nan", 5, "right side"),
        ("weight:", "weight: 1 >=", 5, "range"),
        ("<= 4\n cover:", "\n", 6, "expected '+'"),
        ("cover: x", "cover: x !=", 6, "not equal"),
        (" x y\n", " x-y\n", 12, "hyphen"),
        ("2 x + y", "2 x y", 5, "expected '+'"),
        ("2 x + y", "2 * x + y", 5, "'3 x'"),
        ("2 x + y", "2\xd7x + y", 5, "not an LP operator"),
        ("2 x + y", "x[0, 1] + y", 5, "square brackets"),
        ("2 x + y", "2,5 x + y", 5, "decimal point"),
        ("<= 4", "<= 4,000", 5, "decimal point"),
        ("<= 4\n", "<= 4; ", 5, "right side"),
        ("+ 7", "+", 3, "expected '+'"),
        ("+ 7", "+ 2 bin", 3, "reserved word"),
        ("+ 7", "+ inf x", 3, "reserved word"),
        ("+ 7", "+ y;", 3, "spaces only"),
        ("+ [ 4", "- [ 4", 3, "negate"),
        ("] / 2", "]", 3, "'] / 2'"),
        ("café <= 2.5", "café <= 2 x", 10, "a bound"),
        ("café <= 2.5", "café <= -1", 10, "between its bounds, 0 and -1"),
        ("café <= 2.5", "x >= 2", 10, "no value of x"),
        ("café <= 2.5", "Café <= 2.5", 10, "did you mean café"),
        (" x y\n", " x, y\n", 12, "spaces only"),
        (" x y\n", " x Y\n", 12, "did you mean y"),
        (" x y\n", " x\0 y\n", 12, "control character"),
    ],
)
def test_refused_lines(write, old, new, line, cause):
    message = refusal(write(CLEAN.replace(old, new)))
    assert message.startswith(f"line {line}: ")
    assert cause in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("\\ nothing\n\n", "empty"),
        ("Dear all,\nplease maximize x\n", "line 1: not an LP file"),
        ("Minimize the cost of shipping.\n", "line 1: expected"),
        ("item,weight\na,3\n", "line 1: not an LP file"),
        ("min,max\n1,3\n", "line 1: not an LP file"),
        ('{"x": 1}', "line 1: not an LP file"),
        ("* a model\nNAME demo\nROWS\n N cost\nCOLUMNS\nBOUNDS\nENDATA\n", "no variables"),
        ("/* plan */\nmax: 4a + b;\nc1: a + b <= 1;\nint a;\n", "lp_solve"),
        ("\\ LP format - for model browsing.\nMaximize\n  A-B + 1e-06 c\nEnd\n", "hyphen"),
        ("Minimize\nEnd\n", "no variables"),
        (b"\x81\x8d\xff", "neither UTF-8 nor cp1252"),
        (b"PK\x03\x04", "zip archive"),
        (CLEAN.encode("utf-16")[:-1], "utf-16"),
    ],
)
def test_refused_files(write, content, cause):
    assert cause in refusal(write(content))


def test_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError):
        read_cqm(tmp_path / "absent.lp")


@pytest.mark.parametrize("compress", [bytes, gzip.compress, lzma.compress])
def test_format_comes_from_content(write, compress):
    expected = dimod.lp.loads(CLEAN)
    assert_same(read_cqm(write(compress(CLEAN.encode()), "model.cqm")), expected)
    cqm, maximize = read_model(write(compress(saved(expected)), "model.lp.gz"))
    assert_same(cqm, expected)
    assert not maximize


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="pipes have no path here")
def test_pipe():
    reader, writer = os.pipe()
    os.write(writer, gzip.compress(CLEAN.encode()))
    os.close(writer)
    assert_same(read_cqm(f"/dev/fd/{reader}"), dimod.lp.loads(CLEAN))
    os.close(reader)


@pytest.mark.parametrize(
    "content",
    [gzip.compress(CLEAN.encode()), lzma.compress(CLEAN.encode()), saved(dimod.lp.loads(CLEAN))],
    ids=["gzip", "xz", "cqm"],
)
def test_damaged_files(write, content):
    middle = len(content) // 2
    overwritten = content[:middle] + b"\xff" * 50 + content[middle + 50 :]
    for damaged in content[:9], content[:middle], content[:-3], overwritten:
        assert "truncated or corrupt" in refusal(write(damaged))


def test_cqm_file_keeps_order_weights_and_marks(write):
    expected = dimod.lp.loads("min\n x\nbounds\n x = 1\nbin\n x y\nend")
    for i in range(20):
        expected.add_constraint_from_iterable([("y", i), (2,)], "<=", i, label=("row", i))
    expected.add_discrete("abc", label="pick")
    a, y = dimod.Binaries("ay")
    expected.add_constraint(a * y + a >= 1, label="wish", weight=2.5, penalty="quadratic")
    cqm = read_cqm(write(saved(expected, compress=True)))
    assert_same(cqm, expected)
    assert list(cqm.discrete) == ["pick"]
    wish = cqm.constraints["wish"].lhs
    assert (wish.weight(), wish.penalty()) == (2.5, "quadratic")


def test_cqm_label_with_a_slash(write):
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_constraint(dimod.Binary("x") <= 1, label="km/h")
    assert 'label "km/h"' in refusal(write(saved(cqm)))


@pytest.mark.parametrize("compress", [bytes, gzip.compress])
def test_size_limit_holds_no_content(write, monkeypatch, compress):
    limit = 10**7
    monkeypatch.setattr(unpacking, "MAX_BYTES", limit)
    path = write(compress(b" " * (limit + 1)))
    tracemalloc.start()
    cause = refusal(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert "limit of 0.01 GB" in cause
    assert peak < limit / 4


def test_size_limit_inside_a_cqm_file(write, monkeypatch):
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables("BINARY", 5000)
    content = saved(cqm, compress=True)
    monkeypatch.setattr(unpacking, "MAX_BYTES", len(content))
    assert "past the limit" in refusal(write(content))


@pytest.mark.parametrize("name", ["bound", "Bounds"])
def test_a_constraint_that_could_pass_for_the_bounds_is_refused(write, name):
    text = f"min\n x\nst\n c: x + y <= 9\n {name}:\n x >= -5\nend\n"
    with pytest.raises(ValueError, match=f"line 5: {name} could begin a section or name"):
        read_cqm(write(text))
    assert read_cqm(write(text.replace(f" {name}:", f"{name}:"))).lower_bound("x") == -5
    assert name in read_cqm(write(text.replace(":\n", ":"))).constraints


@pytest.mark.parametrize(
    "bounds",
    [
        "x >= inf",
        "x free\n x <= -inf",
        "0.2 <= k <= 0.8",
        "0.2 <= b <= 0.8",
    ],
)
def test_bounds_that_hold_no_value_of_their_kind(write, bounds):
    with pytest.raises(ValueError, match="line 4: no value of"):
        read_cqm(write(f"min\n x + k + b\nbounds\n {bounds}\ngeneral\n k\nbinary\n b\nend\n"))


@pytest.mark.parametrize("label", ["2024_cost", "1st", "bin", "inf"])
def test_any_word_names_the_objective(write, label):
    assert_same(read_cqm(write(CLEAN.replace("value:", f"{label}:"))), read_cqm(write(CLEAN)))


def test_an_infinite_side_limits_nothing(write):
    rows = " c: x + y <= inf\n d: -inf <= x + y <= 3\n e: x - y >= -Infinity\n"
    cqm = read_cqm(write(f"min\n x\nst\n{rows}end\n"))
    assert {label: row.rhs for label, row in cqm.constraints.items()} == {"d": 3}
