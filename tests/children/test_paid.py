"""A paid child never surprises its user. Everything here is a mock."""

import math
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import dimod
import hybrid
import minorminer
import pytest
from dwave import preprocessing, samplers, system
from dwave.cloud.solver import StructuredSolver
from dwave.cloud.testing.mocks import qpu_problem_timing_data
from dwave.system.exceptions import FailoverCondition, RetryCondition
from dwave.system.testing import MockDWaveSampler
from helpers import FunctionChild, model, small_knapsack, solve, status

from dwave_admm_composite import (
    ADMMInequalityComposite,
    ADMMWarning,
    LocalCQMSampler,
    MinimizeEnergyComposite,
    clique_embedding,
    random_qkp,
)

CQM = random_qkp(6, 0.6, seed=1)
pytestmark = pytest.mark.filterwarnings("ignore:the child dropped the timing")


class Meter(MockDWaveSampler):
    """A small mock QPU that keeps every problem and its answer."""

    def __init__(self, latency=0.0, **options):
        options = {"topology_type": "pegasus", "topology_shape": [3]} | options
        super().__init__(parameter_warnings=False, exact_solver_cutoff=0, **options)
        self.problems, self.answers, self.latency = [], [], latency

    def sample(self, bqm, **keywords):
        self.problems.append(bqm)
        time.sleep(self.latency)
        keywords.pop("initial_state", None)  # the mock takes it only in the form of an upload
        self.answers.append(super().sample(bqm, **keywords))
        return self.answers[-1]


def fixed(qpu, cqm=CQM):
    return system.FixedEmbeddingComposite(qpu, clique_embedding(cqm, qpu))


STACKS = {
    "plain": fixed,
    "batch of states": lambda qpu: system.ReverseBatchStatesComposite(fixed(qpu)),
    "batch, covered": lambda qpu: dimod.TrackingComposite(
        system.ReverseBatchStatesComposite(fixed(qpu))
    ),
    "advance": lambda qpu: system.ReverseAdvanceComposite(fixed(qpu)),
    "spin reversal": lambda qpu: preprocessing.SpinReversalTransformComposite(fixed(qpu)),
}


@pytest.mark.parametrize("options", [{"time_limit": 600}, {"method": "paper", "epsilon": 0}])
@pytest.mark.parametrize("name", STACKS)
def test_thirty_problems_at_most(name, options):
    qpu = Meter()
    reads = {} if "batch" in name else {"num_reads": 2}
    result = solve(CQM, STACKS[name](qpu), patience=99, **reads, **options)
    assert (len(qpu.problems), status(result)) == (30, "max_iter")


def test_only_max_iter_lifts_the_cap():
    qpu = Meter()
    solve(CQM, fixed(qpu), time_limit=600, max_iter=33, num_reads=1)
    assert len(qpu.problems) == 33


@pytest.mark.parametrize("count", [4, 33])
def test_components_share_the_cap(count):
    qpu, x = Meter(), list(dimod.Binaries(range(2 * count)))
    cqm = model(-sum(x), *(u + v <= 1 for u, v in zip(x[::2], x[1::2], strict=True)))
    child = preprocessing.ConnectedComponentsComposite(system.EmbeddingComposite(qpu))
    assert solve(cqm, child, time_limit=600, num_reads=5).first.energy == -count
    assert 28 <= len(qpu.problems) <= 30


def leap_hybrid():
    def answer(bqm, call):
        sampleset = dimod.ExactSolver().sample(bqm).truncate(1)
        sampleset.info.update(charge_time=3e6, qpu_access_time=1e4, problem_id=f"id{call}")
        return sampleset

    return FunctionChild(answer, ["time_limit", "label"])


@pytest.mark.parametrize("options", [{}, {"time_limit": 600}, {"method": "paper", "epsilon": 0}])
def test_a_hybrid_solver_gets_ten_calls_and_its_charge_is_summed(options):
    child = leap_hybrid()
    with warnings.catch_warnings(action="error"):
        info = solve(small_knapsack(), child, label="mine", **options).info["admm"]
    assert child.keywords == [{"label": "mine"}] * 10
    assert info["problem_ids"] == [f"id{call}" for call in range(1, 11)]
    assert info["timing"]["charge_s"] == pytest.approx(30)
    assert info["timing"]["qpu_access_s"] == pytest.approx(0.1)


def test_kerberos_is_paid():
    qpu, quick = Meter(), {"tabu_timeout": 1, "sa_sweeps": 1}
    solve(CQM, hybrid.KerberosSampler(), qpu_sampler=fixed(qpu), qpu_reads=1, **quick)
    assert 10 <= len(qpu.problems) <= 30


def test_a_workflow_with_a_qpu_inside_is_paid():
    qpu = Meter()
    step = hybrid.QPUSubproblemAutoEmbeddingSampler(qpu_sampler=fixed(qpu), num_reads=1)
    workflow = hybrid.IdentityDecomposer() | step | hybrid.SplatComposer()
    solve(CQM, hybrid.HybridSampler(hybrid.Loop(workflow, max_iter=2)), time_limit=600)
    assert len(qpu.problems) == 20


def test_the_bill_lists_every_problem_in_order():
    qpu = Meter()
    with warnings.catch_warnings(action="error"):
        info = solve(CQM, fixed(qpu), max_iter=3, num_starts=2).info["admm"]
    assert info["problem_ids"] == [answer.info["problem_id"] for answer in qpu.answers]
    assert len(info["problem_ids"]) == 6 and info["timing"]["charge_s"] == 0


@pytest.mark.parametrize(
    ("above", "keywords"),
    [
        (samplers.SteepestDescentComposite, {}),
        (preprocessing.SpinReversalTransformComposite, {"num_spin_reversal_transforms": 2}),
        (partial(system.CutOffComposite, cutoff=1e-9), {}),
        (system.ReverseAdvanceComposite, {"anneal_schedules": [[[0, 1], [1, 0.5], [2, 1]]] * 2}),
    ],
)
def test_lost_timing_draws_one_warning(above, keywords):
    with pytest.warns(ADMMWarning, match="incomplete") as caught:
        result = solve(CQM, above(fixed(Meter())), max_iter=2, num_starts=2, **keywords)
    assert [warning.category for warning in caught] == [ADMMWarning]
    assert result.info["admm"]["timing"]["qpu_access_s"] == 0.0


def test_threads_share_one_lazy_search():
    searches, both_began = [], threading.Barrier(2)

    def search(*graphs):
        searches.append(len(searches))
        time.sleep(0.2)
        return minorminer.find_embedding(*graphs, random_seed=len(searches))

    lazy = system.LazyFixedEmbeddingComposite(Meter(latency=0.05), find_embedding=search)
    with ThreadPoolExecutor(2, initializer=both_began.wait) as executor:
        options = {"num_starts": 2, "executor": executor, "max_iter": 2}
        result = solve(CQM, MinimizeEnergyComposite(lazy), **options)
    assert (searches, result.info["admm"]["num_iterations"]) == ([0], 4)


def flaky(failures, error=RetryCondition, listed=()):
    def answer(bqm, call):
        def resolve(_):
            if call in failures:
                raise error from OSError("solver restarting")
            return dimod.ExactSolver().sample(bqm)

        return dimod.SampleSet.from_future(None, resolve)

    return FunctionChild(answer, listed)


def test_a_retryable_error_is_retried_twice():
    child = flaky({1, 2, 4})
    assert (status(solve(small_knapsack(), child, max_iter=3)), len(child.bqms)) == ("max_iter", 6)
    child = flaky({2, 3, 4})
    with pytest.warns(ADMMWarning, match="RetryCondition .caused by OSError: solver restarting"):
        assert (status(solve(small_knapsack(), child)), len(child.bqms)) == ("child_failed", 4)
    child = flaky({2}, FailoverCondition)
    with pytest.warns(ADMMWarning, match="solver restarting"):
        assert (status(solve(small_knapsack(), child)), len(child.bqms)) == ("child_failed", 2)


def test_retries_count_towards_the_cap():
    child = flaky(range(1, 99, 2), listed=["annealing_time"])
    result = solve(small_knapsack(), child, time_limit=600)
    assert (len(child.bqms), result.info["admm"]["num_iterations"]) == (30, 15)


def test_parallel_embeddings_get_the_chains_and_fields_of_a_fixed_one():
    one, other = Meter(), Meter()
    embedding = clique_embedding(CQM, one)
    parallel = system.ParallelEmbeddingComposite(
        other, embeddings=[embedding], one_to_iterable=True
    )
    for child in system.FixedEmbeddingComposite(one, embedding), parallel:
        solve(CQM, child, max_iter=1, auto_scale=False)
    meant, sent = (qpu.problems[0].spin for qpu in (one, other))
    assert dict(sent.linear) == pytest.approx(dict(meant.linear))
    assert [sent.quadratic[edge] for edge in meant.quadratic] == pytest.approx(
        list(meant.quadratic.values())
    )


def test_retries_count_towards_a_given_max_iter_too():
    child = flaky([call for call in range(99) if call % 3], listed=["annealing_time"])
    result = solve(small_knapsack(), child, max_iter=12, patience=99)
    assert (len(child.bqms), result.info["admm"]["num_iterations"]) == (12, 4)


def test_a_stack_that_reports_no_broken_chains_keeps_the_first_strength():
    qpu = Meter()
    embeddings = [clique_embedding(CQM, qpu)]
    parallel = system.ParallelEmbeddingComposite(qpu, embeddings=embeddings, one_to_iterable=True)
    child = dimod.TrackingComposite(parallel)
    history = solve(CQM, child, max_iter=3).info["admm"]["history"]
    assert history["chain_break_fraction"] == [None] * 3
    assert {call["chain_strength"].prefactor for call in child.inputs} == {1.41}


class Timed(Meter):
    """Bills each problem by Ocean's model of an Advantage, as a real solver does."""

    def __init__(self):
        super().__init__(properties={"problem_timing_data": qpu_problem_timing_data("advantage")})
        self.billed_s = 0.0

    def sample(self, bqm, **keywords):
        answer, names = super().sample(bqm, **keywords), keywords.keys() & {"annealing_time"}
        own = {name: keywords[name] for name in {"num_reads", *names}}
        cost = StructuredSolver.estimate_qpu_access_time(self, len(bqm), **own)
        answer.info["timing"]["qpu_access_time"] = cost
        self.billed_s += cost / 1e6
        return answer


def in_blocks(qpu):
    return system.FixedEmbeddingComposite(qpu, clique_embedding(4, qpu, copies=3))


@pytest.mark.parametrize(
    ("stack", "options"),
    [
        (fixed, {}),
        (fixed, {"max_iter": 4, "num_starts": 3, "annealing_time": 200, "num_reads": 7}),
        (fixed, {"method": "paper", "epsilon": 0, "max_iter": 2}),
        (in_blocks, {"time_limit": 600, "num_reads": 3}),
        (STACKS["spin reversal"], {"max_iter": 3, "num_spin_reversal_transforms": 2}),
    ],
)
def test_an_estimate_agrees_with_the_bill(stack, options):
    qpu, options = Timed(), {"polish": False, "patience": 99} | options
    sampler = ADMMInequalityComposite(stack(qpu))
    estimate = sampler.estimate(CQM, **options)
    assert not qpu.problems
    info = sampler.sample_cqm(CQM, **options).info["admm"]
    assert estimate == {
        "calls": info["num_iterations"],
        "num_reads": qpu.answers[0].record.num_occurrences.sum(),
        "block_size": info["block_size"],
        "blocks_per_call": info["blocks_per_call"],
        "qpu_access_s": pytest.approx(qpu.billed_s),
    }


def test_estimates_with_no_timing_model_no_end_or_no_call():
    free = ADMMInequalityComposite(samplers.SimulatedAnnealingSampler())
    assert ADMMInequalityComposite(fixed(Meter())).estimate(CQM)["qpu_access_s"] is None
    assert free.estimate(CQM, max_iter=7, num_starts=2)["calls"] == 14
    assert ADMMInequalityComposite(dimod.ExactSolver()).estimate(CQM)["num_reads"] is None
    assert free.estimate(CQM, time_limit=1)["calls"] == math.inf
    assert LocalCQMSampler().estimate(CQM)["calls"] == math.inf
    nothing = ADMMInequalityComposite(fixed(Timed())).estimate(model(dimod.Real("x")))
    assert (nothing["calls"], nothing["qpu_access_s"]) == (0, 0)
    with pytest.raises(ValueError, match="max_iter"):
        free.estimate(CQM, max_iter=0)


@pytest.mark.parametrize("is_cut", [False, True])
def test_components_that_others_make_count_too(is_cut):
    qpu, x = Meter(), list(dimod.Binaries(range(8)))
    links = sum((1 if u % 2 == 0 else 1e-4) * x[u] * x[u + 1] for u in range(7))
    child = preprocessing.ConnectedComponentsComposite(system.EmbeddingComposite(qpu))
    child = system.CutOffComposite(child, 0.01) if is_cut else child
    given = {} if is_cut else {"components": [{0, 1}, {2, 3}, {4, 5}, {6, 7}]}
    solve(model(links - sum(x)), child, time_limit=600, num_reads=2, **given)
    assert 28 <= len(qpu.problems) <= 30
