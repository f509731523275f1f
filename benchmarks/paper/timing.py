"""Time against N, beside Gurobi. Always on one process, so that nothing else is running."""

import itertools

import dimod
import numpy as np

from dwave_admm_composite import BoltzmannComposite, random_qkp
from dwave_admm_composite.solve.kernels import load_all

from ..figures import panels, save
from ..instances import DENSITIES
from ..peers import gurobi
from ..solvers import admm, chimera_stack
from ..tables import grouped, markdown, run_all

STYLES = {
    "paper: total": "C3o-",
    "paper: sampling": "C3v--",
    "paper: unembedding": "C3^:",
    "paper: the rest": "C3.-.",
    "default on annealing": "C2*-",
    "Gurobi proof, default": "C0o-",
    "Gurobi proof, linearized": "C9s-",
}


def measure(n, density, seed, study):
    """Return the seconds of each series on one instance."""
    cqm = random_qkp(n, density, seed)
    record = {
        "n": n,
        "density": density,
        "default on annealing": admm(cqm, None, None, 1)["seconds"],
    }
    for setting in gurobi.SETTINGS:
        answer = gurobi.solve(cqm, setting, TimeLimit=study.gurobi_seconds)
        record[f"Gurobi proof, {setting}"] = answer.seconds
    return record | (_paper(cqm, study) if n <= max(study.sizes) else {})


def _paper(cqm, study):
    """Split a run at beta=10 on the mock Chimera."""
    child = dimod.TrackingComposite(BoltzmannComposite(chimera_stack(cqm), beta=10))
    options = {"method": "paper", "num_reads": study.chimera_reads, "return_embedding": True}
    run = admm(cqm, None, None, 1, lambda cqm: child, **options)
    timings = [output.info["embedding_context"]["timing"] for output in child.outputs]
    embedding, unembedding = (sum(t[key] for t in timings) for key in ("embedding", "unembedding"))
    sampling = run["child_s"] - embedding - unembedding
    return {
        "paper: total": run["seconds"],
        "paper: sampling": sampling,
        "paper: unembedding": unembedding,
        "paper: the rest": run["seconds"] - sampling - unembedding,
    }


def report(study, folder, jobs):
    """Write time.png and return the table for the largest embedded size."""
    load_all()
    cases = itertools.product(study.timed_sizes, DENSITIES, range(study.timed_instances), [study])
    groups = grouped(run_all(measure, list(cases), 1, "timing"), "density", "n")
    mean = {
        (*key, series): np.mean([record.get(series, np.nan) for record in group])
        for key, group in groups.items()
        for series in STYLES
    }
    figure, axes = panels(len(DENSITIES), 3, sharey=True)
    for panel, density in zip(axes, DENSITIES, strict=True):
        for series, style in STYLES.items():
            seconds = [mean[density, n, series] for n in study.timed_sizes]
            panel.semilogy(study.timed_sizes, seconds, style, label=series, markersize=4)
        panel.axhline(study.gurobi_seconds, color="gray", linewidth=0.8, label="Gurobi's limit")
        panel.set(title=f"density {density}", xlabel="N", xticks=study.timed_sizes)
    axes[0].set_ylabel("mean seconds")
    save(figure, folder / "time.png")
    n = max(study.sizes)
    rows = [[series, *(f"{mean[d, n, series]:.2f}" for d in DENSITIES)] for series in STYLES]
    return f"Seconds at N={n}\n\n" + markdown(["", *(f"density {d}" for d in DENSITIES)], rows)
