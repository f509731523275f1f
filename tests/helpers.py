"""Models, children and oracles that several test files share."""

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from benchmarks.models.structures import model
from dwave_admm_composite import ADMMInequalityComposite


def solve(cqm, child=None, **options):
    child = SimulatedAnnealingSampler() if child is None else child
    return ADMMInequalityComposite(child).sample_cqm(cqm, **{"seed": 1} | options)


def small_knapsack():
    """The optimum is a + b, at -9."""
    a, b, c = dimod.Binaries("abc")
    return model(-3 * a - 4 * b - 5 * c - 2 * a * b, 2 * a + 3 * b + 4 * c <= 6)


def exact_optimum(cqm):
    return dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible).first.energy


def status(sampleset):
    return sampleset.info["admm"]["status"]


def assert_sound(sampleset, cqm):
    """Every row is distinct, within bounds, feasible, in order and scored as dimod scores it."""
    assert list(sampleset.variables) == list(cqm.variables)
    assert sampleset.info["constraint_labels"] == list(cqm.constraints)
    record = sampleset.record
    assert len({tuple(row) for row in record.sample}) == len(record)
    for label, column in zip(cqm.variables, record.sample.T, strict=True):
        assert (cqm.lower_bound(label) <= column).all() and (column <= cqm.upper_bound(label)).all()
        assert cqm.vartype(label) is dimod.REAL or (column == np.round(column)).all()
        assert cqm.vartype(label) is not dimod.SPIN or (column != 0).all()
    truth = dimod.SampleSet.from_samples_cqm((record.sample, cqm.variables), cqm).record
    assert truth.is_feasible.all() and record.is_feasible.all()
    np.testing.assert_array_equal(record.is_satisfied, truth.is_satisfied)
    np.testing.assert_allclose(record.energy, truth.energy, rtol=1e-12, atol=1e-9)
    assert (np.diff(record.energy) >= 0).all()


class FunctionChild(dimod.Sampler):
    """Answers with `function(bqm, number of the call)`, and records every call."""

    def __init__(self, function, parameters=()):
        self.function, self.listed, self.bqms, self.keywords = function, parameters, [], []

    @property
    def parameters(self):
        return {name: [] for name in self.listed}

    @property
    def properties(self):
        return {}

    def sample(self, bqm, **keywords):
        self.bqms.append(bqm)
        self.keywords.append(keywords)
        return self.function(bqm, len(self.bqms))


def exact_child(parameters=()):
    return FunctionChild(lambda bqm, call: dimod.ExactSolver().sample(bqm), parameters)


def scripted_child(*batches):
    """Return the given batches of states in turn, and the last one from then on."""

    def answer(bqm, call):
        batch = batches[min(call, len(batches)) - 1]
        return dimod.SampleSet.from_samples_bqm((np.array(batch), list(bqm.variables)), bqm)

    return FunctionChild(answer)


def failing_child(error, on_call):
    def answer(bqm, call):
        if call == on_call:
            raise error
        return dimod.ExactSolver().sample(bqm)

    return FunctionChild(answer)
