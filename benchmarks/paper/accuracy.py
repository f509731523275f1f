"""MAPE against N, and the paper's Table 1 beside ours."""

import itertools

import numpy as np

from .. import instances
from ..figures import panels, save
from ..solvers import SOLVERS, admm, chimera_stack
from ..tables import grouped, markdown, run_all
from .modes import MODES, SWEEPS, on_annealing

DEFAULTS = {  # the runner's solver for each of our columns, by backend
    "default": {"annealing": "default", "chimera": "chimera"},
    "default, no polish": {"annealing": "no-polish", "chimera": "chimera-no-polish"},
}
COLUMNS = [*MODES, *DEFAULTS]
PUBLISHED = {  # the paper's Table 1, from a D-Wave 2000Q at N=64
    0.2: (0.1329, 0.1473, 0.1152, 0.1133),
    0.6: (0.0192, 0.0690, 0.0330, 0.0138),
    1.0: (0.0014, 0.2423, 0.0136, 0.0012),
}


def error(instance, backend, column, study):
    """Return one run's relative error. A run with no feasible sample counts as 1."""
    common = instance.load(), None, None, 1
    if column in DEFAULTS:
        result = SOLVERS[DEFAULTS[column][backend]](*common)
    elif backend == "annealing":
        child = on_annealing(column)
        options = {"num_reads": study.reads, "num_sweeps": SWEEPS}
        result = admm(*common, lambda cqm: child, method="paper", **options)
    else:
        child = MODES[column](chimera_stack(common[0]))
        result = admm(*common, lambda cqm: child, method="paper", num_reads=study.chimera_reads)
    return min(instance.gap(result["energy"]), 1.0)


def report(study, folder, jobs):
    """Write mape.png and return the table."""
    grid = list(itertools.product(study.sizes, instances.DENSITIES, range(study.instances)))
    records, cases = [], []
    for (n, density, _), instance in zip(
        grid, run_all(instances.knapsack, grid, jobs, "optima"), strict=True
    ):
        backends = ["annealing", "chimera"] if n == max(study.sizes) else ["annealing"]
        for backend, column in itertools.product(backends, COLUMNS):
            records.append({"n": n, "density": density, "backend": backend, "column": column})
            cases.append((instance, backend, column, study))
    for record, value in zip(records, run_all(error, cases, jobs, "accuracy"), strict=True):
        record["error"] = value
    groups = grouped(records, "backend", "density", "column", "n")
    mape = {key: np.mean([record["error"] for record in group]) for key, group in groups.items()}
    _plot(mape, study, folder / "mape.png")
    return _table(mape, study)


def _table(mape, study):
    n, rows = max(study.sizes), []
    sources = {
        "annealing": f"annealing, {study.reads:,} reads",
        "chimera": f"mock Chimera, {study.chimera_reads} reads",
    }
    for density, published in PUBLISHED.items():
        rows.append([density, "the paper's 2000Q", *(f"{v:.4f}" for v in published), "-", "-"])
        for backend, source in sources.items():
            ours = (f"{mape[backend, density, column, n]:.4f}" for column in COLUMNS)
            rows.append([density, source, *ours])
    return f"MAPE at N={n}\n\n" + markdown(["density", "sampler", *COLUMNS], rows)


def _plot(mape, study, path):
    figure, axes = panels(len(instances.DENSITIES), 3, sharey=True)
    for panel, density in zip(axes, instances.DENSITIES, strict=True):
        for column, marker in zip(COLUMNS, "sv^o*x", strict=True):
            values = [mape["annealing", density, column, n] for n in study.sizes]
            panel.plot(study.sizes, values, marker=marker, label=column, fillstyle="none")
        panel.set(title=f"density {density}", xlabel="N", xticks=study.sizes)
    axes[0].set_ylabel("MAPE")
    save(figure, path)
