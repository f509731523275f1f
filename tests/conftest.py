"""What every test can rely on."""

import copy
import gc
import signal

import dimod
import numpy as np
import pytest

from dwave_admm_composite import ADMMInequalityComposite
from dwave_admm_composite.search.tuning import EnumerationTuning, SearchTuning
from dwave_admm_composite.solve.tuning import Tuning

# The folders whose tests are about the loop and the search, which a tiny model would skip.
SEARCHED = {"admm", "children", "completion", "model", "moves", "qpu", "search", "solve"}


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_interrupts():
    """A background job ignores SIGINT, and so would every process that a test starts."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(autouse=True, scope="session")
def the_oracle_scores_constants():
    """Mend `from_samples_cqm`, and with it `ExactCQMSolver`, where a constant is scored as 0.

    The package calls neither, so it still meets dimod as its users do.
    """
    score, probe = dimod.SampleSet.from_samples_cqm, dimod.ConstrainedQuadraticModel()
    probe.objective.offset = 1

    def mended(samples_like, cqm, **options):
        if not len(samples_like) or all(side.num_variables for side in sides(cqm)):
            return score(samples_like, cqm, **options)
        cqm, extra = copy.deepcopy(cqm), "in every expression"
        cqm.add_variable("BINARY", extra)
        for side in sides(cqm):
            side.add_linear(extra, 0)
        values, labels = dimod.as_samples(samples_like)
        samples = np.pad(values, [(0, 0), (0, 1)]), [*labels, extra]
        scored = score(samples, cqm, **options)
        vectors, info = scored.data_vectors, scored.info
        is_sorted = options.get("sort_labels", True)
        columns = [scored.variables.index(label) for label in labels]
        kept = scored.record.sample[:, columns], labels
        return dimod.SampleSet.from_samples(
            kept, "INTEGER", info=info, sort_labels=is_sorted, **vectors
        )

    with pytest.MonkeyPatch.context() as patch:
        if probe.objective.energy({}) != 1:
            patch.setattr(dimod.SampleSet, "from_samples_cqm", staticmethod(mended))
        yield


def sides(cqm):
    return [cqm.objective, *(row.lhs for row in cqm.constraints.values())]


@pytest.fixture
def no_model_is_tiny(monkeypatch):
    """Let small models, whose answers can be checked, go through the whole search."""
    search = SearchTuning(enumeration=EnumerationTuning(most_terms=0))
    monkeypatch.setattr(ADMMInequalityComposite, "_tuning", Tuning(search=search))


def pytest_collection_finish():
    """Spare the garbage collector the many objects of all that has been imported."""
    gc.freeze()


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name in SEARCHED and not item.get_closest_marker("tiny"):
            item.fixturenames.insert(0, "no_model_is_tiny")
