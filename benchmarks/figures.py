"""The layout that all figures share."""

import math

from matplotlib.figure import Figure

DPI = 100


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
