"""The history figure."""

import os
import subprocess
import sys

import dimod
import pytest
from helpers import small_knapsack, solve

from dwave_admm_composite import (
    plot_history,
    random_qkp,
)


def test_plot_history_draws_the_run_and_the_bound():
    result = solve(random_qkp(20, 0.5, seed=1), bound=True, max_iter=5)
    info, axes = result.info["admm"], plot_history(result).axes
    for panel, name in zip(axes, ["best_energy", "residual", "feasible_fraction"], strict=True):
        assert list(panel.lines[0].get_ydata()) == info["history"][name]
    assert axes[0].lines[1].get_ydata()[0] == info["lower_bound"]
    with pytest.raises(ValueError, match="admm"):
        plot_history(dimod.ExactCQMSolver().sample_cqm(small_knapsack()))


def test_by_seconds_and_a_weak_bound():
    result = solve(random_qkp(60, 0.5, seed=1), dimod.RandomSampler(), max_iter=9, polish=False)
    history = result.info["admm"]["history"]
    limits = plot_history(result).axes[0].get_ylim()
    result.info["admm"]["lower_bound"] = -1e9
    top = plot_history(result, by="seconds").axes[0]
    assert list(top.lines[0].get_xdata()) == history["seconds"] and top.get_ylim() == limits
    assert "-1000000000, off the scale" in top.get_legend().get_texts()[-1].get_text()
    with pytest.raises(ValueError, match="'seconds'"):
        plot_history(result, by="time")


NOTEBOOK = """
from IPython.core.interactiveshell import InteractiveShell
from dwave_admm_composite import LocalCQMSampler, plot_history, random_qkp

shell, shown = InteractiveShell.instance(), []
shell.enable_gui = lambda gui=None: None
shell.display_pub.publish = lambda data, **_: shown.append("image/png" in data)
shell.displayhook.write_format_data = lambda data, *_: shown.append("image/png" in data)
shell.display_formatter.active_types = ["image/png", "text/plain"]
shell.run_cell("%matplotlib inline")
result = LocalCQMSampler().sample_cqm(random_qkp(8, 1, seed=1), max_iter=2, polish=False)
shell.push({"plot_history": plot_history, "result": result})
for cell in "plot_history(result)", "figure = plot_history(result)", "figure":
    shown.clear()
    shell.run_cell(cell)
    print("figures:", sum(shown))
"""


def test_a_notebook_shows_the_figure_once(tmp_path):
    environment = os.environ | {"IPYTHONDIR": str(tmp_path)}
    out = subprocess.check_output([sys.executable, "-c", NOTEBOOK], text=True, env=environment)
    assert out.count("figures: 1") == 3


def test_each_improvement_is_marked_by_who_found_it():
    result = solve(random_qkp(60, 0.5, seed=1), dimod.RandomSampler(), max_iter=9)
    history, top = result.info["admm"]["history"], plot_history(result).axes[0]
    marks = {(c.get_label(), energy) for c in top.collections for _, energy in c.get_offsets()}
    pairs = zip(history["found_by"], history["best_energy"], strict=True)
    assert marks == {(f"found by {source}", energy) for source, energy in pairs}
    del history["found_by"]  # as in a result of an earlier release
    assert not plot_history(result).axes[0].collections
