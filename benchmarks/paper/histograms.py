"""The objective values of the last iteration's reads."""

import dimod
import numpy as np

from dwave_admm_composite import ADMMInequalityComposite

from .. import instances
from ..figures import panels, save
from .modes import MODES, SWEEPS, on_annealing

DENSITY, BINS = 1.0, 60


def report(study, folder, jobs):
    """Write histograms.png, for the first dense instance of the largest size."""
    instance = instances.knapsack(max(study.sizes), DENSITY, seed=0)
    cqm = instance.load()
    last = {mode: _last_reads(cqm, mode, study) for mode in MODES}
    values = {mode: cqm.objective.energies(reads) for mode, reads in last.items()}
    bins = np.histogram_bin_edges(np.concatenate([*values.values(), [instance.energy]]), BINS)
    figure, axes = panels(len(MODES), 2, sharex=True, sharey=True)
    for panel, (mode, reads) in zip(axes, last.items(), strict=True):
        panel.hist(values[mode], bins, weights=reads.record.num_occurrences, log=True)
        at_cost = values[mode][reads.record.energy.argmin()]
        panel.axvline(at_cost, color="tab:orange", label="x_cost")
        panel.axvline(instance.energy, color="black", linestyle="--", label="optimum")
        panel.set(title=mode, xlabel="objective f(x)", ylabel="reads")
        panel.locator_params(axis="x", nbins=4)
        panel.label_outer()
    save(figure, folder / "histograms.png")
    return ""


def _last_reads(cqm, mode, study):
    child = dimod.TrackingComposite(on_annealing(mode))
    ADMMInequalityComposite(child).sample_cqm(
        cqm, method="paper", num_reads=study.reads, num_sweeps=SWEEPS, seed=1
    )
    return child.output
