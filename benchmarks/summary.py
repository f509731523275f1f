"""The headline table and figure, from the records of one or more `benchmarks.run`."""

import argparse
import json
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .figures import DPI, save
from .tables import grouped, markdown

LEVEL = 1e-4  # mean gaps that differ by less count as equal, and as none in the figure
OPEN_SOLVERS = ["highs", "scip", "cp-sat", "local-mip"]
BEST_OPEN = "the best open solver"
MARKS = {
    "default": {"marker": "o", "color": "C0", "s": 45, "zorder": 3},
    BEST_OPEN: {"marker": "s", "edgecolor": "C3", "facecolor": "none", "s": 75},
    "random-child": {"marker": "x", "color": "black", "s": 18, "linewidth": 0.8, "zorder": 4},
    "no-polish": {"marker": "^", "color": "C2", "s": 30},
}


def gaps_by_model(records):
    """Return each solver's mean gap over the seeds, by family and name."""
    gaps = {}
    for (solver, *model), runs in grouped(records, "solver", "family", "name").items():
        gaps.setdefault(solver, {})[tuple(model)] = np.mean([run["primal_gap"] for run in runs])
    return gaps


def gaps_by_family(by_model):
    """Return each family's mean gap by solver, for the solvers that took all of its models."""
    families = {}
    for model in by_model["default"]:
        families.setdefault(model[0], []).append(model)
    return {
        family: {
            solver: np.mean([gaps[model] for model in models])
            for solver, gaps in by_model.items()
            if gaps.keys() >= set(models)
        }
        for family, models in families.items()
    }


def percent(gap):
    """Return two significant digits, or a dash for a solver that took no part."""
    if gap is None:
        return "-"
    return np.format_float_positional(100 * gap, 2, fractional=False, trim="-") + "%" * bool(gap)


def head_to_head(by_model):
    """Compare the default with each other solver, on the models that both took."""
    ours, rows = by_model["default"], []
    for solver in (solver for solver in by_model if solver != "default"):
        pairs = np.array([(gap, ours[m]) for m, gap in by_model[solver].items() if m in ours])
        lead = pairs[:, 0] - pairs[:, 1]
        counts = [own.sum() for own in (lead > LEVEL, np.abs(lead) <= LEVEL, lead < -LEVEL)]
        rows.append([solver, len(pairs), *counts, *map(percent, pairs.mean(axis=0))])
    header = ["against", "models", "default is ahead", "level", "behind", "its gap", "default's"]
    return markdown(header, rows)


def plot(by_family, path):
    """Draw a line for each family, in order of the best open solver's gap."""
    rows = {
        family: gaps | {BEST_OPEN: min(gaps.get(solver, 1.0) for solver in OPEN_SOLVERS)}
        for family, gaps in by_family.items()
    }
    families = sorted(rows, key=lambda family: (rows[family][BEST_OPEN], rows[family]["default"]))
    figure = Figure(figsize=(7.5, 1.6 + 0.17 * len(rows)), dpi=DPI, layout="constrained")
    panel = figure.subplots()
    for solver, mark in MARKS.items():
        gaps = [100 * rows[family].get(solver, np.nan) for family in families]
        panel.scatter(gaps, range(len(families)), label=solver, **mark)
    panel.set_xscale("symlog", linthresh=100 * LEVEL, linscale=0.5)
    panel.set(xlabel="mean distance from the best known value; left is better", xlim=(-0.004, 140))
    panel.xaxis.set_major_formatter("{x:g}%")
    panel.set_yticks(range(len(families)), families)
    panel.margins(y=0.02)
    panel.tick_params(labelsize="small")
    panel.grid(alpha=0.3)
    save(figure, path)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", nargs="+", type=Path, help="files from --records")
    parser.add_argument("--plot", type=Path, metavar="FILE")
    flags = parser.parse_args(arguments)
    by_model = gaps_by_model(
        [run for path in flags.records for run in json.loads(path.read_text())]
    )
    if "default" not in by_model:
        parser.error("the records hold no run of the solver 'default'")
    by_family = gaps_by_family(by_model)
    rows = [[name, *(percent(gaps.get(s)) for s in by_model)] for name, gaps in by_family.items()]
    print(head_to_head(by_model), markdown(["family", *by_model], rows), sep="\n\n")
    if flags.plot:
        plot(by_family, flags.plot)


if __name__ == "__main__":
    main()
