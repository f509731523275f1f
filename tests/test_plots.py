"""The history figure."""

import dimod
import dimod.testing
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
