"""A child is steered by the keywords that it takes, whatever its class."""

import itertools

import dimod
import pytest
from dwave import preprocessing, samplers
from helpers import solve

from benchmarks.models import structures
from dwave_admm_composite import random_qkp

CQM = random_qkp(40, 0.5, seed=1)


def tracked(sampler=None):
    return dimod.TrackingComposite(sampler or samplers.SimulatedAnnealingSampler())


@pytest.mark.parametrize("polish", [False, True])
@pytest.mark.parametrize(
    ("cqm", "block_size"), [(CQM, None), (CQM, 12), (structures.job_shop(4, 1), 12)]
)
def test_a_composite_that_passes_all_through_gives_the_same_run(cqm, block_size, polish):
    options = {"block_size": block_size, "polish": polish}
    bare, covered = (solve(cqm, child, **options) for child in (None, tracked(tracked())))
    assert bare.record.tobytes() == covered.record.tobytes()
    assert bare.info["admm"]["multipliers"] == covered.info["admm"]["multipliers"]


def test_only_the_bare_annealer_gets_blocks_that_it_did_not_ask_for():
    class Spy(samplers.SimulatedAnnealingSampler):
        def sample(self, bqm, **keywords):
            return super().sample(bqm, **keywords)

    cqm = structures.permutation(6, 1)
    runs = [solve(cqm, child, max_iter=1) for child in (None, tracked(), Spy())]
    assert [run.info["admm"]["block_size"] for run in runs] == [35, None, None]


@pytest.mark.parametrize(
    "sampler", [samplers.PathIntegralAnnealingSampler(), samplers.RotorModelAnnealingSampler()]
)
def test_oceans_other_annealers(sampler):
    child = tracked(sampler)
    result = solve(CQM, child, polish=False, max_iter=40)
    assert any({"beta_range", "num_sweeps", "initial_states"} <= set(c) for c in child.inputs)
    assert result.first.energy <= 0.99 * solve(CQM).first.energy


@pytest.mark.parametrize("block_size", [None, 16])
@pytest.mark.parametrize(("name", "keyword"), [("SASampler", "beta_max"), ("SQASampler", "gamma")])
def test_openjij(name, keyword, block_size):
    child = tracked(getattr(pytest.importorskip("openjij"), name)())
    result = solve(CQM, child, polish=False, max_iter=60, patience=60, block_size=block_size)
    assert child.input[keyword] > 0 and any(call["initial_state"] for call in child.inputs)
    assert result.first.energy <= 0.99 * solve(CQM).first.energy


@pytest.mark.parametrize(
    ("composite", "keywords"),
    [
        (preprocessing.ScaleComposite, {}),
        (preprocessing.SpinReversalTransformComposite, {}),
        (preprocessing.FixVariablesComposite, {}),
        (tracked, {"beta_schedule_type": "linear"}),
    ],
)
def test_no_steering_where_it_would_mean_something_else(composite, keywords):
    solve(CQM, composite(inner := tracked()), max_iter=3, num_sweeps=20, **keywords)
    assert not any({"beta_range", "initial_states"} & set(call) for call in inner.inputs)


@pytest.mark.parametrize("size", [4, 40])
def test_every_copy_gets_its_starting_state(size):
    nodes = list(itertools.product(range(3), range(size)))
    edges = [(u, v) for u, v in itertools.combinations(nodes, 2) if u[0] == v[0]]
    child = dimod.StructureComposite(inner := tracked(), nodes, edges)
    assert solve(CQM, child, max_iter=5).info["admm"]["blocks_per_call"] == 3
    assert any("initial_states" in call for call in inner.inputs)


def test_a_paid_service_is_steered_and_keeps_its_budget():
    class Service(samplers.SimulatedAnnealingSampler):
        def __init__(self):
            super().__init__()
            self.properties["category"] = "hybrid"

        def sample(self, bqm, **keywords):
            answer = super().sample(bqm, **keywords)
            answer.info["charge_time"] = 1000
            return answer

    solve(CQM, child := tracked(Service()), time_limit=600, polish=False)
    assert [call["num_reads"] for call in child.inputs if "beta_range" in call] == [1] * 10
