"""method="paper" against the paper's formulas, written out by hand."""

import itertools

import dimod
import pytest
from helpers import exact_child, model, scripted_child, small_knapsack, solve, status

from dwave_admm_composite import ADMMWarning


def assert_bqm_is(bqm, function):
    for state in itertools.product((0, 1), repeat=len(bqm)):
        sample = dict(zip(bqm.variables, state, strict=True))
        assert bqm.energy(sample) == pytest.approx(function(*state))


def test_every_bqm_is_e_aug():
    a, b, c = dimod.Binaries("abc")
    cqm = model(
        7 - 3 * a - 4 * b + 5 * c - 2 * a * b,
        2 * a + 3 * b + 4 * c + 1 <= 7,
        a + 2 * c >= 1,
        a + b - c == 1,
    )
    states = [(1, 1, 1), (0, 1, 0), (0, 0, 1), (1, 0, 0)]
    child, rho = scripted_child(*([state] for state in states)), (0.5, 0.1, 2)
    solve(cqm, child, method="paper", rho={"c0": 0.5, "c2": 2})

    def rows(a, b, c):
        return 2 * a + 3 * b + 4 * c - 6, 1 - a - 2 * c, a + b - c - 1

    z, lam = [0, 0, 0], [0, 0, 0]

    def e_aug(a, b, c):
        gaps = [r - z[m] for m, r in enumerate(rows(a, b, c))]
        penalty = sum(lam[m] * gap + rho[m] / 2 * gap**2 for m, gap in enumerate(gaps))
        return 7 - 3 * a - 4 * b + 5 * c - 2 * a * b + penalty

    for bqm, x_cost in zip(child.bqms, states, strict=True):
        assert_bqm_is(bqm, e_aug)
        r = rows(*x_cost)
        z = [min(0, r[0]), min(0, r[1]), 0]
        lam = [lam[m] + rho[m] * (r[m] - z[m]) for m in range(3)]


def test_integers_and_spins_enter_e_aug_through_their_bits():
    i, s = dimod.Integer("i", lower_bound=-2, upper_bound=3), dimod.Spin("s")
    child = exact_child()
    cqm = model(i * i + 2 * i * s - s, i + 3 * s <= 2)
    solve(cqm, child, method="paper", max_iter=1, initial_multipliers={"c0": 1.5})

    def e_aug(bit0, bit1, bit2, up):
        i, s = -2 + bit0 + 2 * bit1 + 2 * bit2, 2 * up - 1
        return i * i + 2 * i * s - s + 1.5 * (i + 3 * s - 2) + 0.05 * (i + 3 * s - 2) ** 2

    assert list(child.bqms[0].variables) == [("i", "bit", 0), ("i", "bit", 1), ("i", "bit", 2), "s"]
    assert_bqm_is(child.bqms[0], e_aug)


def test_x_cost_drives_the_update_and_x_feas_is_the_answer():
    # (1, 1, 1) has the lowest E_aug and is 3 over capacity, so lambda gains 0.3 a step.
    child = scripted_child([(0, 0, 1), (1, 1, 1), (1, 0, 0)])
    result = solve(small_knapsack(), child, method="paper", max_iter=4)
    assert result.info["admm"]["multipliers"] == pytest.approx([1.2])
    assert result.info["admm"]["history"]["residual"] == [3, 3, 3, 3]
    assert result.record.energy.tolist() == [-5, -3]
    assert not result.record.polished.any()


def test_stops_at_t_max():
    child = scripted_child([(1, 1, 1)])
    with pytest.warns(ADMMWarning, match="no feasible sample"):
        result = solve(small_knapsack(), child, method="paper")
    assert (status(result), len(child.bqms), result.info["admm"]["rho"]) == ("max_iter", 30, [0.1])


def test_stops_after_t_conv_steps_without_improvement():
    over = (1, 1, 1)
    child = scripted_child([over], [over, (1, 0, 0)], [over, (0, 1, 0)], [over])
    result = solve(small_knapsack(), child, method="paper")
    assert (status(result), len(child.bqms)) == ("stalled", 3 + 10)


def test_stops_when_the_residual_of_x_feas_is_below_epsilon():
    child = scripted_child([(1, 1, 1), (1, 1, 0)], [(1, 1, 0)])
    assert (status(solve(small_knapsack(), child, method="paper")), len(child.bqms)) == (
        "converged",
        2,
    )
    child = scripted_child([(1, 1, 1), (1, 1, 0)])  # z = 0, and x_feas leaves one unit spare
    assert status(solve(small_knapsack(), child, method="paper", epsilon=1.01)) == "converged"
    assert len(child.bqms) == 1


def test_asks_for_the_published_number_of_reads():
    child = exact_child(["num_reads"])
    solve(small_knapsack(), child, method="paper", max_iter=1)
    assert child.keywords == [{"num_reads": 2000}]


def test_refuses_soft_and_quadratic_rows():
    a, b = dimod.Binaries("ab")
    with pytest.raises(ValueError, match=r"'c0' is quadratic.*adaptive"):
        solve(model(a, a * b <= 0), method="paper")
    cqm = model(a)
    cqm.add_constraint(a + b >= 1, label="wish", weight=2)
    with pytest.raises(ValueError, match=r"'wish' is soft.*adaptive"):
        solve(cqm, method="paper")
