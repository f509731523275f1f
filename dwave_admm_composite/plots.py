"""A figure of a run."""

from typing import TYPE_CHECKING, Any

import dimod
import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PANELS = {
    "best_energy": "best feasible energy",
    "residual": "primal residual",
    "feasible_fraction": "share of feasible reads",
}
MOST_MARKERS = 60


def plot_history(sampleset: dimod.SampleSet) -> "Figure":
    """Plot the best energy, the residual and the share of feasible reads by iteration.

    Args:
        sampleset: A result of `ADMMInequalityComposite.sample_cqm`, fresh or loaded from JSON.

    Returns:
        A pyplot figure with one line per start, and the lower bound if there is one.

    Raises:
        ImportError: If matplotlib, which the `plot` extra installs, is missing.
        ValueError: If the sample set has no ADMM history.
    """
    if "admm" not in getattr(sampleset, "info", ()):
        raise ValueError("sampleset has no info['admm']; pass a result of sample_cqm")
    info = sampleset.info["admm"]
    history = {name: np.array(column, dtype=float) for name, column in info["history"].items()}
    figure, axes = pyplot().subplots(len(PANELS), sharex=True, figsize=(7, 7), layout="constrained")
    marker = "." if info["num_iterations"] <= MOST_MARKERS else None
    for panel, (name, label) in zip(axes, PANELS.items(), strict=True):
        for start in np.unique(history["start"]):
            own = history["start"] == start
            panel.plot(history["iteration"][own], history[name][own], marker=marker, linewidth=1)
        panel.set_ylabel(label)
        panel.grid(alpha=0.3)
    if info["lower_bound"] is not None:
        axes[0].axhline(info["lower_bound"], color="black", linestyle="--", label="lower bound")
        axes[0].legend()
    axes[0].set_title(f"{info['method']} method: {info['status']}")
    axes[0].ticklabel_format(axis="y", useOffset=False)
    axes[-1].set(xlabel="iteration", ylim=(-0.05, 1.05))
    axes[-1].xaxis.get_major_locator().set_params(integer=True)
    result: Figure = figure
    return result


def pyplot() -> Any:
    """Import pyplot, or say how to get it."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install matplotlib") from error
    return pyplot
