"""--initial, --jobs, --full, and the report on a model with no answer."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import dimod
import gurobipy
import numpy as np
import pytest
from test_cli import EXAMPLE, stored

from dwave_admm_composite import random_qkp
from dwave_admm_composite.cli import children, text
from dwave_admm_composite.solve import summary

PICK = "max\n 3 x[a,1] + 2 y + r\nst\n c: x[a,1] + y + r <= 1.5\nbin\n x[a,1] y\nend\n"


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setitem(children.CHILDREN, "annealing", lambda *_: dimod.NullSampler())


@pytest.mark.parametrize("name", ["s.sol", "s.mst", "s.json"])
def test_gurobis_solution_files(run, no_search, name):
    Path("m.lp").write_text(PICK)
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read("m.lp", env) as m:
        m.optimize()
        m.write(name)
    assert "Best objective: 3.5" in run("m.lp", "--initial", name, "--max-iter", 1)[1]


@pytest.mark.parametrize("flag", ["--solution", "--output"])
def test_our_own_files_with_labels_that_are_no_strings(run, flag, request):
    cqm = random_qkp(20, 0.5, seed=1).relabel_variables({0: ("a b", 1)})
    Path("m.cqm").write_bytes(cqm.to_file().read())
    best = run("m.cqm", "--max-iter", 2, flag, "old")[1].splitlines()[1]
    request.getfixturevalue("no_search")
    assert run("m.cqm", "--max-iter", 1, "--initial", "old", flag, "old")[1].splitlines()[1] == best


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("y 1\nr 0,5", "line 2: expected a name"),
        ("y nan", "y must be finite"),
        ("y 0.5", "'y' is 0.5"),
        ("y 1\ny 0", "two different values"),
        ("# nothing", "no values"),
        ('{"y": 1}', "neither a SampleSet"),
    ],
)
def test_a_bad_initial_file(run, content, cause):
    Path("m.lp").write_text(PICK)
    Path("s").write_text(content)
    code, _, err = run("m.lp", "--initial", "s")
    assert code == 2 and cause in err


@pytest.mark.usefixtures("no_model_is_tiny")
def test_jobs_give_the_same_answers_as_one_process(run):
    run(EXAMPLE, "--max-iter", 3, "--jobs", 2, "--output", "two.json")
    run(EXAMPLE, "--max-iter", 3, "--starts", 2, "--output", "one.json")
    assert stored("two.json").info["admm"]["history"]["start"] == [0, 0, 0, 1, 1, 1]
    assert (stored("two.json").record == stored("one.json").record).all()


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="it looks for the workers there")
def test_jobs_survive_ctrl_c(tmp_path):
    (model := tmp_path / "model.cqm").write_bytes(random_qkp(40, 0.5, 1).to_file().read())
    line = [sys.executable, "-m", "dwave_admm_composite", model, "--jobs", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [*line, "--time-limit", "200"], start_new_session=True, **pipes
    ) as process:
        workers = Path(f"/proc/{process.pid}/task/{process.pid}/children")
        while process.poll() is None and len(workers.read_text().split()) < 2:
            time.sleep(0.1)
        time.sleep(0.5)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        out, err = process.communicate()
    assert process.returncode == 0 and "Best objective" in out and "Traceback" not in err
    assert out.count("interrupted") == 1


def test_a_long_report_shows_what_binds_and_full_shows_all(run):
    rows = "".join(f" c{k}: x{k} + y <= {400 + k}\n" for k in range(60))
    Path("m.lp").write_text(f"max\n 2 y\nst\n{rows} tight: y + z <= 100\nend\n")
    short, full = run("m.lp")[1], run("m.lp", "--full")[1]
    assert re.search(r"tight +100 +<= +100 +2\n", short) and "41 more; --full" in short
    assert "more" not in full and all(f" c{k} " in full and f" x{k} " in full for k in range(60))


def test_a_row_with_room_to_spare_shows_no_multiplier(run, monkeypatch):
    monkeypatch.setattr(summary, "_duals", lambda *_: (np.full(2, 4.6e-5), np.ones(2)))
    rows = " wide: 2 x + 3 y <= 400\n near: 7 x + y <= 352"
    Path("m.lp").write_text(f"max\n x - y\nst\n{rows}\ngen\n x y\nend\n")
    out = run("m.lp", "--max-iter", 5)[1]
    assert re.search(r"wide +100 +<= +400 +0\n +near +350 +<= +352 +4.6e-05\n", out)


def test_the_conflict_is_printed_as_it_was_written(run):
    rows = "ab: a + b = 1\n spare: a + d <= 2\n bc: b + c = 1\n ac: 2.5 a - 1.5 e + 2.5 c = 2.5"
    Path("m.lp").write_text(f"min\n a\nst\n {rows}\nbin\n a b c d e\nend\n")
    code, out, err = run("m.lp", "--max-iter", 3)
    assert code == 1 and "find_conflict" not in out + err and "--max-iter" not in out
    assert "hold:\n  ab: a + b == 1\n  bc: b + c == 1\n  ac: 2.5 a - 1.5 e + 2.5 c == 2.5\n" in out


def test_names_that_look_like_json_or_a_comment_come_back(run, request):
    Path("m.lp").write_text("max\n 3 {a} + 2 #b + c\nst\n {a} + #b + c <= 2\nbin\n {a} #b c\nend\n")
    run("m.lp", "--solution", "s")
    request.getfixturevalue("no_search")
    assert "Best objective: 5" in run("m.lp", "--initial", "s", "--max-iter", 1)[1]


def test_a_result_with_no_rows_is_no_start(run):
    Path("m.lp").write_text(PICK.replace("<= 1.5", "<= -1"))
    run("m.lp", "--output", "o.json")
    Path("m.lp").write_text(PICK)
    code, _, err = run("m.lp", "--initial", "o.json", "--max-iter", 2)
    assert code == 0 and "o.json holds no sample" in err


def test_a_refusal_quotes_the_file_as_it_stands(run):
    Path("m.lp").write_text("min\n time_limit\nbounds\n time_limit <= -1\nend\n")
    assert "no value of time_limit lies" in run("m.lp")[2]


@pytest.mark.skipif(os.name != "posix", reason="modes are POSIX's")
def test_a_private_file_stays_private(run):
    Path("s").touch(0o600)
    run(EXAMPLE, "--max-iter", 1, "--solution", "s")
    assert Path("s").read_text() and Path("s").stat().st_mode & 0o777 == 0o600


def test_a_row_that_a_real_leaves_slack_has_no_multiplier():
    x, y = dimod.Real("x", upper_bound=30), dimod.Binary("y")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_constraint(x - 50 * y <= 0, label="open")
    assert text._has_room(cqm, "open", {"x": 30, "y": 1})
    assert not text._has_room(cqm, "open", {"x": 0, "y": 0})
