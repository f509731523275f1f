"""A figure of a run."""

from typing import TYPE_CHECKING, Any

import dimod
import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PANELS = {
    "best_energy": "best feasible {}",
    "residual": "primal residual",
    "feasible_fraction": "share of feasible reads",
}
MOST_MARKERS = 60
MOST_NAMED = 10  # starts, one for each colour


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
    return history_figure(sampleset.info["admm"], "energy", sign=1)


def history_figure(info: dict[str, Any], noun: str, sign: int) -> "Figure":
    """Draw `info["admm"]`. A sign of -1 shows the energies of a maximised objective."""
    history = {name: np.array(column, dtype=float) for name, column in info["history"].items()}
    history["best_energy"] *= sign
    figure, axes = pyplot().subplots(len(PANELS), sharex=True, figsize=(7, 7), layout="constrained")
    starts = np.unique(history["start"]).astype(int)
    style = {"marker": "." if info["num_iterations"] <= MOST_MARKERS else None, "linewidth": 1}
    for panel, (name, label) in zip(axes, PANELS.items(), strict=True):
        for start in starts:
            own, is_best = history["start"] == start, name == "best_energy"
            legend = f"start {start}" if is_best and 1 < len(starts) <= MOST_NAMED else None
            alpha = 1 if is_best else max(len(starts) ** -0.5, 0.2)
            panel.plot(
                history["iteration"][own], history[name][own], label=legend, alpha=alpha, **style
            )
        panel.set_ylabel(label.format(noun))
        panel.grid(alpha=0.3)
    _finish_top(axes[0], info, sign, np.isfinite(history["best_energy"]).any())
    axes[-1].set(xlabel="iteration", ylim=(-0.05, 1.05))
    axes[-1].xaxis.get_major_locator().set_params(integer=True)
    result: Figure = figure
    return result


def _finish_top(panel: Any, info: dict[str, Any], sign: int, has_best: bool) -> None:
    if info["lower_bound"] is not None:
        label = "lower bound" if sign > 0 else "upper bound"
        panel.axhline(sign * info["lower_bound"], color="black", linestyle="--", label=label)
    elif not has_best:
        panel.set_yticks([])
    if not has_best:
        note = "no feasible sample" if info["num_iterations"] else "the child was not called"
        panel.text(0.5, 0.7, note, horizontalalignment="center", transform=panel.transAxes)
    if panel.get_legend_handles_labels()[0]:
        panel.legend(fontsize="small", ncols=2)
    panel.set_title(f"{info['method']} method, {info['num_iterations']} iterations")
    panel.yaxis.set_major_formatter("{x:.10g}")


def pyplot() -> Any:
    """Import pyplot, or say how to get it."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install matplotlib") from error
    return pyplot
