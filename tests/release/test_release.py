"""What programs written against a release rely on. Add to these tests; never edit them to pass."""

import dataclasses
import inspect
import json
import subprocess
import sys
from importlib.metadata import entry_points
from pathlib import Path

import dimod
import minorminer
import numpy as np
import pytest
from dwave.system import FixedEmbeddingComposite
from helpers import exact_child, failing_child, model, solve, status

import dwave_admm_composite as package
from benchmarks.solvers import mock_qpu

STORED = Path(__file__).with_name("result_format_1.json")  # written by commit 9bf3534
SIGNATURES = {
    "ADMMInequalityComposite": lambda child: None,
    "ADMMInequalityComposite.sample_cqm": (
        lambda self, cqm, *, method="adaptive", max_iter=None, patience=None, epsilon=None,
        rho=None, initial_multipliers=None, time_limit=None, target_energy=None, polish=None,
        bound=False, include_infeasible=False, seed=None, num_starts=1, executor=None,
        callback=None, progress=False, child_parameters=None, **parameters: None
    ),
    "BoltzmannComposite": lambda child, beta: None,
    "BoltzmannComposite.sample": lambda self, bqm, *, seed=None, **parameters: None,
    "Iteration": (
        lambda iteration, start, best_energy, residual, feasible_fraction, seconds,
        chain_break_fraction: None
    ),
    "MinimizeEnergyComposite": lambda embedding_composite: None,
    "MinimizeEnergyComposite.sample": lambda self, bqm, **parameters: None,
    "clique_embedding": lambda cqm, qpu: None,
    "interaction_graph": lambda cqm: None,
    "plot_history": lambda sampleset: None,
    "random_qkp": lambda n, density, seed=None: None,
    "read_cqm": lambda path: None,
}  # fmt: skip
VECTORS = {
    "sample": np.int64,
    "energy": np.float64,
    "num_occurrences": np.int64,
    "is_satisfied": bool,
    "is_feasible": bool,
    "iteration": np.int64,
    "polished": bool,
}
BITS = ["a", "b", ("k", "bit", 0), ("k", "bit", 1), ("k", "bit", 2), "s"]


def stored_model():
    """The optimum is -10."""
    (a, b), s = dimod.Binaries("ab"), dimod.Spin("s")
    k = dimod.Integer("k", lower_bound=-1, upper_bound=4)
    cqm = model(-3 * a - 4 * b - 2 * k - a * k + s)
    cqm.add_constraint(2 * a + 3 * b + 2 * k <= 7, label=("cap", 1))
    cqm.add_constraint(a + b - s <= 2, label="pair")
    return cqm


def stored_result():
    return dimod.SampleSet.from_serializable(json.loads(STORED.read_text()))


def shape(value):
    """Flatten nested dicts into their keys, each with the type of its value."""
    if not isinstance(value, dict):
        return {(type(value),)}
    return {(key, *rest) for key, inner in value.items() for rest in shape(inner)}


@pytest.mark.parametrize("path", SIGNATURES)
def test_names_and_signatures(path):
    name, _, method = path.partition(".")
    assert name in package.__all__
    function = getattr(getattr(package, name), method) if method else getattr(package, name)
    then, now = (inspect.signature(f).parameters.values() for f in (SIGNATURES[path], function))
    kept = [(p.name, p.kind, p.default) for p in then]
    assert [(p.name, p.kind, p.default) for p in now if p.name in {q.name for q in then}] == kept
    positional = [p.name for p in then if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert [p.name for p in now][: len(positional)] == positional
    assert {p.name for p in now if p.default is p.empty} <= {p.name for p in then}


def test_classes():
    assert "ADMMWarning" in package.__all__ and issubclass(package.ADMMWarning, UserWarning)
    assert issubclass(package.ADMMInequalityComposite, dimod.Composite)
    assert issubclass(package.BoltzmannComposite, dimod.ComposedSampler)
    assert issubclass(package.MinimizeEnergyComposite, dimod.ComposedSampler)
    assert dataclasses.is_dataclass(package.Iteration) and isinstance(package.__version__, str)


def test_a_new_result_has_all_that_the_stored_one_has():
    result = solve(stored_model(), max_iter=3, bound=True)
    assert shape(stored_result().info) <= shape(result.info)
    assert result.info["constraint_labels"] == [("cap", 1), "pair"]
    assert {name: result.record[name].dtype for name in VECTORS} == VECTORS
    assert result.vartype is dimod.INTEGER and list(result.variables) == ["a", "b", "k", "s"]


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
def test_statuses():
    def stop(iteration):
        raise StopIteration

    cqm, a = stored_model(), dimod.Binary("a")
    runs = {
        "stalled": solve(cqm, exact_child(), patience=1),
        "max_iter": solve(cqm, max_iter=1),
        "time_limit": solve(cqm, time_limit=1e-9),
        "target": solve(cqm, target_energy=0),
        "converged": solve(cqm, exact_child(), method="paper", epsilon=99),
        "optimal": solve(model(a), bound=True),
        "infeasible": solve(model(a, a >= 2)),
        "stopped": solve(cqm, callback=stop),
        "interrupted": solve(cqm, failing_child(KeyboardInterrupt(), 2)),
        "child_failed": solve(cqm, failing_child(OSError(), 2)),
    }
    assert [status(result) for result in runs.values()] == list(runs)


def test_the_stored_result_opens_plots_and_continues():
    old, cqm = stored_result(), stored_model()
    written = json.loads(STORED.read_text())
    assert old.info == written["info"] and len(old) == written["num_rows"]
    truth = dimod.SampleSet.from_samples_cqm(old, cqm).record
    for name in "energy", "is_feasible", "is_satisfied":
        assert old.record[name].tolist() == truth[name].tolist()
    plotted = package.plot_history(old).axes[1].lines
    assert [y for line in plotted for y in line.get_ydata()] == old.info["admm"]["history"][
        "residual"
    ]
    multipliers = dict(zip(cqm.constraints, old.info["admm"]["multipliers"], strict=True))
    assert any(multipliers.values())
    assert solve(cqm, initial_multipliers=multipliers).first.energy == -10


@pytest.mark.parametrize("method", ["adaptive", "paper"])
def test_an_embedding_keyed_by_the_bit_labels(method):
    cqm, qpu = stored_model(), mock_qpu("pegasus", [3])
    edges = [(u, v) for u in BITS for v in BITS if u != v]
    embedding = minorminer.find_embedding(edges, qpu.edgelist, random_seed=1)
    child = FixedEmbeddingComposite(qpu, embedding)
    assert solve(cqm, child, method=method, num_reads=50, polish=True).first.energy == -10
    assert list(package.interaction_graph(cqm)) == list(package.clique_embedding(cqm, qpu)) == BITS


def test_initial_states_keyed_by_the_bit_labels():
    state = dict(zip(BITS, [0, 1, 1, 1, 0, 0], strict=True))
    frozen = {"initial_states": state, "num_reads": 1, "num_sweeps": 0}
    result = solve(stored_model(), max_iter=1, polish=False, **frozen)
    assert result.first.sample == {"a": 0, "b": 1, "k": 2, "s": -1}


def test_the_command(tmp_path, monkeypatch):
    (script,) = entry_points(group="console_scripts", name="dwave-admm")
    monkeypatch.chdir(tmp_path)
    Path("yes.lp").write_text("max\n 3 x + 2 y\nst\n c: x + y <= 1\nbin\n x y\nend\n")
    Path("no.lp").write_text("min\n x\nst\n c: x + y >= 3\nbin\n x y\nend\n")

    def command(line):
        monkeypatch.setattr(sys, "argv", ["dwave-admm", *line.split()])
        try:
            return script.load()()
        except SystemExit as stop:
            return stop.code

    flags = "--time-limit 0.1 --reads 3 --seed 1 --starts 2 --bound --output o.json --plot p.svg"
    assert command(f"yes.lp --child annealing --method adaptive {flags}") == 0
    assert (
        dimod.SampleSet.from_serializable(json.loads(Path("o.json").read_text())).first.energy == -3
    )
    assert "<svg" in Path("p.svg").read_text()
    lines = "yes.lp --child tabu --method paper --reads 1", "--child qpu --version", "no.lp"
    assert [command(line) for line in (*lines, "missing.lp", "yes.lp --wrong")] == [0, 0, 1, 2, 2]
    assert subprocess.run([sys.executable, "-m", package.__name__, "no.lp"]).returncode == 1
