"""The benchmarks run, and their tables say what happened."""

import importlib.util
import json

import dimod
import pytest
from helpers import exact_optimum

from benchmarks import run, spellings, summary
from benchmarks.models import structures
from benchmarks.paper.__main__ import main as paper_study
from benchmarks.peers import penalties
from benchmarks.qpu import slack_bits, whole_chip
from benchmarks.solvers import PEERS
from benchmarks.speed import knapsacks, moves, reading, restart, scale, startup, workers
from dwave_admm_composite import random_qkp


@pytest.fixture
def folder(tmp_path):
    """One knapsack, listed with its optimum and again with a value 25% out of reach."""
    cqm = random_qkp(8, 0.8, seed=3).relabel_variables({i: f"x{i}" for i in range(8)})
    (tmp_path / "one.lp").write_text(dimod.lp.dumps(cqm))
    (tmp_path / "optima.csv").write_text(
        "family,name,file,sense,value\n"
        f"qkp,true,one.lp,min,{exact_optimum(cqm)}\n"
        f"far,false,one.lp,min,{exact_optimum(cqm) / 0.75}\n"
    )
    return tmp_path


def test_the_runner_on_a_folder(folder, capsys):
    run.main([str(folder), "--solvers", "default", "bound", "--records", str(folder / "runs")])
    out = capsys.readouterr().out
    assert "| qkp | default | 1/1 | 1/1 | 0.0000% |" in out
    assert "| far | default | 1/1 | 0/1 | 25.0000% |" in out
    summary.main([str(folder / "runs"), "--plot", str(folder / "gap.png")])
    assert "| far | 25% | 25% |" in capsys.readouterr().out and (folder / "gap.png").stat().st_size


def test_the_summary_compares_only_the_models_that_both_took(tmp_path, capsys):
    runs = [("default", "a", 0.1), ("default", "a", 0.3), ("default", "b", 0), ("scip", "a", 0.15)]
    records = [{"solver": s, "family": "f", "name": n, "primal_gap": gap} for s, n, gap in runs]
    (tmp_path / "runs").write_text(json.dumps(records))
    summary.main([str(tmp_path / "runs")])
    out = capsys.readouterr().out
    assert "| scip | 1 | 0 | 0 | 1 | 15% | 20% |" in out and "| f | 10% | - |" in out


def test_every_peer_finds_something_feasible(folder, capsys):
    cqm = dimod.generators.knapsack([3, 4, 5, 7, 2, 9, 4, 6], [2, 3, 4, 4, 1, 8, 5, 3], 14)
    (folder / "one.lp").write_text(
        dimod.lp.dumps(cqm.relabel_variables({f"x_{i}": f"y{i}" for i in range(8)}))
    )
    (folder / "optima.csv").write_text(
        f"family,name,file,sense,value\nqkp,a,one.lp,min,{exact_optimum(cqm)}"
    )
    run.main([str(folder), "--time-limit", "0.5", "--solvers", *PEERS])
    out = capsys.readouterr().out
    absent = {"pyvrp"} if importlib.util.find_spec("localmip_py") else {"pyvrp", "local-mip"}
    assert all(f"| qkp | {peer} | 1/1 |" in out for peer in PEERS.keys() - absent), out
    assert "pyvrp" not in out  # it takes only routes


def test_the_runner_on_generated_models(capsys):
    run.main(["--sizes", "8", "--per-family", "1", "--solvers", "default"])
    for kind in "mixed", "reals", "equalities", "convex":
        run.main(["--small", kind, "--per-family", "3", "--solvers", "default"])
    run.main(["--per-family", "1", "--families", "warehouses", "--solvers", "random-child"])
    out = capsys.readouterr().out
    assert "| N=8, density 0.6 | default | 1/1 | 1/1 |" in out
    assert (
        out.count("| default | 3/3 | 3/3 |") == 4 and "| warehouses | random-child | 1/1 |" in out
    )


def test_speed_and_scale(folder, capsys):
    knapsacks.main([str(folder), "--seeds", "1"])
    assert "| all | 1 |" in capsys.readouterr().out
    assert scale.cost("sparse", 100, 0.1)[1:3] == ["100", "50"]
    assert scale.cost("knapsack", 600, 0.1)[-1].startswith("0.0")
    assert reading.compare("small", reading.linear(20, 3, 5))[:2] == ["small", "0 MB"]


def test_every_spelling_keeps_the_optimum(folder, capsys):
    spellings.main([str(folder), "--families", "qkp", "far", "--time-limit", "0.15"])
    rows = capsys.readouterr().out.splitlines()[2:]
    assert [row.split(" | ")[2] for row in rows] == ["12.50%"] * len(spellings.SPELLINGS)


def test_slack_bits_on_the_noisy_chip(capsys, tmp_path):
    slack_bits.main(["--sizes", "4", "--seeds", "1", "--plot", str(tmp_path / "slack.png")])
    slack, whole = capsys.readouterr().out.splitlines()[-1].split(" | ")[1:3]
    assert whole == "0.00%, 4 qubits" and int(slack.split()[1]) > 4
    assert (tmp_path / "slack.png").stat().st_size


def test_the_whole_chip(folder, capsys):
    whole_chip.main([str(folder), "--families", "far", "--calls", "1", "--seeds", "1"])
    family, *gaps, _ = capsys.readouterr().out.splitlines()[-1].strip("| ").split(" | ")
    assert family == "far" and len(gaps) == 3 and gaps[1] == "25.0000%"


def test_the_restarts(capsys):
    restart.main(["--models", "knapsack", "--time-limit", "0.2", "--seeds", "1"])
    assert " against " in capsys.readouterr().out


def test_the_papers_study_in_quick_mode(tmp_path):
    paper_study(["--quick", "--output", str(tmp_path)])
    assert {path.name for path in tmp_path.glob("*.png")} == {
        "mape.png",
        "time.png",
        "histograms.png",
    }
    assert "| 0.2 | the paper's 2000Q | 0.1329 |" in (tmp_path / "accuracy.md").read_text()
    assert "| 16 |\n| chimera (128 qubits) | slack |" in (tmp_path / "qubits.md").read_text()


def test_the_first_solve_and_the_workers(folder, capsys):
    moves.main(["--structures", "spin_glass", "set_cover", "--seconds", "0.05"])
    startup.main(["--repeats", "1"])
    flags = "--families far --time-limit 0.1 --seeds 1 --calls 1"
    workers.main([str(folder), *flags.split()])
    printed = capsys.readouterr().out
    for part in "| set_cover | ", "| the README's example", "| far | ", "2 worker(s)":
        assert part in printed


@pytest.mark.parametrize("cqm", [random_qkp(12, 0.6, seed=1), structures.set_cover(10, 1)])
def test_the_self_adaptive_machine_comes_close_on_small_models(cqm):
    found = [penalties.self_adaptive(cqm, 10**6, own) for own in penalties.SELF_ADAPTIVE_SETTINGS]
    assert min(found) == pytest.approx(exact_optimum(cqm), rel=0.1)
