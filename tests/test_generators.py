"""The generated knapsacks."""

import pytest

from dwave_admm_composite import (
    random_qkp,
)


def test_random_qkp_follows_gallo():
    cqm = random_qkp(60, 0.6, seed=1)
    row, profits = cqm.constraints["capacity"], list(cqm.objective.quadratic.values())
    assert cqm.is_equal(random_qkp(60, 0.6, seed=1))
    assert (min(profits), max(profits)) == (-100, -1)
    assert len(profits) / (60 * 59 / 2) == pytest.approx(0.6, abs=0.04)
    assert set(row.lhs.linear.values()) <= set(range(1, 51))
    assert 50 <= row.rhs <= sum(row.lhs.linear.values())
    with pytest.raises(ValueError, match="density"):
        random_qkp(5, 1.5)
