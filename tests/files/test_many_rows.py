"""Rows that are checked in batches, with an unusual one among them."""

import pytest

from dwave_admm_composite import read_cqm
from dwave_admm_composite.files.lp.syntax import ROWS_PER_MATCH

ROWS = 2 * ROWS_PER_MATCH + 10


@pytest.fixture(params=[1, ROWS_PER_MATCH - 1, ROWS_PER_MATCH, ROWS])
def place(request):
    return request.param


@pytest.fixture
def read_with(tmp_path, place):
    def read(row):
        rows = [f" c{i}: 2 x{i} + x{i + 1} <= 2\n" for i in range(ROWS)]
        rows.insert(place, f" {row}\n")
        path = tmp_path / "model.lp"
        path.write_text(f"min\n x0\nst\n{''.join(rows)}end\n")
        return read_cqm(path)

    return read


@pytest.mark.parametrize(
    ("row", "labels"),
    [
        ("c0: x1 + x2 <= 1", ["c0_2"]),
        ("7up : x1 + x2 <= 1", ["7up"]),
        ("r: 1 <= x1 + x2 <= 2", ["r", "r_lower"]),
        ("a: x1 + x2 <= 1 a: x1 - x2 >= 0", ["a", "a_2"]),
        ("x1 + x2 <= 1\n 1 <= x1 + x2 <= 2\n r: 1 <= x1 <= 2", ["r", "r_lower"]),
    ],
)
def test_every_row_keeps_a_label_of_its_own(read_with, place, row, labels):
    expected = [f"c{i}" for i in range(ROWS)]
    expected[place:place] = labels
    assert [label for label in read_with(row).constraints if isinstance(label, str)] == expected


@pytest.mark.parametrize("row", ["a: x1 + x2 <= 1 - x3", "a: 1,5 x1 + x2 <= 1", "a: x1 x2 <= 1"])
def test_a_slip_is_refused_at_its_line(read_with, place, row):
    with pytest.raises(ValueError, match=f"line {place + 4}: "):
        read_with(row)
