"""What is accepted, how it is encoded and what is refused."""

import itertools

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from helpers import assert_sound, exact_child, model, solve, status
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.models.mixed import brute_force, random_model
from benchmarks.quality.worker import tuned
from dwave_admm_composite import ADMMWarning, interaction_graph
from dwave_admm_composite.model import extract, graph
from dwave_admm_composite.model.compile import compile_cqm

a, b, c = dimod.Binaries("abc")
mixed_models = st.integers(0, 2**32).map(lambda seed: random_model(np.random.default_rng(seed)))


def states(sampleset):
    return {tuple(row) for row in sampleset.record.sample}


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
@settings(max_examples=250, derandomize=True, deadline=None)
@given(mixed_models, st.booleans())
def test_no_wrong_row_and_no_wrong_claim(cqm, polish):
    result, truth = solve(cqm, polish=polish, bound=True, max_iter=6), brute_force(cqm)
    assert_sound(result, cqm)
    assert states(result) <= states(truth)
    if len(truth):
        assert status(result) != "infeasible"
        assert result.info["admm"]["lower_bound"] <= truth.first.energy
    if status(result) == "optimal":
        assert result.first.energy == pytest.approx(truth.first.energy)


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
@settings(max_examples=150, derandomize=True, deadline=None)
@given(mixed_models)
def test_no_feasible_state_is_lost_in_compiling(cqm):
    truth = brute_force(cqm)
    result = solve(cqm, dimod.ExactSolver(), max_iter=1, polish=False)
    energies = np.sort(truth.record.energy)[:1000]
    if compile_cqm(
        cqm, every_bit=False
    ).problem.domains.is_dependent.any():  # these take their best only
        assert result.record.energy[:1] == pytest.approx(energies[:1])
    else:
        assert result.record.energy == pytest.approx(energies)


@pytest.mark.parametrize(("lower", "upper"), [(0, 1), (4, 5), (-3, 4), (-7, -2), (0.5, 11.7)])
def test_an_encoding_reaches_every_value_and_no_other(lower, upper):
    cqm = model(dimod.Integer("i", lower_bound=lower, upper_bound=upper))
    compiled, rng = compile_cqm(cqm), np.random.default_rng(0)
    encoding, domains = compiled.encoding, compiled.problem.domains
    values = encoding.whole.points(np.array(list(itertools.product((0, 1), repeat=len(encoding)))))
    assert set(values.ravel()) == set(range(int(np.ceil(lower)), int(upper) + 1))
    for value in values:
        block, bits = encoding.window(domains, value, rng)
        assert block.origin == domains.lower and block.points(bits[np.newaxis]) == value


@pytest.mark.parametrize("polish", [True, False])
def test_integers_do_not_overflow(polish):
    i = dimod.Integer("i", upper_bound=255)
    assert solve(model(-i, 3 * i <= 700), polish=polish).first.sample == {"i": 233}
    i = dimod.Integer("i", lower_bound=10**12, upper_bound=10**12 + 2**31 - 1)
    assert solve(model(-i), polish=polish).first.sample == {"i": 10**12 + 2**31 - 1}


def test_wide_integers_are_solved_to_the_unit():
    i, j = (dimod.Integer(label, upper_bound=10**6) for label in "ij")
    cqm = model((i - 123_456) ** 2 + (j - 654_321) ** 2, i + j <= 700_001)
    assert solve(cqm).first.sample == {"i": 84_568, "j": 615_433}


def test_default_bounds_come_from_the_constraints():
    k, m = dimod.Integers("km")
    assert solve(model(-k - a, 2 * k + a <= 41)).first.sample == {"k": 20, "a": 1}
    assert solve(model(-m, m - k <= 3, -k >= -5)).first.sample == {"m": 8, "k": 5}
    assert solve(model(-k - m, k * k + m * m <= 50)).first.energy == -10
    assert solve(model(-k, k + m == 9)).first.sample == {"k": 9, "m": 0}


def test_fixed_and_unused_variables_come_back():
    r = dimod.Real("r", lower_bound=2.5, upper_bound=2.5)
    i = dimod.Integer("i", lower_bound=3, upper_bound=3)
    cqm = model(r - i * a - b, a + b + r <= 4)
    cqm.add_variable("SPIN", "unused")
    child = exact_child()
    result = solve(cqm, child, max_iter=1)
    assert_sound(result, cqm)
    assert result.first.energy == -0.5
    assert set(child.bqms[0].variables) == {"a", "b", "unused"}


def test_bounds_on_binaries_are_kept():
    cqm = dimod.lp.loads("min\n obj: - x + y\nst\nbounds\n x = 0\n y = 1\nbin\n x y\nend")
    assert solve(cqm).first.sample == {"x": 0, "y": 1}


def test_dimod_has_the_last_word_where_rounding_matters():
    cqm = model(-a - b - c, 1e9 * c + 0.1 * a + 0.2 * b - 1e9 - 0.3 <= 0)
    assert_sound(solve(cqm, dimod.ExactSolver(), max_iter=1), cqm)


def test_empty_models():
    child = exact_child()
    cqm = model(dimod.BQM({}, {}, 4.5, "BINARY"))
    result = solve(cqm, child)
    assert (len(result), result.first.energy, status(result), child.bqms) == (1, 4.5, "optimal", [])
    assert solve(model(a - b)).first.energy == -1
    assert states(solve(model(None, a + b == 1))) == {(0, 1), (1, 0)}


def test_rows_that_cannot_bind_add_no_edges():
    cqm = model(-a - b, a + b <= 2, 0 * a + 1 <= 1)
    assert interaction_graph(cqm).number_of_edges() == 0
    assert solve(cqm).info["admm"]["multipliers"] == [0, 0]


@pytest.mark.parametrize("polish", [True, False])
@pytest.mark.parametrize(
    ("penalty", "weight", "energy"), [("linear", 2, -5), ("quadratic", 2, -4), ("linear", 9, -3)]
)
def test_soft_constraints(penalty, weight, energy, polish):
    cqm = model(-3 * a - 3 * b - 3 * c)
    cqm.add_constraint(a + b + c <= 1, weight=weight, penalty=penalty)
    result = solve(cqm, polish=polish)
    assert_sound(result, cqm)
    assert result.first.energy == energy


def test_quadratic_constraints_add_no_variables():
    cqm = model(-2 * a - 3 * b - 4 * c, a * b + b * c + 2 * a * c <= 1)
    result = solve(cqm, polish=False)
    assert (result.first.energy, result.info["admm"]["num_bqm_variables"]) == (-7, 3)


def test_a_bit_never_takes_a_variables_label():
    cqm = model(dimod.Integer("i", upper_bound=3) - dimod.Binary(("i", "bit", 0)))
    assert len(interaction_graph(cqm)) == 3
    assert solve(cqm).first.energy == -1


@pytest.mark.parametrize(
    ("cqm", "message"),
    [
        (dimod.lp.loads("min\n i\nbounds\n 0.2 <= i <= 0.7\ngen\n i\nend"), "'i' has no INTEGER"),
        (model(float("nan") * a), "objective.*NaN"),
        (model(a, 1e155 * a + b <= 1), "'c0'.*huge"),
        (model(a, a <= 1, a + b <= float("inf")), "'c1'.*infinite"),
        (model(a, dimod.BQM({}, {"ab": float("inf")}, 0, "BINARY") <= 1), "'c0'.*infinite"),
    ],
)
def test_bad_models_are_refused_before_the_child_is_called(cqm, message):
    child = exact_child()
    with pytest.raises(ValueError, match=message):
        solve(cqm, child)
    assert not child.bqms


def test_a_huge_row_has_no_whole_graph():
    cqm = model(
        None, dimod.BQM.from_numpy_vectors(np.ones(100_000), ([], [], []), 0, "BINARY") <= 9
    )
    with pytest.raises(ValueError, match=r"50,000,000 interactions.*'c0'"):
        interaction_graph(cqm)


def test_the_limit_counts_the_interactions_of_all_rows_and_bits_once(monkeypatch):
    i = dimod.Integer("i", upper_bound=7)
    cqm = model(c * i, a + b <= 1, a + b >= 1, b + i <= 7)  # 3 + 1 + 3, and 3 within i
    monkeypatch.setattr(graph, "SLICE_CELLS", 2)
    monkeypatch.setattr(graph, "MAX_INTERACTIONS", 10)
    assert interaction_graph(cqm).number_of_edges() == 10
    monkeypatch.setattr(graph, "MAX_INTERACTIONS", 9)
    with pytest.raises(ValueError, match="interactions"):
        interaction_graph(cqm)


@pytest.mark.parametrize(
    "row", [a + b >= 3, a + b == -1, 2 * a + 2 * b == 3, 0 * a + 2 <= 1, dimod.Integer("i") <= -1]
)
def test_a_row_that_can_never_hold(row):
    child, cqm = exact_child(), model(a + b, a + b <= 1, row)
    with pytest.warns(ADMMWarning, match="'c1' can never hold"):
        result = solve(cqm, child)
    assert (len(result), status(result), child.bqms) == (0, "infeasible", [])
    assert_sound(result, cqm)


def test_failing_to_find_a_sample_claims_nothing():
    sampler = tuned(SimulatedAnnealingSampler(), {"stopping.persistence": 5e7})
    cqm = model(a, c >= 0, a + b == 1, b + c == 1, a + c == 1)
    with pytest.warns(ADMMWarning, match="no feasible sample.*'c[123]'") as caught:
        result = sampler.sample_cqm(cqm, seed=1)
        assert solve(cqm, max_iter=3).info["admm"]["num_iterations"] == 3
    assert "is infeasible" not in str(caught[0].message) and "'c0'" not in str(caught[0].message)
    assert (len(result), status(result)) == (0, "max_iter")
    assert result.info["admm"]["num_iterations"] > 135  # it keeps trying


def test_presolve_fixes_what_the_rows_force():
    s, i, child = dimod.Spin("s"), dimod.Integer("i", upper_bound=7), exact_child()
    d, e = dimod.Binaries("de")
    cqm = model(-i - d - e, a + b >= 2, a + c <= 1, s + b <= 1, i + 6 * a <= 7, d + e + i <= 2)
    assert solve(cqm, child).first.energy == -2
    assert set(child.bqms[0].variables) == {("i", "bit", 0), "d", "e"} < set(interaction_graph(cqm))


def test_a_proof_by_presolve_still_leaves_nearest_misses_to_those_who_ask():
    cqm = model(a, a + b >= 2, a + b <= 1)
    with pytest.warns(ADMMWarning):
        assert status(solve(cqm)) == "infeasible"
        assert len(solve(cqm, include_infeasible=True, max_iter=2))


def test_dimods_private_accessors_agree_with_its_iterator():
    cqm = model(c - 2 * a * c + 3 * b * c, 5 * b * a - c * a <= 1)
    position = {label: index for index, label in enumerate(cqm.variables)}
    for side in cqm.objective, cqm.constraints["c0"].lhs:
        public = type("Public", (), {"iter_quadratic": side.iter_quadratic})
        fast, slow = (
            {(frozenset({u, v}), bias) for u, v, bias in np.transpose(terms)}
            for terms in (extract._quadratic_terms(view, position) for view in (side, public))
        )
        assert fast == slow and len(fast) == 2
        public.iter_linear = side.iter_linear
        assert np.array_equal(*(extract._linear_terms(view, position) for view in (side, public)))


PROFITS = [[0, 2, 1], [2, 0, 4], [1, 4, 0]]
GENERATORS = {
    "knapsack": ([3, 4, 5], [2, 3, 4], 6),
    "random_knapsack": (12, 1),
    "multi_knapsack": ([3, 4, 5], [2, 3, 4], [4, 5]),
    "random_multi_knapsack": (8, 3, 1),
    "quadratic_knapsack": ([3, 4, 5], [2, 3, 4], PROFITS, 6),
    "quadratic_multi_knapsack": ([3, 4, 5], [2, 3, 4], PROFITS, [4, 5]),
    "bin_packing": ([4, 3, 2, 5, 3], 8),
    "random_bin_packing": (8, 1),
    "quadratic_assignment": (PROFITS, PROFITS),
    "graph_partition": (interaction_graph(dimod.generators.random_knapsack(6, seed=1)), 2),
}


@pytest.mark.parametrize("name", GENERATORS)
def test_dimods_generators(name):
    cqm = getattr(dimod.generators, name)(*GENERATORS[name])
    result = solve(cqm)
    assert len(result)
    assert_sound(result, cqm)


def test_magic_square_needs_no_bounds():
    cqm = dimod.generators.magic_square(3)
    result = solve(cqm)
    assert len(result)
    assert_sound(result, cqm)


def test_a_squared_penalty_that_would_overflow_is_refused():
    a, b = dimod.Binaries("ab")
    cqm = model(a)
    cqm.add_constraint(a + b <= -1e200, label="far", weight=1, penalty="quadratic")
    with pytest.raises(ValueError, match="'far' has a NaN, infinite or huge"):
        solve(cqm)
