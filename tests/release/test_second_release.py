"""What commit dbf3a83 added to the promises. Add to these tests; never edit them to pass."""

import inspect
import json
from pathlib import Path

import dimod
import numpy as np
import pytest
from dwave.system import FixedEmbeddingComposite
from helpers import exact_child, model, solve, status
from test_release import VECTORS, shape

import dwave_admm_composite as package
from benchmarks.solvers import mock_qpu
from dwave_admm_composite.cli.main import main

STORED = Path(__file__).with_name("result_format_2.json")  # written by commit dbf3a83
SIGNATURES = {
    "LocalCQMSampler": lambda child=None, **config: None,
    "LocalCQMSampler.sample_cqm": lambda self, cqm, time_limit=None, **parameters: None,
    "LocalCQMSampler.min_time_limit": lambda self, cqm: None,
}


def stored_model():
    """The optimum is 8.25: open both, and send 2.5 by the first and 1.25 by the second."""
    (a, b, c), (x, y) = dimod.Binaries("abc"), dimod.Reals("xy")
    cqm = model(2 * a + b + x + 3 * y - c - a * c + c * b)
    cqm.add_constraint(x + y >= 3.75, label=("demand", 1))
    cqm.add_constraint(x - 2.5 * a <= 0, label="first")
    cqm.add_constraint(y - 4 * b <= 0, label="second")
    return cqm


def stored_result():
    return dimod.SampleSet.from_serializable(json.loads(STORED.read_text()))


@pytest.mark.parametrize("path", SIGNATURES)
def test_signatures(path):
    name, _, method = path.partition(".")
    assert name in package.__all__
    function = getattr(getattr(package, name), method) if method else getattr(package, name)
    then, now = (inspect.signature(f).parameters.values() for f in (SIGNATURES[path], function))
    assert [(p.name, p.kind, p.default) for p in now] == [(p.name, p.kind, p.default) for p in then]


def test_a_new_result_has_all_that_the_stored_one_has():
    result = solve(stored_model(), max_iter=3, bound=True, block_size=2)
    assert shape(stored_result().info) <= shape(result.info)
    dtypes = {name: result.record[name].dtype for name in VECTORS}
    assert dtypes == VECTORS | {"sample": np.float64}
    assert result.vartype is dimod.INTEGER


def test_the_stored_result_opens_plots_and_continues():
    old, cqm = stored_result(), stored_model()
    written = json.loads(STORED.read_text())
    assert old.info == written["info"] and len(old) == written["num_rows"]
    assert old.first.sample == {"a": 1, "b": 1, "c": 1, "x": 2.5, "y": 1.25}
    truth = dimod.SampleSet.from_samples_cqm(old, cqm).record
    for name in "energy", "is_feasible", "is_satisfied":
        assert old.record[name].tolist() == truth[name].tolist()
    (line,) = package.plot_history(old).axes[1].lines
    assert list(line.get_ydata()) == old.info["admm"]["history"]["residual"]
    multipliers = dict(zip(cqm.constraints, old.info["admm"]["multipliers"], strict=True))
    assert any(multipliers.values())
    assert solve(cqm, initial_multipliers=multipliers).first.energy == pytest.approx(8.25)


def test_blocks_are_labelled_by_number_and_followers_stay_off_the_child():
    child = exact_child()
    info = solve(package.random_qkp(12, 0.5, seed=1), child, block_size=5, max_iter=2).info["admm"]
    assert (info["block_size"], list(child.bqms[0].variables)) == (5, [0, 1, 2, 3, 4])
    child = exact_child()
    assert solve(stored_model(), child, max_iter=1).info["admm"]["block_size"] is None
    assert set(child.bqms[0].variables) == {"a", "b", "c"}


def test_a_clique_of_a_given_size_serves_a_larger_model():
    qpu = mock_qpu("pegasus", [3])
    embedding = package.clique_embedding(10, qpu)
    assert list(embedding) == list(range(10))
    child = FixedEmbeddingComposite(qpu, embedding)
    result = solve(package.random_qkp(30, 0.5, seed=1), child, max_iter=2, num_reads=5)
    info = result.info["admm"]
    assert len(result) and (info["block_size"], len(info["problem_ids"])) == (10, 2)


def test_a_model_of_reals_alone_is_optimal_with_no_call():
    (x, y), child = dimod.Reals("xy"), exact_child()
    result = solve(model(x + 2 * y, x + y >= 1.5, x <= 1), child, bound=True)
    assert (status(result), result.first.energy, child.bqms) == ("optimal", 2, [])
    assert result.info["admm"]["lower_bound"] == pytest.approx(2)


def test_the_stand_in_for_leap():
    cqm, a = stored_model(), dimod.Binary("a")
    with package.LocalCQMSampler(token="unused") as sampler:
        assert isinstance(sampler, package.ADMMInequalityComposite)
        assert sampler.min_time_limit(cqm) == sampler.properties["minimum_time_limit_s"] == 5
        assert sampler.solver.name == sampler.solver.id == "LocalCQMSampler"
        assert sampler.default_solver["supported_problem_types__contains"] == "cqm"
        result = sampler.sample_cqm(cqm, 60, label="mine", max_iter=5, seed=1)
        with pytest.warns(package.ADMMWarning):
            miss = sampler.sample_cqm(model(a, a >= 2), 60, max_iter=2)
    assert result.record.is_feasible.all() and result.info["problem_label"] == "mine"
    assert {type(result.info[key]) for key in ("run_time", "charge_time", "qpu_access_time")} == {
        int
    }
    assert (miss.first.sample, miss.first.is_feasible) == ({"a": 1}, False)
    assert isinstance(miss.first.sample["a"], (int, np.integer))


def test_the_new_flags_and_an_mps_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("m.lp").write_text("max\n 3 x + 2 y + r\nst\n c: x + y + r <= 1.5\nbin\n x y\nend\n")
    line = "m.lp --max-iter 20 --block-size 1 --seed 1 --solution m.sol"
    assert main(line.split()) == 0
    assert Path("m.sol").read_text() == "x 1\ny 0\nr 0.5\n"
    Path("m.mps").write_text(
        "NAME\nROWS\n N o\n G c\nCOLUMNS\n r o 2 c 1\nRHS\n rhs c 1.5\nENDATA\n"
    )
    capsys.readouterr()
    assert main(["m.mps", "--no-polish", "--solution", "-"]) == 0
    assert capsys.readouterr().out == "r 1.5\n"
