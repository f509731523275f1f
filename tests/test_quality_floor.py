"""The floor under `make quality`: its models are unchanged, and each gets a feasible sample."""

import pytest
from helpers import assert_sound, solve

from benchmarks.instances import SAME_VALUE
from benchmarks.quality import references, suite

MAX_ITER = 10
ANY_ENERGY = 1e15  # as a target, it ends the run at the first feasible sample

STORED = suite.read_references()


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
@pytest.mark.parametrize("name", suite.NAMES)
def test_a_model_is_unchanged_and_gets_a_feasible_sample(name):
    cqm, reference = suite.build(name), STORED[name]
    advice = "the model changed: run python -m benchmarks.quality.references on its structure"
    assert suite.fingerprint(cqm) == reference.fingerprint, advice
    result = solve(cqm, max_iter=MAX_ITER, target_energy=ANY_ENERGY)
    assert len(result)
    assert_sound(result, cqm)
    if reference.is_proven:
        assert result.first.energy >= reference.energy - SAME_VALUE * abs(reference.energy)


def test_the_suite_has_a_model_for_each_reference():
    assert [instance.name for instance in suite.models()] == list(STORED)


@pytest.mark.parametrize(("factor", "is_same"), [(1 + 1e-15, True), (1.001, False)])
def test_a_fingerprint_ignores_only_the_last_bits(factor, is_same):
    cqm = suite.build("market_split")
    cqm.objective.set_linear("under0", factor)
    assert (suite.fingerprint(cqm) == STORED["market_split"].fingerprint) == is_same


def test_a_reference_rises_only_if_its_model_changed():
    unbeatable = STORED["flow_shop"]._replace(energy=1.0)
    stale, effort = unbeatable._replace(fingerprint=""), (0.01, 1, ["iterated-greedy"])
    assert references.improved("flow_shop", unbeatable, *effort) == unbeatable
    assert references.improved("flow_shop", stale, *effort).energy > 1
