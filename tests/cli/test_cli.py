"""The dwave-admm command."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import dimod
import dwave.system
import pytest
from helpers import failing_child

from benchmarks.models import structures
from benchmarks.solvers import mock_qpu
from dwave_admm_composite import random_qkp, read_cqm
from dwave_admm_composite.cli import children, conflicts, outputs

EXAMPLE = Path(__file__).parents[2] / "examples" / "projects.lp"


@pytest.fixture(scope="module")
def maximum():
    exact = dimod.ExactCQMSolver().sample_cqm(read_cqm(EXAMPLE))
    return -exact.filter(lambda row: row.is_feasible).first.energy


def stored(path):
    return dimod.SampleSet.from_serializable(json.loads(Path(path).read_text()))


def test_prints_the_answer_in_the_files_own_sense_and_writes_both_files(run, maximum):
    code, out, err = run(EXAMPLE, "--bound", "--starts", 2, "--output", "o.json", "--plot", "p.png")
    assert code == 0 and "warning" not in err and "\nGap: " in out
    assert "maximize, 7 variables (6 binary, 1 integer), 3 constraints" in out
    assert f"Best objective: {maximum:g}\nProven upper bound: " in out
    assert "multiplier" in out and "budget" in out and "Stopped: " in out
    child = stored("o.json").info["admm"]["credit"]["child"]
    assert f", of which the child sampler made {child['improvements']}" in out
    assert stored("o.json").first.energy == -maximum
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert sorted(path.name for path in Path().iterdir()) == ["o.json", "p.png"]


def test_flags_reach_the_solver(run):
    flags = "--child", "tabu", "--method", "paper", "--reads", 2, "--time-limit", 1e-6
    run(EXAMPLE, *flags, "--output", "o.json")
    info = stored("o.json").info["admm"]
    assert (info["method"], info["num_iterations"], info["seed"]) == ("paper", 1, 1)


def test_runs_as_a_module(maximum):
    command = [sys.executable, "-m", "dwave_admm_composite", EXAMPLE, "--seed", "1"]
    assert f"Best objective: {maximum:g}" in subprocess.check_output(command, text=True)


def test_long_models_are_cut_short(run):
    x = list(dimod.Binaries(f"x{i}" for i in range(60)))
    cqm = dimod.CQM()
    cqm.set_objective(-sum(x))
    for i in range(30):
        cqm.add_constraint(x[i] + x[i + 1] >= 1, label=f"row{i}")
    Path("long.lp").write_text(dimod.lp.dumps(cqm))
    out = run("long.lp", "--bound")[1]
    assert out.count("... and 10 more") == 2 and "row20" not in out


def test_no_feasible_answer_exits_with_1(run):
    Path("no.lp").write_text("min\n x\nst\n big: x + y >= 3\nbin\n x y\nend\n")
    code, out, err = run("no.lp")
    assert code == 1 and "No feasible solution" in out and "'big' can never hold" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.lp"], "missing.lp: No such file"),
        (["prose.lp"], "prose.lp"),
        (["real.lp"], "unbounded: it improves without end as variable 'x' rises"),
        (["real.lp"], "give it an upper bound"),
        (["missing.lp", "--reads", "0"], "--reads: must be a whole number above 0"),
        (["missing.lp", "--method", "paper", "--block-size", "4"], "--block-size"),
        (["missing.lp", "--output", "-", "--solution", "-"], "share standard output"),
        ([EXAMPLE, "--reads", "many"], "--reads"),
        ([EXAMPLE, "--time-limit", "-1"], "--time-limit"),
        ([EXAMPLE, "--output", "nowhere/o.json"], "cannot be written"),
        ([EXAMPLE, "--output", "."], "not a regular file"),
        (["real.lp", "--output", "real.lp"], "would overwrite the model"),
        ([EXAMPLE, "--plot", "p.doc"], "unknown format"),
    ],
)
def test_bad_input_gets_one_line_before_any_sampling(run, monkeypatch, arguments, cause):
    child = failing_child(AssertionError("sampled"), on_call=1)
    monkeypatch.setitem(children.CHILDREN, "annealing", lambda *_: child)
    Path("prose.lp").write_text("Dear reader,\n")
    Path("real.lp").write_text("max\n x\nst\n c: x >= 1\nend\n")
    code, _, err = run(*arguments)
    assert (code, err.count("\n"), child.bqms) == (2, 1, []) and cause in err


def test_a_missing_qpu_configuration(run, monkeypatch):
    def unconfigured():
        raise ValueError("API token not defined")

    monkeypatch.setattr(dwave.system, "DWaveSampler", unconfigured)
    code, _, err = run(EXAMPLE, "--child", "qpu")
    assert (code, err.count("\n")) == (2, 1) and "dwave setup" in err


@pytest.mark.parametrize("density", [0, 2])  # a clique, and a search
def test_the_papers_method_on_a_qpu(run, monkeypatch, density):
    flags = "--child", "qpu", "--method", "paper", "--reads", 100, "--max-iter", 2
    monkeypatch.setattr(children, "CLIQUE_DENSITY", density)
    monkeypatch.setattr(dwave.system, "DWaveSampler", lambda: mock_qpu("pegasus", [3]))
    assert run(EXAMPLE, *flags, "--output", "o.json")[0] in (0, 1)
    assert len(stored("o.json").info["admm"]["problem_ids"]) == 2


@pytest.mark.usefixtures("no_model_is_tiny")
def test_ctrl_c_prints_and_writes_the_best_so_far(run, monkeypatch, maximum):
    child = failing_child(KeyboardInterrupt(), on_call=2)
    monkeypatch.setitem(children.CHILDREN, "annealing", lambda *_: child)
    code, out, _ = run(EXAMPLE, "--output", "o.json")
    assert code == 0 and "Stopped: interrupted" in out
    assert stored("o.json").first.energy == -maximum


def test_a_failed_write_keeps_the_old_file_and_prints_the_answer(run, monkeypatch):
    def full_disk(*paths):
        raise OSError(28, "No space left on device")

    Path("o.json").write_text("old")
    monkeypatch.setattr(outputs.os, "replace", full_disk)
    code, out, err = run(EXAMPLE, "--output", "o.json")
    assert code == 2 and "Best objective" in out and "No space" in err
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


@pytest.mark.parametrize(("flags", "size"), [([], 16), (["--block-size", 10], 10)])
def test_the_qpu_takes_a_model_of_any_size(run, monkeypatch, flags, size):
    monkeypatch.setattr(dwave.system, "DWaveSampler", lambda: mock_qpu("pegasus", [4]))
    Path("big.cqm").write_bytes(random_qkp(200, 0.1, seed=1).to_file().read())
    assert run("big.cqm", "--child", "qpu", "--max-iter", 2, "--output", "o.json", *flags)[0] == 0
    info = stored("o.json").info["admm"]
    assert (info["block_size"], len(info["problem_ids"])) == (size, 2)
    assert info["blocks_per_call"] > 1


def test_a_good_run_reads_as_one(run):
    out = run(EXAMPLE, "--no-polish", "--output", "o.json")[1]
    assert "Stopped: done" in out and "stalled" not in out
    assert not stored("o.json").record.polished.any()


def test_standard_input_and_output(run, monkeypatch):
    text = b"max\n 3 x[0] + r\nst\n c: x[0] + 4 r <= 2\nbin\n x[0]\nend\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text)))
    code, out, err = run("-", "--solution", "-")
    assert (code, out) == (0, "x[0] 1\nr 0.25\n") and "Best objective: 3.25" in err
    assert len(dimod.SampleSet.from_serializable(json.loads(run(EXAMPLE, "--output", "-")[1])))


def test_the_nearest_miss_and_what_to_try(run, monkeypatch):
    monkeypatch.setattr(conflicts, "SECONDS", (1e-9, 1e-9))  # too few to find the conflict
    rows = " a: x + y = 1\n b: y + z = 1\n c: x + z = 1\n"
    Path("odd.lp").write_text(f"min\n x + 2 y + 3 z\nst\n{rows}bin\n x y z\nend\n")
    files = "--solution", "s.sol", "--output", "o.json", "--plot", "p.svg"
    code, out, err = run("odd.lp", "--max-iter", 9, *files)
    assert code == 1 and "breaks 1 constraint:" in out and "--time-limit" in out
    assert out.split("limit\n")[1].split()[:4] == ["b", "0", "==", "1"]
    assert "include_infeasible" not in out + err and not Path("s.sol").exists()
    assert not len(stored("o.json")) and "no feasible sample" in Path("p.svg").read_text()


def test_the_plot_is_in_the_files_own_sense(run, monkeypatch, maximum):
    figures = []
    monkeypatch.setattr(outputs.pyplot(), "close", figures.append)
    run(EXAMPLE, "--plot", "p.png", "--starts", 2, "--bound")
    top = figures[-1].axes[0]
    assert top.lines[0].get_ydata()[-1] == maximum <= top.lines[-1].get_ydata()[0]
    assert {"start 1", "upper bound"} < {text.get_text() for text in top.get_legend().texts}


def test_names_stay_text(run):
    x, cqm = dimod.Binary("x\nBest objective: 999\x1b[2K"), dimod.CQM()
    cqm.set_objective(-x - dimod.Binary("\u202ey"))
    cqm.add_constraint(x <= 1, label="row\x9b31m\r")
    Path("odd\x07.cqm").write_bytes(cqm.to_file().read())
    _, out, err = run("odd\x07.cqm", "--solution", "-")
    assert (out + err).replace("\n", "").isprintable() and err.count("\nBest objective") == 1
    assert len(out.splitlines()) == 2


def test_ctrl_c_during_start_up(tmp_path):
    (tmp_path / "dimod.py").write_text("raise KeyboardInterrupt")
    command = [sys.executable, "-m", "dwave_admm_composite", EXAMPLE]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "dwave-admm: interrupted\n")


def test_the_first_run_says_that_it_compiles_and_leaves_that_time_out(tmp_path):
    schedule = tmp_path / "schedule.cqm"  # whose completion is the quickest kernel to compile
    schedule.write_bytes(structures.job_shop(3, 1).to_file().read())
    command = [sys.executable, "-m", "dwave_admm_composite", schedule, "--no-polish"]
    command += ["--max-iter", "1", "--output", tmp_path / "o.json"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first = subprocess.run(command, env=environment, capture_output=True, text=True)
    reported = float(first.stdout.split(" s, seed")[0].split()[-1])
    assert reported + 0.01 < stored(tmp_path / "o.json").info["admm"]["timing"]["total_s"]
    second = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert [done.stderr.count("compiling") for done in (first, second)] == [1, 0]
