"""What commit fb5de55 added to the promises. Add to these tests; never edit them to pass."""

import inspect
import itertools
import json
from pathlib import Path

import dimod
import numpy as np
import pytest
from dwave.system import FixedEmbeddingComposite
from helpers import exact_child, model, solve
from test_release import VECTORS, shape

import dwave_admm_composite as package
from benchmarks.solvers import mock_qpu
from dwave_admm_composite.cli.main import main

STORED = Path(__file__).with_name("result_format_3.json")  # written by commit fb5de55
ADDED = {
    "ADMMInequalityComposite.sample_cqm": lambda *, block_size=None, initial_samples=None: None,
    "clique_embedding": lambda cqm, qpu, copies=1: None,
    "find_conflict": lambda cqm, time_limit=10: None,
    "plot_history": lambda sampleset, by="iteration": None,
}
CLASH = "min\n x\nst\n both: x + y >= 2\n any: y + z >= 1\n one: x + y + z <= 1\nbin\n x y z\nend\n"


def stored_model():
    """The optimum is -59, with the items 0, 1, 3, 4 and 6."""
    x = np.array(list(dimod.Binaries(range(10))))
    profit = np.array([9, 11, 4, 13, 8, 3, 12, 5, 7, 6]) @ x + 6 * x[0] * x[4]
    cqm = model(-profit)
    cqm.add_constraint(np.array([3, 4, 5, 6, 2, 7, 5, 8, 9, 6]) @ x <= 20, label=("weight", 0))
    return cqm


def on_three_copies():
    qpu = mock_qpu("pegasus", [3])
    child = FixedEmbeddingComposite(qpu, package.clique_embedding(4, qpu, copies=3))
    return solve(stored_model(), child, max_iter=4, num_reads=5)


@pytest.mark.parametrize("path", ADDED)
def test_signatures(path):
    name, _, method = path.partition(".")
    assert name in package.__all__
    function = getattr(getattr(package, name), method) if method else getattr(package, name)
    then, now = (inspect.signature(f).parameters for f in (ADDED[path], function))
    kept = [(p.name, p.kind, p.default) for p in now.values() if p.name in then]
    assert kept == [(p.name, p.kind, p.default) for p in then.values()]
    positional = [p.name for p in then.values() if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert list(now)[: len(positional)] == positional


def test_a_new_result_has_all_that_the_stored_one_has():
    result, info = on_three_copies(), json.loads(STORED.read_text())["info"]
    assert shape(info) <= shape(result.info)
    assert {name: result.record[name].dtype for name in VECTORS} == VECTORS
    for run in info["admm"], result.info["admm"]:
        assert (run["block_size"], run["blocks_per_call"]) == (4, 3)
    assert solve(stored_model(), max_iter=1).info["admm"]["blocks_per_call"] == 1


def test_the_stored_result_opens_plots_and_continues():
    written, cqm = json.loads(STORED.read_text()), stored_model()
    old = dimod.SampleSet.from_serializable(written)
    assert old.info == written["info"] and len(old) == written["num_rows"]
    truth = dimod.SampleSet.from_samples_cqm(old, cqm).record
    for name in "energy", "is_feasible", "is_satisfied":
        assert old.record[name].tolist() == truth[name].tolist()
    (line,) = package.plot_history(old, by="seconds").axes[1].lines
    assert list(line.get_xdata()) == old.info["admm"]["history"]["seconds"]
    again = solve(cqm, initial_samples=old, max_iter=1, polish=False)
    assert (again.first.energy, again.first.iteration) == (old.first.energy, 0) == (-59, 0)


def test_copies_are_labelled_by_copy_and_number():
    qpu = mock_qpu("pegasus", [3])
    embedding = package.clique_embedding(4, qpu, 3)
    assert list(embedding) == list(itertools.product(range(3), range(4)))
    assert len(package.clique_embedding(4, qpu, copies="all")) > len(embedding)
    with pytest.warns(package.ADMMWarning):
        package.clique_embedding(4, qpu, copies=1000)
    child = dimod.TrackingComposite(FixedEmbeddingComposite(qpu, embedding))
    solve(stored_model(), child, max_iter=1, num_reads=2)
    assert set(child.input["bqm"].variables) == set(embedding)


def test_initial_samples_come_in_three_forms_and_may_be_partial():
    cqm, best = stored_model(), {v: int(v in (0, 1, 3, 4, 6)) for v in range(10)}
    for given in best, [dict.fromkeys(best, 1), best], dimod.SampleSet.from_samples_cqm(best, cqm):
        first = solve(cqm, dimod.NullSampler(), initial_samples=given, max_iter=1).first
        assert (first.sample, first.iteration) == (best, 0)
    assert solve(cqm, initial_samples={0: 1, "gone": 7}).first.energy == -59
    with pytest.raises(ValueError):
        solve(cqm, initial_samples={0: 0.5})


def test_the_callback_sees_the_best_sample():
    seen = []
    result = solve(stored_model(), exact_child(), max_iter=5, callback=seen.append)
    assert seen[-1].best_sample == result.first.sample
    assert "best_sample" not in result.info["admm"]["history"]
    assert package.Iteration(1, 0, None, 0.0, 0.0, 0.0, None).best_sample is None


def test_find_conflict_returns_labels_in_the_model_s_order():
    a, b, c = dimod.Binaries("abc")
    assert package.find_conflict(model(a, a + b >= 2, b + c >= 1, a + b + c <= 1)) == ["c0", "c2"]
    assert package.find_conflict(stored_model(), 5) == []


def test_the_new_flags(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("m.lp").write_text("max\n x + y + 0 z\nst\n c: x + y + z <= 1\nbin\n x y z\nend\n")
    for name, text in ("y.sol", "x 0\ny 1\nz 0\n"), ("x.sol", "# Objective value = 1\nx 1\n"):
        Path(name).write_text(text)
        assert main(["m.lp", "--initial", name, "--seed", "1", "--solution", "-"]) == 0
        assert f"{name[0]} 1\n" in capsys.readouterr().out
    assert main(["m.lp", "--initial", "y.sol", "--output", "m.json", "--full"]) == 0
    assert " z " in capsys.readouterr().out
    assert main(["m.lp", "--initial", "m.json", "--solution", "-"]) == 0
    assert capsys.readouterr().out == "x 0\ny 1\nz 0\n"
    Path("clash.lp").write_text(CLASH)
    assert main(["clash.lp"]) == 1
    report = capsys.readouterr().out
    assert "both: x + y >= 2" in report and "one: x + y + z <= 1" in report
