"""Odd and failing children, and Ctrl-C."""

import dimod
import numpy as np
import pytest
from helpers import FunctionChild, assert_sound, failing_child, small_knapsack, solve, status

from dwave_admm_composite import ADMMWarning


def test_a_failure_after_an_iteration_keeps_the_samples():
    with pytest.warns(ADMMWarning, match="OSError: quota"):
        result = solve(small_knapsack(), failing_child(OSError("quota"), on_call=3))
    assert (status(result), result.info["admm"]["num_iterations"]) == ("child_failed", 2)
    assert result.first.energy == -9


def test_a_failure_on_the_first_call_goes_through():
    with pytest.raises(OSError, match="quota"):
        solve(small_knapsack(), failing_child(OSError("quota"), on_call=1))


def test_a_lazy_failure_counts_as_the_childs():
    def answer(bqm, call):
        exact = dimod.ExactSolver().sample(bqm)
        return dimod.SampleSet.from_future(None, lambda _: exact if call == 1 else 1 / 0)

    with pytest.warns(ADMMWarning, match="ZeroDivisionError"):
        assert solve(small_knapsack(), FunctionChild(answer)).first.energy == -9


def test_ctrl_c_keeps_the_samples_and_starts_nothing_new():
    child = failing_child(KeyboardInterrupt(), on_call=2)
    result = solve(small_knapsack(), child, num_starts=3)
    assert (status(result), result.first.energy, len(child.bqms)) == ("interrupted", -9, 2)
    with pytest.warns(ADMMWarning, match="no samples"):
        result = solve(small_knapsack(), failing_child(KeyboardInterrupt(), on_call=1))
    assert (status(result), len(result)) == ("interrupted", 0)


def reversed_columns(sampleset):
    samples = sampleset.record.sample[:, ::-1], list(sampleset.variables)[::-1]
    return dimod.SampleSet.from_samples(samples, "BINARY", energy=0, sort_labels=False)


@pytest.mark.parametrize("method", ["adaptive", "paper"])
@pytest.mark.parametrize(
    "reshape",
    [
        lambda sampleset, call: sampleset,
        lambda sampleset, call: sampleset.truncate(1),
        lambda sampleset, call: sampleset.truncate(0 if call < 3 else 8),
        lambda sampleset, call: dimod.concatenate([sampleset, sampleset]).aggregate(),
        lambda sampleset, call: reversed_columns(sampleset.truncate(2)),
        lambda sampleset, call: sampleset.change_vartype("SPIN"),
        lambda sampleset, call: dimod.append_variables(sampleset, {"extra": 1}),
    ],
)
def test_any_shape_of_answer_is_read(reshape, method):
    child = FunctionChild(lambda bqm, call: reshape(dimod.ExactSolver().sample(bqm), call))
    result = solve(small_knapsack(), child, method=method, polish=False)
    assert_sound(result, small_knapsack())
    assert result.first.energy == -9


def test_aggregated_rows_count_by_their_occurrences():
    samples = np.array([[1, 1, 0], [1, 1, 1]]), list("abc")
    answer = dimod.SampleSet.from_samples(samples, "BINARY", energy=0, num_occurrences=[3, 1])
    result = solve(small_knapsack(), FunctionChild(lambda *_: answer), max_iter=2, polish=False)
    assert result.info["admm"]["history"]["feasible_fraction"] == [0.75, 0.75]
    assert result.info["admm"]["satisfied_fraction"] == [0.75]
    assert result.first.num_occurrences == 6


@pytest.mark.parametrize(
    ("sample", "message"),
    [({"a": 1, "b": 0}, "omit variable 'c'"), ({"a": 1, "b": -1, "c": 0}, "-1 for variable 'b'")],
)
def test_a_malformed_answer_gets_a_clear_error(sample, message):
    child = FunctionChild(lambda *_: dimod.SampleSet.from_samples(sample, "BINARY", energy=0))
    with pytest.raises(ValueError, match=message):
        solve(small_knapsack(), child)
