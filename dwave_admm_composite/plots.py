"""A figure of a run."""

import sys
from functools import partial
from typing import TYPE_CHECKING, Any

import dimod
import numpy as np

from .arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PANELS = {
    "best_energy": "best feasible {}",
    "residual": "primal residual",
    "feasible_fraction": "share of feasible reads",
}
FINDERS = {
    "start": ("s", "grey"),
    "child": ("o", "crimson"),
    "repair": ("v", "darkorange"),
    "search": ("^", "seagreen"),
    "lns": ("D", "purple"),
}
MOST_MARKERS = 60
FARTHEST_BOUND = 2  # from the curve, in the curve's own heights
MOST_NAMED = 10  # starts, one for each colour


def plot_history(sampleset: dimod.SampleSet, by: str = "iteration") -> "Figure":
    """Plot the best energy, the residual and the share of feasible reads over a run.

    Args:
        sampleset: A result of `ADMMInequalityComposite.sample_cqm`, fresh or loaded from JSON.
        by: What goes along the bottom: "iteration", or "seconds" since each start began.

    Returns:
        A pyplot figure with one line per start, a mark for who found each improvement, and the
        lower bound if there is one. A bound that would flatten the curve is in the legend alone.

    Raises:
        ImportError: If matplotlib, which the `plot` extra installs, is missing.
        ValueError: If the sample set has no ADMM history.
    """
    if "admm" not in getattr(sampleset, "info", ()):
        raise ValueError("sampleset has no info['admm']; pass a result of sample_cqm")
    if by not in ("iteration", "seconds"):
        raise ValueError(f"by must be 'iteration' or 'seconds', not {by!r}")
    figure = history_figure(sampleset.info["admm"], "energy", 1, by)
    if "inline" in pyplot().get_backend():
        figure.__dict__["_ipython_display_"] = partial(_show_once, figure)
    return figure


def _show_once(figure: "Figure") -> None:
    """A notebook shows a cell's last value, and then every open figure. So close it first."""
    pyplot().close(figure)
    del figure.__dict__["_ipython_display_"]
    sys.modules["IPython"].display.display(figure)


def history_figure(info: dict[str, Any], noun: str, sign: int, by: str = "iteration") -> "Figure":
    """Draw `info["admm"]`. A sign of -1 shows the energies of a maximised objective."""
    history = {
        name: np.array(info["history"][name], dtype=float) for name in (*PANELS, "start", by)
    }
    history["best_energy"] *= sign
    figure, axes = pyplot().subplots(len(PANELS), sharex=True, figsize=(7, 7), layout="constrained")
    starts = np.unique(history["start"]).astype(int)
    style = {"marker": "." if info["num_iterations"] <= MOST_MARKERS else None, "linewidth": 1}
    for panel, (name, label) in zip(axes, PANELS.items(), strict=True):
        for start in starts:
            own, is_best = history["start"] == start, name == "best_energy"
            legend = f"start {start}" if is_best and 1 < len(starts) <= MOST_NAMED else None
            alpha = 1 if is_best else max(len(starts) ** -0.5, 0.2)
            panel.plot(history[by][own], history[name][own], label=legend, alpha=alpha, **style)
        panel.set_ylabel(label.format(noun))
        panel.grid(alpha=0.3)
    _mark_finders(axes[0], history, info["history"].get("found_by", ()), by)
    _finish_top(axes[0], info, sign, history["best_energy"])
    axes[-1].set(xlabel=by, ylim=(-0.05, 1.05))
    axes[-1].xaxis.get_major_locator().set_params(integer=by == "iteration")
    result: Figure = figure
    return result


def _mark_finders(panel: Any, history: dict[str, Array], found_by: list[str], by: str) -> None:
    """Mark each improvement by who found it. A result of an earlier release does not say."""
    best, finders = history["best_energy"], np.array(found_by, dtype=object)
    is_new = (np.diff(best, prepend=np.nan) != 0) | (np.diff(history["start"], prepend=-1) != 0)
    for source, (marker, colour) in FINDERS.items() if len(finders) else ():
        if (own := is_new & (finders == source)).any():
            style = {"marker": marker, "color": colour, "zorder": 3}
            panel.scatter(history[by][own], best[own], label=f"found by {source}", **style)


def _finish_top(panel: Any, info: dict[str, Any], sign: int, best: Array) -> None:
    best = best[np.isfinite(best)]
    has_best = len(best) > 0
    if info["lower_bound"] is not None:
        label, bound = "lower bound" if sign > 0 else "upper bound", sign * info["lower_bound"]
        if has_best and np.abs(best - bound).min() > FARTHEST_BOUND * np.ptp(best) > 0:
            panel.set_ylim(panel.get_ylim())
            label = f"{label} {bound:.10g}, off the scale"
        panel.axhline(bound, color="black", linestyle="--", label=label)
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
