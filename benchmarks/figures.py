"""The runner's figure, and the layout that all figures share."""

import math

import numpy as np
from matplotlib.figure import Figure

from .tables import grouped

DPI = 100
NO_GAP = 1e-5  # gaps below this are drawn on a linear scale, so that zero has a place


def panels(count, columns, **shared):
    """Return a figure and a flat list of its panels."""
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(3.3 * columns, 3.1 * rows + 0.6), dpi=DPI, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **shared).ravel()
    for panel in axes:
        panel.grid(alpha=0.3)
    for unused in axes[count:]:
        unused.remove()
    return figure, list(axes[:count])


def save(figure, path, columns=4):
    """Write a figure, with one legend for all its panels."""
    handles = {}
    for panel in figure.axes:
        lines, labels = panel.get_legend_handles_labels()
        handles |= dict(zip(labels, lines, strict=True))
    figure.legend(
        handles.values(), handles, loc="outside lower center", ncols=columns, frameon=False
    )
    figure.savefig(path)


def plot_gap_against_time(records, path):
    """Draw each family's mean gap. A run counts as 100% until it has something better."""
    families = grouped(records, "family")
    colours = {solver: f"C{index}" for index, solver in enumerate(grouped(records, "solver"))}
    figure, axes = panels(len(families), min(len(families), 4), sharey=True)
    for panel, ((family,), group) in zip(axes, families.items(), strict=True):
        times = np.geomspace(0.01, max(0.1, *(record["seconds"] for record in group)), 200)
        for (solver,), runs in grouped(group, "solver").items():
            gaps = [np.mean([_gap_at(run, time) for run in runs]) for time in times]
            panel.plot(times, 100 * np.array(gaps), label=solver, color=colours[solver,])
        panel.set(title=family, xlabel="seconds", xscale="log")
        panel.set_yscale("symlog", linthresh=100 * NO_GAP)
        panel.set_ylim(-30 * NO_GAP, 150)
    figure.supylabel("mean primal gap (%)")
    save(figure, path)


def _gap_at(record, time):
    return min([1.0, *(gap for at, gap in record["trace"] if at <= time)])
