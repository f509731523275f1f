"""The chain strength, and economy on a mock QPU."""

import dimod
import dimod.testing
import pytest
from dwave.system import FixedEmbeddingComposite
from helpers import model, solve

from benchmarks.solvers import mock_qpu
from dwave_admm_composite import (
    clique_embedding,
    random_qkp,
)


def test_the_default_is_frugal_and_reports_the_qpu():
    cqm, qpu = random_qkp(10, 0.6, seed=1), dimod.TrackingComposite(mock_qpu("chimera", [3, 3, 4]))
    info = solve(cqm, FixedEmbeddingComposite(qpu, clique_embedding(cqm, qpu))).info["admm"]
    assert 0 < len(qpu.inputs) <= 30
    assert all(call.keys() == {"bqm", "num_reads"} for call in qpu.inputs)
    assert {call["num_reads"] for call in qpu.inputs} == {100}
    paid = sum(output.info["timing"]["qpu_access_time"] for output in qpu.outputs)
    assert info["timing"]["qpu_access_s"] == pytest.approx(paid / 1e6)
    assert all(0 <= share <= 1 for share in info["history"]["chain_break_fraction"])


def chain_strengths(cqm, **options):
    qpu = mock_qpu("chimera", [3, 3, 4])
    child = dimod.TrackingComposite(FixedEmbeddingComposite(qpu, clique_embedding(cqm, qpu)))
    solve(cqm, child, max_iter=1, return_embedding=True, **options)
    return child.output.info["embedding_context"]["chain_strength"]


def test_chain_strength_follows_the_bqm_and_is_never_zero():
    cqm = random_qkp(10, 0.6, seed=1)
    assert chain_strengths(cqm, rho=100) > 5 * chain_strengths(cqm, rho=10)
    assert chain_strengths(cqm, chain_strength=3.0) == 3
    a, b, c = dimod.Binaries("abc")
    cancelled = model(a + b + c - 0.1 * (a * b + b * c + a * c), a + b + c <= 1)  # at rho = 0.1
    assert chain_strengths(cancelled, method="paper", num_reads=20) > 0
