"""`find_conflict`, against enumeration."""

import itertools

import dimod
import numpy as np
import pytest
from helpers import model, scripted_child, solve

from benchmarks.speed import restart
from dwave_admm_composite import ADMMWarning, find_conflict
from dwave_admm_composite.credit import Polished
from dwave_admm_composite.proofs import conflict
from dwave_admm_composite.search.polisher import Polisher

a, b, c = dimod.Binaries("abc")


def numbered(*rows):
    cqm = model(a)
    for label, row in enumerate(rows):
        cqm.add_constraint(row, label=label)
    return cqm


@pytest.mark.parametrize("seed", range(40))
def test_a_conflict_is_infeasible_and_has_no_row_to_spare(seed):
    rng = np.random.default_rng(seed)
    k, s = dimod.Integer("k", lower_bound=-1, upper_bound=3), dimod.Spin("s")
    terms, rows = np.array([a, b, c, k, s, a * b, c * k, s * k]), []
    for _ in range(rng.integers(2, 9)):
        side = terms @ (rng.integers(-4, 5, 8) * (rng.random(8) < 0.4))
        rows.append(side == rng.integers(3) if rng.random() < 0.25 else side <= rng.integers(-1, 4))
    cqm = numbered(*rows)
    points = list(itertools.product((0, 1), (0, 1), (0, 1), range(-1, 4), (-1, 1)))
    holds = dimod.SampleSet.from_samples_cqm((points, list("abcks")), cqm).record.is_satisfied
    found = find_conflict(cqm)
    assert bool(found) != holds.all(axis=1).any()
    assert not found or not holds[:, found].all(axis=1).any()
    for row in found:
        assert holds[:, [other for other in found if other != row]].all(axis=1).any()


def test_integrality_reals_and_soft_rows():
    x, y = dimod.Reals("xy")
    assert find_conflict(numbered(a + b == 1, x <= 4, b + c == 1, a + c == 1)) == [0, 2, 3]
    assert find_conflict(numbered(x - 1e9 * a <= 0, y >= 1, x >= 0.5, a + b <= 1, b >= 1)) == [
        0,
        2,
        3,
        4,
    ]
    assert find_conflict(numbered(x - 1e9 * a <= 0, x >= 1)) == []
    cqm = numbered(a + b >= 2)
    cqm.add_constraint(a + b <= 0, weight=1)
    assert find_conflict(cqm) == find_conflict(dimod.CQM()) == []


def test_a_few_rules_in_a_roster():
    cqm = restart.roster(1, nurses=12, days=7)
    nights = [((0, day, 2), 1) for day in range(7)]
    cqm.add_constraint_from_iterable(nights, ">=", 6, "six nights")
    assert find_conflict(cqm) == [("week", 0, 0), "six nights"]


def test_rows_that_are_left_out_are_owned_up_to():
    i, j = dimod.Integers("ij")  # no search ends, since the root of 2 is no fraction
    with pytest.warns(ADMMWarning, match="left out 1 of its quadratic constraints"):
        assert find_conflict(numbered(i * i - 2 * j * j == 0, j >= 1), 0.5) == []


@pytest.mark.parametrize("big", [1e3, 1e7, 1e10, 1e12])
@pytest.mark.parametrize("kind", [dimod.Real, dimod.Integer])
def test_a_big_m_hides_no_conflict(big, kind):
    s, t = kind("s"), kind("t")
    apart = s + 5 - t - big * a <= 0, t + 5 - s - big * (1 - a) <= 0
    assert find_conflict(numbered(*apart, s <= 4, t <= 4, s + t >= 0)) == [0, 1, 2, 3]
    assert find_conflict(numbered(*apart, s - t <= 4, t - s <= 4)) == [0, 1, 2, 3]
    assert find_conflict(numbered(*apart, s <= 4, t <= 5)) == []


@pytest.mark.filterwarnings("error")
def test_squares_and_products_take_part(monkeypatch):
    monkeypatch.setattr(dimod, "REAL_INTERACTIONS", True)
    (i, j), (x, y) = dimod.Integers("ij"), dimod.Reals("xy")
    shares = np.array(list(dimod.Reals(range(12))))
    for rows, clash in [
        ([shares.sum() == 1, shares @ shares <= 0.08], [0, 1]),
        ([shares.sum() == 1, shares @ shares <= 0.09], []),
        ([(i - j) ** 2 <= 9, i <= 900, i - j >= 4], [0, 2]),
        ([x * b >= 7, a + b <= 2, x <= 6], [0, 2]),
        ([i * i <= 20, j <= 9, i >= 5], [0, 2]),
        ([i * j == 13, i >= 2, j >= 2, i <= 12, j <= 12], None),
        ([i * j >= 31, i + j <= 11], [0, 1]),
        ([i * j >= 30, i + j <= 11], []),
        ([i * x >= 31, i + x <= 11], [0, 1]),
        ([x * x + y * y <= 1, x + y >= 1.5], [0, 1]),
        ([x * x + y * y <= 1, x + y >= 1.4], []),
        ([x * y >= 26, x + y <= 10, x * x >= 1], [0, 1]),
    ]:
        found = find_conflict(numbered(*rows))
        assert found == clash if clash is not None else (found[0], len(found)) == (0, 3)


@pytest.mark.parametrize("options", [{}, {"time_limit": 60}])
def test_the_warning_names_only_rows_in_a_conflict(options):
    items = np.array(list(dimod.Binaries(range(12))))
    hard_to_hit = [np.arange(3, 15) ** power @ items == 3**power + 9**power for power in (1, 2)]
    cqm = numbered(*hard_to_hit, a + b == 1, b + c == 1, a + c == 1)
    with pytest.warns(ADMMWarning, match="contradict each other: 2, 3, 4$"):
        solve(cqm, max_iter=3, **options)
    with pytest.warns(ADMMWarning, match=r"^no feasible sample was found\D*$"):
        solve(cqm, max_iter=3, polish=False, **options)


@pytest.mark.parametrize("polish", [True, False])
def test_a_row_that_fails_only_after_a_contradiction_is_not_named(polish):
    k, m = dimod.Integer("k", upper_bound=9), dimod.Integer("m", upper_bound=9)
    with pytest.warns(ADMMWarning, match="infeasible: constraints contradict each other: 1, 2[.]"):
        solve(numbered(k + m >= 11, k >= 6, k <= 3, m <= 8), polish=polish)


@pytest.mark.usefixtures("no_model_is_tiny")
def test_no_row_is_blamed_in_a_feasible_model(monkeypatch):
    def idle(polisher, x, *_):
        return Polished(polisher._context.problem.score(x[:0]), [], {})

    monkeypatch.setattr(Polisher, "polish", idle)
    with pytest.warns(ADMMWarning, match="but the constraints can hold; try a larger max_iter"):
        solve(numbered(a + b + c == 2), scripted_child([[0, 0, 0]]), max_iter=1)


def test_running_out_of_time(monkeypatch):
    cqm = numbered(a + b == 1, a + b + c >= 0, b + c == 1, a + c == 1)
    with pytest.raises(TimeoutError, match="time_limit"):
        find_conflict(cqm, time_limit=1e-9)
    answers = iter([conflict.Holds.NO])
    monkeypatch.setattr(conflict, "holds", lambda *_: next(answers, conflict.Holds.UNKNOWN))
    with pytest.warns(ADMMWarning, match="some may not be needed"):
        assert find_conflict(cqm) == [0, 1, 2, 3]


def test_bad_arguments_and_the_pointer():
    with pytest.raises(TypeError, match="ConstrainedQuadraticModel"):
        find_conflict(a + b)
    with pytest.raises(ValueError, match="time_limit"):
        find_conflict(model(a), 0)
    for cqm in numbered(a >= 2), numbered(a + b == 1, b + c == 1, a + c == 1):
        with pytest.warns(ADMMWarning, match=r"find_conflict\(cqm\)"):
            solve(cqm, max_iter=2)


def test_reals_that_hold_within_the_tolerance_are_no_conflict():
    x, y = dimod.Reals("xy")
    assert find_conflict(numbered(x + y == 100, x == 33.33333, y == 66.66666)) == []
    assert find_conflict(numbered(x + y == 100, x == 33.3, y == 66.6)) == [0, 1, 2]
