"""The solver claims nothing false about extreme models, and the oracle and its judge are right."""

from fractions import Fraction

import dimod
import numpy as np
import pytest
from dimod import Binary, Integer, Real, Spin
from scipy.optimize import milp

from benchmarks.claims import __main__ as claims
from benchmarks.claims import exact, square_models
from benchmarks.claims.__main__ import KINDS, draw
from benchmarks.claims.conflicts import judge_conflict
from benchmarks.claims.exact import Verdict
from benchmarks.claims.judge import INFEASIBLE, Fault, Judge, Miss, Outcome
from benchmarks.models.convex import by_enumeration, convex_model
from benchmarks.models.structures import model
from dwave_admm_composite.model.building import empty_cqm

a, b, c, s = Binary("a"), Binary("b"), Binary("c"), Spin("s")
j, k, n = Integer("j"), Integer("k"), Integer("n", lower_bound=-3, upper_bound=3)
x, y, free = Real("x"), Real("y"), Real("free", lower_bound=-1e30)

BOUNDED = model(-2 * x + a, x - 4 * a <= 1)  # -9, at x = 5 and a = 1
UNBOUNDED = model(-x + a, x + a >= 1)
CLASHING = model(-x + a, a >= 2)
ERROR = ValueError("the objective is unbounded: it improves without end")


@pytest.fixture(scope="module")
def records():
    return [claims.check(seed) for seed in range(20 * len(KINDS))]


def test_no_claim_is_false(records):
    assert {record["seed"]: record["faults"] for record in records if record["faults"]} == {}


@pytest.mark.parametrize(
    ("seed", "kind"),
    [
        (7805, "fits"),  # a far sample's energy is all rounding, and seems to meet the bound
        (46335, "heavy_differences"),  # the tangent is far from the optimum, and rounds less
        (46413, "fits"),  # a Hessian that is convex only by its last bits needs too small a shift
    ],
)
def test_rare_models_get_no_false_claim(seed, kind):
    record = claims.check(seed)
    assert record["kind"] == kind and not record["faults"]


def test_nearly_every_feasible_model_gets_a_sample(records):
    solvable = [record for record in records if record["is_solvable"]]
    missed = [record["seed"] for record in solvable if Miss.SAMPLE in record["misses"]]
    assert len(missed) <= 0.05 * len(solvable), missed


def test_nearly_every_sum_of_squares_is_solved_or_warned_of(records):
    kinds = [drawer.__name__ for drawer in square_models.DRAWERS]
    squares = [record for record in records if record["kind"] in kinds]
    assert sum(Miss.OPTIMUM in record["misses"] for record in squares) <= 0.02 * len(squares)
    assert sum(Miss.DOUBTED in record["misses"] for record in squares) <= 0.15 * len(squares)
    assert sum("optimal" in record["claims"] for record in squares) >= len(squares) / 3


def test_nearly_every_search_for_a_conflict_ends(records):
    assert sum(Miss.CONFLICT in record["misses"] for record in records) <= 0.01 * len(records)


def test_the_oracle_settles_nearly_every_model_and_meets_each_case(records):
    verdicts = [record["verdict"] for record in records]
    assert set(verdicts) >= set(Verdict) - {Verdict.UNKNOWN}
    assert verdicts.count(Verdict.UNKNOWN) <= 0.02 * len(verdicts)


def test_a_seed_repeats_its_model():
    assert all(draw(seed).cqm.is_equal(draw(seed).cqm) for seed in range(len(KINDS)))


@pytest.mark.parametrize(
    ("cqm", "energy"),
    [
        (BOUNDED, -9),
        (model(-x - y, 3 * x + y <= 1, x + 3 * y <= 2), Fraction(-3, 4)),
        (model(-x, 3e-13 * x <= 7), -7 / Fraction(3e-13)),
        (model(1e13 * y - 0.01 * x, x - y <= 8), -8 * Fraction(0.01)),
        (model(-Real("wide", upper_bound=1e25)), -Fraction(1e25)),
        (model(free + 2, 3 * free >= -1), Fraction(5, 3)),
        (model(k, 7 * k - x >= 0, x == 1e12), 142_857_142_858),
        (model(s + x, 2 * s + x >= 0), 1),
        (model(n * n + 3 * n * a, n * s >= 2), -2),
        (model(5 * a + x, y - 1e13 * a <= 0, x + y >= 6), 5),
    ],
)
def test_the_oracle_finds_the_exact_optimum(cqm, energy):
    problem = exact.Model(cqm)
    truth = exact.solve(problem)
    assert (truth.verdict, truth.energy) == (Verdict.BOUNDED, energy)
    assert problem.holds(truth.point)


@pytest.mark.parametrize(
    ("cqm", "verdict"),
    [
        (UNBOUNDED, Verdict.UNBOUNDED),
        (model(1e13 * y + 1e-13 * free, free - y <= 0), Verdict.UNBOUNDED),
        (model(-k, 2 * k - 3 * j == 1), Verdict.UNBOUNDED),
        (CLASHING, Verdict.INFEASIBLE_RELAXATION),
        (model(x, x >= 2e-13, x <= 1e-13), Verdict.INFEASIBLE_RELAXATION),
        (model(-x, a + b == 1, b + c == 1, a + c == 1), Verdict.INFEASIBLE_DISCRETE),
        (model(-k, 6 * k - 4 * j == 1), Verdict.INFEASIBLE_DISCRETE),
        (model(k, k - j + x == 0.5, x <= 0.25), Verdict.UNKNOWN),
    ],
)
def test_the_oracle_tells_why_there_is_no_optimum(cqm, verdict):
    assert exact.solve(exact.Model(cqm)).verdict is verdict


def test_the_oracle_prices_soft_rows():
    cqm = model(-3 * x - 5 * a - 5 * b, x <= 10)
    cqm.add_constraint(x == 4, weight=2)
    cqm.add_constraint(a + b <= 0, weight=2, penalty="quadratic")
    assert exact.solve(exact.Model(cqm)).energy == (-30 + 2 * 6) + (-5 + 2)


@pytest.mark.parametrize("seed", range(30))
def test_the_oracle_agrees_with_scipy_on_ordinary_numbers(seed):
    rng = np.random.default_rng(seed)
    costs, rows, sides = rng.integers(-9, 10, 5), rng.integers(-9, 10, (4, 5)), rng.normal(0, 20, 4)
    is_integer = rng.random(5) < 0.5
    cqm = dimod.ConstrainedQuadraticModel()
    for v in range(5):
        cqm.add_variable("INTEGER" if is_integer[v] else "REAL", v, lower_bound=-2, upper_bound=4)
    cqm.set_objective(enumerate(costs))
    for row, side in zip(rows, sides, strict=True):
        cqm.add_constraint_from_iterable(enumerate(row), "<=", side)
    peer = milp(costs, integrality=is_integer, bounds=(-2, 4), constraints=(rows, -np.inf, sides))
    truth = exact.solve(exact.Model(cqm))
    if peer.success:
        assert float(truth.energy) == pytest.approx(peer.fun, abs=1e-4)
    else:
        assert truth.verdict in INFEASIBLE


@pytest.mark.parametrize("seed", range(12))
def test_the_oracle_agrees_with_gurobi_on_convex_objectives(seed):
    cqm = convex_model(seed)
    energy = exact.solve(exact.Model(cqm)).energy
    assert float(energy) == pytest.approx(by_enumeration(cqm), rel=1e-6, abs=1e-9)


def claimed(cqm, samples, status="max_iter", bound=None, **vectors):
    """Return a made-up outcome, with any of its vectors overwritten."""
    sampleset = dimod.SampleSet.from_samples_cqm(samples, cqm)
    sampleset.info["admm"] = {"status": status, "lower_bound": bound}
    for name, value in vectors.items():
        sampleset.record[name] = value
    return Outcome({"bound": True}, sampleset)


BEST, POOR, NEAR = [{"x": 5, "a": 1}], [{"x": 1, "a": 0}], [{"x": 1e5 + 0.01}]
SQUARE = empty_cqm()  # (x - 1e5)**2 + 1
SQUARE.set_objective([(SQUARE.add_variable("REAL", "x"), -2e5), ("x", "x", 1), (1e10 + 1,)])


@pytest.mark.parametrize(
    ("cqm", "outcome", "fault"),
    [
        (BOUNDED, claimed(BOUNDED, [], "infeasible"), Fault.INFEASIBLE),
        (BOUNDED, claimed(BOUNDED, BEST, "infeasible"), Fault.INFEASIBLE),
        (BOUNDED, claimed(BOUNDED, POOR, "optimal"), Fault.OPTIMAL),
        (BOUNDED, claimed(BOUNDED, [], "optimal"), Fault.OPTIMAL),
        (BOUNDED, claimed(BOUNDED, BEST, "optimal", bound=-10), Fault.OPTIMAL),
        (UNBOUNDED, claimed(UNBOUNDED, BEST, "optimal"), Fault.OPTIMAL),
        (BOUNDED, Outcome({}, error=ERROR), Fault.UNBOUNDED),
        (CLASHING, Outcome({}, error=ERROR), Fault.UNBOUNDED),
        (BOUNDED, claimed(BOUNDED, POOR, bound=-9 + 1e-12), Fault.BOUND),
        (BOUNDED, claimed(BOUNDED, POOR, bound=np.nan), Fault.BOUND),
        (UNBOUNDED, claimed(UNBOUNDED, POOR, bound=-1e19), Fault.BOUND),
        (UNBOUNDED, claimed(UNBOUNDED, POOR, bound=-1e30), Fault.BOUND),
        (BOUNDED, claimed(BOUNDED, POOR, bound=-1e30), Fault.BOUND),
        (SQUARE, claimed(SQUARE, NEAR, "optimal"), Fault.OPTIMAL),
        (SQUARE, claimed(SQUARE, [{"x": 1e5}], "optimal", energy=1.00001), Fault.OPTIMAL),
        (SQUARE, claimed(SQUARE, NEAR, bound=1 + 1e-9), Fault.BOUND),
        (SQUARE, Outcome({}, error=ERROR), Fault.UNBOUNDED),
        (BOUNDED, claimed(BOUNDED, [{"x": -1e-300, "a": 0}]), Fault.ROW),
        (BOUNDED, claimed(BOUNDED, [{"x": 1, "a": 0.5}]), Fault.ROW),
        (BOUNDED, claimed(BOUNDED, [{"x": 2, "a": 0}], is_feasible=True), Fault.ROW),
        (BOUNDED, claimed(BOUNDED, [{"x": 2, "a": 0}]), Fault.ROW),
        (BOUNDED, claimed(BOUNDED, POOR, energy=-2.000001), Fault.ROW),
        (BOUNDED, Outcome({}, error=ValueError("something else")), Fault.ERROR),
        (BOUNDED, claimed(BOUNDED, BEST)._replace(runtime_warnings=("overflow",)), Fault.ERROR),
    ],
)
def test_the_judge_catches_a_false_claim(cqm, outcome, fault):
    assert set(Judge(cqm).faults(outcome)) == {fault}


@pytest.mark.parametrize(
    ("cqm", "outcome", "misses"),
    [
        (BOUNDED, claimed(BOUNDED, BEST, "optimal", bound=-9 + 2e-15), set()),
        (BOUNDED, claimed(BOUNDED, [{"x": 5 + 5e-7, "a": 1}], "optimal", bound=-9), set()),
        (UNBOUNDED, Outcome({}, error=ERROR), set()),
        (CLASHING, claimed(CLASHING, [], "infeasible"), set()),
        (BOUNDED, claimed(BOUNDED, []), {Miss.SAMPLE}),
        (BOUNDED, claimed(BOUNDED, POOR, bound=-20), {Miss.OPTIMUM}),
        (CLASHING, claimed(CLASHING, []), {Miss.INFEASIBLE}),
        (UNBOUNDED, claimed(UNBOUNDED, POOR), {Miss.UNBOUNDED}),
        (SQUARE, claimed(SQUARE, [{"x": 1e5 + 1e-4}], "optimal", energy=1), set()),
        (SQUARE, claimed(SQUARE, NEAR), {Miss.OPTIMUM}),
        (SQUARE, claimed(SQUARE, NEAR)._replace(admm_warnings=("in doubt",)), {Miss.DOUBTED}),
    ],
)
def test_the_judge_allows_true_claims_and_counts_misses(cqm, outcome, misses):
    judge = Judge(cqm)
    assert judge.faults(outcome) == {}
    assert set(judge.misses(outcome)) == misses


@pytest.mark.parametrize(
    ("named", "is_false"),
    [(["c0", "c1"], False), ([], True), (["c0"], True), (["c0", "c1", "c2"], True)],
)
def test_the_judge_checks_a_conflict(named, is_false):
    cqm = model(a, a + b >= 2, a + b + c <= 1, c <= 1)
    faults, misses = judge_conflict(cqm, exact.Model(cqm), lambda *_: named)
    assert (set(faults), misses) == ({Fault.CONFLICT} if is_false else set(), {})


def test_a_point_that_holds_within_tolerance_refutes_only_infeasibility():
    cqm = model(a + b, 0.1 * a + 0.2 * b == 0.3)
    judge = Judge(cqm, planted={"a": 1, "b": 1})
    assert judge.truth.verdict in INFEASIBLE
    assert set(judge.faults(claimed(cqm, [], "infeasible"))) == {Fault.INFEASIBLE}
    assert judge.faults(claimed(cqm, [], bound=3)) == {}


def test_the_judge_notices_a_wrong_oracle():
    judge = Judge(BOUNDED)
    judge.truth = judge.truth._replace(energy=Fraction(-8))
    assert set(judge.faults(claimed(BOUNDED, BEST))) == {Fault.ORACLE}


def test_the_command_prints_its_tables_and_shows_a_model(capsys):
    claims.main(["--count", "2", "--first", "50", "--kinds", "reals"])
    assert "| reals | 2 |" in capsys.readouterr().out
    claims.main(["--show", "5"])
    assert "truth: " in capsys.readouterr().out
