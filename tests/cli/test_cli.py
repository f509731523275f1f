"""The dwave-admm command."""

import json
import subprocess
import sys
from pathlib import Path

import dimod
import dwave.system
import pytest
from helpers import failing_child

from benchmarks.solvers import mock_qpu
from dwave_admm_composite import read_cqm
from dwave_admm_composite.cli import children, outputs
from dwave_admm_composite.cli.main import main

EXAMPLE = Path(__file__).parents[2] / "examples" / "projects.lp"


@pytest.fixture(scope="module")
def maximum():
    exact = dimod.ExactCQMSolver().sample_cqm(read_cqm(EXAMPLE))
    return -exact.filter(lambda row: row.is_feasible).first.energy


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            code = main(["--seed", "1", *map(str, arguments)])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


def stored(path):
    return dimod.SampleSet.from_serializable(json.loads(Path(path).read_text()))


def test_prints_the_answer_in_the_files_own_sense_and_writes_both_files(run, maximum):
    code, out, err = run(EXAMPLE, "--bound", "--starts", 2, "--output", "o.json", "--plot", "p.png")
    assert (code, err) == (0, "")
    assert "maximize, 7 variables (6 binary, 1 integer), 3 constraints" in out
    assert f"Best objective: {maximum:g}\nProven upper bound: " in out
    assert "multiplier" in out and "budget" in out and "Stopped: " in out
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
        (["real.lp"], "'x' is REAL"),
        ([EXAMPLE, "--reads", "many"], "--reads"),
        ([EXAMPLE, "--time-limit", "-1"], "time_limit"),
        ([EXAMPLE, "--output", "nowhere/o.json"], "cannot be written"),
        ([EXAMPLE, "--output", "."], "not a regular file"),
        (["real.lp", "--output", "real.lp"], "would overwrite the model"),
        ([EXAMPLE, "--plot", "p.doc"], "unknown format"),
    ],
)
def test_bad_input_gets_one_line_before_any_sampling(run, monkeypatch, arguments, cause):
    child = failing_child(AssertionError("sampled"), on_call=1)
    monkeypatch.setitem(children.CHILDREN, "annealing", lambda cqm: child)
    Path("prose.lp").write_text("Dear reader,\n")
    Path("real.lp").write_text("min\n x\nst\n c: x >= 1\nend\n")
    code, _, err = run(*arguments)
    assert (code, err.count("\n"), child.bqms) == (2, 1, []) and cause in err


def test_a_missing_qpu_configuration(run, monkeypatch):
    def unconfigured():
        raise ValueError("API token not defined")

    monkeypatch.setattr(dwave.system, "DWaveSampler", unconfigured)
    code, _, err = run(EXAMPLE, "--child", "qpu")
    assert (code, err.count("\n")) == (2, 1) and "dwave setup" in err


@pytest.mark.parametrize("density", [0, 2])  # a clique, and a search
def test_the_qpu_child(run, monkeypatch, maximum, density):
    monkeypatch.setattr(children, "CLIQUE_DENSITY", density)
    monkeypatch.setattr(dwave.system, "DWaveSampler", lambda: mock_qpu("pegasus", [3]))
    assert f"Best objective: {maximum:g}" in run(EXAMPLE, "--child", "qpu")[1]


def test_ctrl_c_prints_and_writes_the_best_so_far(run, monkeypatch, maximum):
    child = failing_child(KeyboardInterrupt(), on_call=2)
    monkeypatch.setitem(children.CHILDREN, "annealing", lambda cqm: child)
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
