"""Models on which HiGHS, the propagation or plain floats would claim something false."""

import warnings
from itertools import pairwise

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from helpers import assert_sound, exact_child, model, solve, status

from dwave_admm_composite import ADMMWarning, LocalCQMSampler, interaction_graph
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.solvers.highs.session import Session
from dwave_admm_composite.solvers.program import Answer, Verdict

a, b, c, d = dimod.Binaries("abcd")
u, v, w = dimod.Reals("uvw")
m, n = dimod.Integers("mn")
EPOCH_MS = 1.8e12


def real(label, lower=0, upper=None):
    return dimod.Real(label, lower_bound=lower, upper_bound=upper)


@pytest.mark.parametrize(
    ("cqm", "optimum"),
    [
        (model(m + u + v, u - m == 0.25, u - v == 2), 4.5),  # a loop of pushers that ends
        (model(m + n + u, u - m >= 0.5, n - u >= 0.25, m - n >= -1, u >= 2.2), 7.5),
        (model(1e12 * w - 0.01 * u, u - w <= 700), -7),
        (model(1e12 * w - 0.01 * u + 0.02 * a, u - w - 300 * a <= 700), -9.98),
        (model(1e8 * w + 0.03 * u + 0.04 * v, u + v + w >= 10, u <= 4), 0.36),
        (model(u, 1e-13 * u + v >= 3, v <= 1), 2e13),
        (model(-u, 2e-13 * u + v <= 1), -5e12),
        (model(-real("far", upper=1e24)), -1e24),
        (model(-3 * u - v, u + v <= 1e12, u - 0.07 * v <= 0), -1e12 * 1.21 / 1.07),
        (model(w, 0.91 * u + 0.77 * v - w == 0, u - 2.3 * v == 0, w >= 7e11), 7e11),
        (model(v, v - real("t", EPOCH_MS) - 0.3 >= 0), EPOCH_MS + 0.3),
        (model(n, u == 400, v - u == 400, w - v == 400, 7 * n - w >= 0), 172),
    ],
)
def test_the_optimum_is_found_and_never_undercut(cqm, optimum):
    result = solve(cqm, bound=True)
    assert_sound(result, cqm)
    assert result.first.energy == pytest.approx(optimum, rel=1e-13)
    assert result.info["admm"]["lower_bound"] == pytest.approx(optimum, rel=1e-13)
    assert result.info["admm"]["lower_bound"] <= result.first.energy
    assert status(result) == "optimal"


@pytest.mark.parametrize("seed", range(10))
def test_a_chain_of_balances_at_a_trillion_holds_in_dimods_sums(seed):
    rng, stock = np.random.default_rng(seed), list(dimod.Reals(range(12)))
    bought, kept = list(dimod.Reals(range(12, 24))), rng.uniform(0.9, 0.99, 12)
    rows = [kept[t] * stock[t - 1] + bought[t] - stock[t] == 0 for t in range(1, 12)]
    rows += [stock[t] >= need for t, need in enumerate(np.sort(rng.uniform(1e11, 1e12, 12)))]
    cqm = model(stock[0] + rng.uniform(1, 1.01, 12) @ bought + a, *rows, stock[0] - 1e12 * a <= 0)
    result = solve(cqm, max_iter=2)
    assert len(result)
    assert_sound(result, cqm)


@pytest.mark.parametrize("seed", range(10))
def test_the_search_sums_a_row_exactly_as_dimod_does(seed):
    rng, fixed = np.random.default_rng(seed), real("fixed", 3e11 + 0.1, 3e11 + 0.1)
    terms = [u, v, w, fixed, a, b, a * b, b * c]
    row = dimod.quicksum(
        rng.normal() * 10.0 ** rng.integers(9) * terms[k] for k in rng.permutation(8)
    )
    cqm = model(u + v + w + a + b + c, row + rng.normal() >= 0.7)
    compiled = compile_cqm(cqm)
    x = np.where(
        compiled.problem.domains.is_real, rng.random((50, 6)) * 1e12, rng.random((50, 6)) < 0.7
    )
    (constraint,) = cqm.constraints.values()
    expected = 0.7 - constraint.lhs.energies((compiled.restore(x), cqm.variables))
    assert compiled.problem.original_rows.residuals(x)[:, 0].tolist() == expected.tolist()


def clash():
    """Any two exclude each other, and two are needed."""
    cqm = model(a + 2 * b + 3 * c + d)
    rows = {"ab": a + b <= 1, "bc": b + c <= 1, "ac": a + c <= 1, "two": a + b + c >= 2}
    for label, row in (rows | {"idle": a + d <= 1}).items():
        cqm.add_constraint(row, label=label)
    return cqm


@pytest.mark.parametrize(
    ("options", "calls"), [({"bound": True}, 0), ({}, 3), ({"max_iter": 1}, 1)]
)
def test_an_infeasible_relaxation_ends_the_run(options, calls):
    child = exact_child()
    with pytest.warns(ADMMWarning, match="infeasible.*'ab', 'bc', 'ac', 'two'[.] find_conflict"):
        result = solve(clash(), child, time_limit=600, **options)
    assert (status(result), len(child.bqms), len(result)) == ("infeasible", calls, 0)
    assert result.info["admm"]["lower_bound"] is None


@pytest.mark.parametrize("bound", [False, True])
def test_nearest_misses_outlive_the_proof(bound):
    with pytest.warns(ADMMWarning, match="infeasible"):
        result = LocalCQMSampler().sample_cqm(clash(), 600, bound=bound, seed=1)
    assert status(result) == "infeasible" and not result.first.is_feasible
    assert (~result.first.is_satisfied).sum() == 1


def test_a_ray_needs_a_feasible_sample():
    with pytest.warns(ADMMWarning, match="infeasible"):
        assert status(solve(model(a * b - u, v + w <= 2, v + w >= 3, u - v >= 0))) == "infeasible"
    odd_cycle = a + b == 1, b + c == 1, a + c == 1  # only integrality breaks it
    with pytest.warns(ADMMWarning) as caught:
        assert status(solve(model(-u, u - a >= 0, *odd_cycle), max_iter=5)) == "max_iter"
    assert "if any sample is feasible" in str(caught[-1].message)
    with pytest.raises(ValueError, match=r"unbounded.*'u' rises"):
        solve(model(1e12 * w - 0.01 * u, u + w >= 5))
    with pytest.raises(ValueError, match=r"unbounded.*'u' rises"):  # the child finds the sample
        solve(model(-u, u - a >= 0, 3 * a + 5 * b + 7 * c + 11 * d == 15))


@pytest.mark.parametrize("verdict", list(Verdict))
@pytest.mark.parametrize("cqm", [model(-u - v, u + 2 * v <= 4), model(-u - a, u + 2 * a <= 4)])
def test_no_lie_of_highs_becomes_a_claim(verdict, cqm, monkeypatch):
    def lie(session, *_):
        rows, columns = session._program.matrix.shape
        return Answer(verdict, np.full(columns, 1e-3), np.full(rows, 1e-3), 1e12)

    monkeypatch.setattr(Session, "run", lie)
    with warnings.catch_warnings(action="ignore"):
        result = solve(cqm, bound=True, max_iter=4)
    assert_sound(result, cqm)
    bound = result.info["admm"]["lower_bound"]
    assert len(result) and (bound is None or bound <= -4)
    assert status(result) != "optimal" or result.first.energy == -4


@pytest.mark.parametrize("polish", [True, False])
def test_a_guessed_range_widens_and_the_child_keeps_its_bits(polish):
    cqm = model(n, u - v == 5, v - w == 5, w == 900)
    cqm.add_constraint(u - real("s") == 0)
    for k in range(6):  # a chain too long for the guess
        cqm.add_constraint(real(("s", k)) - (real(("s", k - 1)) if k else real("s")) * 3 == 0)
    cqm.add_constraint(n - real(("s", 5)) >= 0)
    child, bits = dimod.TrackingComposite(SimulatedAnnealingSampler()), set(interaction_graph(cqm))
    result = solve(cqm, child, polish=polish)
    assert_sound(result, cqm)
    assert 910 * 3**6 <= result.first.energy <= 910 * 3**6 * (1 if polish else 2)
    assert result.first.sample["n"] >= 2 ** len(bits)
    assert all(set(call["bqm"].variables) <= bits for call in child.inputs)


def test_a_range_widens_while_the_best_sample_presses_against_it():
    cqm = model(m * m - 1.998 * m * n + n * n - 8 * m - 8 * n)  # a long, flat valley
    assert len(interaction_graph(cqm)) < 20
    assert solve(cqm).first.energy <= 0.99 * -32_000


def test_a_guessed_range_that_may_hide_a_solution_is_named():
    with pytest.warns(ADMMWarning) as caught:
        solve(model(m, m * m - 2 * n * n == 0, n >= 1), max_iter=4)
    assert "guessed ranges: 'm' from 0" in str(caught[-1].message)


def test_roundings_along_a_chain_of_unix_times_are_not_called_optimal_in_bulk():
    times = [real(k, EPOCH_MS) for k in range(120)]
    cqm = model(times[-1] - times[0], *(late - early >= 1.3 for early, late in pairwise(times)))
    result = solve(cqm, bound=True)
    assert_sound(result, cqm)
    assert result.first.energy == pytest.approx(
        119 * 1.3, rel=1e-3 if status(result) == "optimal" else 1e-2
    )


def test_a_schedule_of_integers_and_reals_keeps_its_proofs():
    times = [(dimod.Real if k % 2 else dimod.Integer)(k) for k in range(81)]
    rows = [late - early >= 1.1 for early, late in pairwise(times)]
    result = solve(model(times[-1], *rows), bound=True)
    assert (status(result), result.first.energy, result.info["admm"]["lower_bound"]) == (
        "optimal",
        120,
        120,
    )
    for cqm in (
        model(times[-1], *rows, times[-2] <= 118),
        model(m, m - u >= 0.1, m - u <= 0.6, u == 5),
    ):
        with pytest.warns(ADMMWarning, match="infeasible"):
            assert status(solve(cqm)) == "infeasible"


@pytest.mark.parametrize("seed", range(5))
def test_a_degenerate_lp_over_free_variables_is_proven(seed):
    rng, x = np.random.default_rng(seed), np.array([real(k, -1e30) for k in range(30)])
    matrix = (rng.uniform(-2, 2, (80, 30)) * (rng.random((80, 30)) < 0.12)).round(1)
    point, prices = rng.integers(0, 4, 30), rng.integers(0, 3, 80) * (rng.random(80) < 0.3)
    limits, costs = (matrix @ point + (prices == 0)).round(1), -(prices @ matrix).round(1)
    result = solve(
        model(costs @ x, *(row @ x <= top for row, top in zip(matrix, limits, strict=True)))
    )
    assert (status(result), result.first.energy) == ("optimal", pytest.approx(costs @ point))


def test_a_balance_that_no_float_meets_at_the_optimum_still_gets_a_sample():
    first, second = real("first", 2e8 + 0.03, 2e8 + 0.03), real("second", 9.1e8, 9.1e8)
    cqm = model(u + 2 * v + 0.1 * w, u - w - first == 0, v + 0.97 * w - second == 0)
    result = solve(cqm)
    assert len(result) and (status(result) != "optimal" or result.first.sample["v"] < 1)
    assert_sound(result, cqm)
