"""`make quality` measures what it says, and notices a change for the worse."""

import dataclasses
import math

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from helpers import exact_optimum

from benchmarks.quality import report, sides
from benchmarks.quality.__main__ import main
from benchmarks.quality.worker import tuned
from dwave_admm_composite import random_qkp
from dwave_admm_composite.solve.tuning import Tuning


def runs_with(gap_factor, loses=False):
    """Make up noisy runs on 30 models, in which side 1 has some multiple of side 0's gaps."""
    rng = np.random.default_rng(0)
    for model, seed, side in np.ndindex(30, 4, 2):
        gap = 10 ** (model / 15 - 3) * rng.lognormal(0, 0.5) * gap_factor**side
        trace = [(rng.uniform(0.1, 0.3), 100 * (1 + gap))]
        run = {"family": model, "name": f"m{model}", "polish": True, "seed": seed, "side": side}
        is_lost = loses and side and model == 7
        yield run | {"reference": 100, "seconds": 3, "trace": [] if is_lost else trace}


def test_the_integrals_follow_a_trace():
    plain, logarithm = report.integrals([(1, 200), (2, 125), (9, 100)], best=100, seconds=4)
    assert plain == pytest.approx((1 + 0.5 + 2 * 0.2) / 4)
    assert logarithm == pytest.approx(math.log(0.5 * 0.2**2) / 4, abs=1e-3)


@pytest.mark.parametrize(("factor", "verdict"), [(1, ""), (2, "worse"), (0.5, "better")])
def test_doubled_gaps_are_flagged_and_noise_is_not(factor, verdict):
    text, is_worse = report.compared(list(report.scored(list(runs_with(factor)))), 1)
    (overall,) = (line for line in text.splitlines() if "**all**" in line)
    assert overall.endswith(f"| {verdict} |") and is_worse == (verdict == "worse")
    assert text.endswith("Lost a feasible sample: none")


def test_a_model_that_loses_its_samples_is_named():
    text, is_worse = report.compared(list(report.scored(list(runs_with(0.5, loses=True)))), 1)
    assert is_worse and text.endswith("m7 (4 to 0 of 4 runs)")


def test_the_command_on_a_folder_with_a_setting(tmp_path, capsys):
    cqm = random_qkp(8, 0.8, seed=3).relabel_variables({i: f"x{i}" for i in range(8)})
    (tmp_path / "one.lp").write_text(dimod.lp.dumps(cqm))
    (tmp_path / "optima.csv").write_text(
        f"family,name,file,sense,value\nqkp,one,one.lp,min,{exact_optimum(cqm) + 5}\n"
    )
    flags = "--against . --set admm.rho.rate=0 --polish off --seeds 1 --seconds 0.4 --jobs 1"
    assert main([str(tmp_path), *flags.split()]) == 0
    out = capsys.readouterr().out
    assert "## the working tree with admm.rho.rate=0, against the working tree" in out
    assert f"one reached {exact_optimum(cqm):.9g}, below its reference" in out


def test_bad_sides_are_refused(tmp_path):
    with pytest.raises(SystemExit, match="git rev-parse"):
        sides.side_of("no-such-commit", [], tmp_path)
    with pytest.raises(SystemExit, match="RhoTuning has first_tight"):
        tuned(SimulatedAnnealingSampler(), {"admm.rho.speed": 1})


@pytest.mark.parametrize(
    "setting", ["admm.rho.rate", "search.operators.annealing", "search.operators.neighbourhoods"]
)
def test_a_setting_changes_one_sampler_s_run_alone(setting):
    cqm = dimod.generators.random_multi_knapsack(30, 4, seed=1)
    plain, varied, again = (
        tuned(SimulatedAnnealingSampler(), settings).sample_cqm(cqm, seed=1, max_iter=8)
        for settings in ({}, {setting: 0}, {})
    )
    assert plain.record.tobytes() == again.record.tobytes() != varied.record.tobytes()


def test_every_number_is_used():
    code = "".join(path.read_text() for path in (sides.ROOT / sides.PACKAGE).rglob("*.py"))
    waiting = [Tuning()]
    for tuning in waiting:
        for field in dataclasses.fields(tuning):
            assert f".{field.name}" in code, field.name
            waiting += filter(dataclasses.is_dataclass, [getattr(tuning, field.name)])


def test_an_effect_on_few_models_is_no_noise():
    by_model = [[0.01, -0.01]] * 27 + [[1.01, 0.99]] * 3
    assert report.interval(by_model).sign == 1
    assert report.interval([[value] for own in by_model for value in own]).sign == 0
