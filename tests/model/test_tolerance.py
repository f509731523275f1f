"""A returned sample keeps the user's limits."""

import dimod
import numpy as np
import pytest
from helpers import assert_sound, model, scripted_child, solve, status


@pytest.mark.parametrize("limit", [5e6, 7e8])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_large_limit_is_not_overstepped(limit, sign):
    i, j = (dimod.Integer(label, upper_bound=1e9) for label in "ij")
    row = i + j <= limit if sign > 0 else -i - j >= -limit
    result = solve(model(-2 * i - j, row), bound=True)
    assert result.first.energy == -2 * limit >= result.info["admm"]["lower_bound"]


def test_a_budget_in_cents_is_not_overspent():
    a, b, c = dimod.Binaries("abc")
    cqm = model(-3 * a - 2 * b - c, 600_000.30 * a + 400_000.20 * b + 399_999.70 * c <= 1e6)
    assert solve(cqm).first.sample == {"a": 1, "b": 0, "c": 1}


@pytest.mark.parametrize("unit", [1, 3e7, 7e13])
def test_rounding_is_forgiven(unit):
    a, b = dimod.Binaries("ab")
    assert solve(model(-a - b, 0.1 * unit * a + 0.2 * unit * b <= 0.3 * unit)).first.energy == -2


def test_a_whole_equality_holds_exactly_and_any_other_as_in_dimod():
    a, b = dimod.Binaries("ab")
    assert solve(model(-b, 4_000_000 * a + b == 4_000_000)).first.energy == 0
    assert solve(model(-b, 4_000_000 * a + 0.5 * b == 4_000_000)).first.energy == -1
    with pytest.warns(UserWarning, match="can never hold"):
        assert status(solve(model(b, 4_000_000 * a + 2 * b == 4_000_001))) == "infeasible"


def test_dimods_tolerance_wins_where_it_is_tighter():
    a, b = dimod.Binaries("ab")
    assert solve(model(-a - b, 1e-7 * a + 1e-7 * b - 1e-7 <= 0)).first.energy == -1


def test_a_soft_rows_energy_is_dimods():
    a, b = dimod.Binaries("ab")
    cqm = model(-5 * a - 5 * b)
    cqm.add_constraint(4e6 * a + 2 * b <= 4e6, weight=1.0)
    assert_sound(solve(cqm, scripted_child(np.ones((1, 2)))), cqm)
