"""Hand checked MPS text to HiGHS, and copy its model into a CQM."""

import tempfile
from itertools import pairwise
from pathlib import Path
from typing import Any

import dimod
import numpy as np
from scipy import sparse

from ...model.building import empty_cqm
from ...model.parts import OPEN_INTEGER
from ..escapes import unescaped
from ..labels import distinct_labels
from .checking import HUGE, TINY, Checker

LIMITS = {"INTEGER": OPEN_INTEGER, "REAL": 1e30}  # dimod's
CHECKED_BYTES = 2**24  # of free memory, asked for at a time
BYTES_PER_TERM = 200  # generous, and enough for both sides of a range
BYTES_PER_ROW = 2000  # likewise
GROWTH_PER_ROW = 64  # bytes, when dimod's list of all constraints doubles


def load_mps(text: str) -> tuple[dimod.ConstrainedQuadraticModel, bool]:
    """Return the model in MPS text, and whether the text maximises."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mps")
        maximize = _write_checked(text, path)
        model = _read(path)
    names, cqm = list(map(unescaped, model.lp_.col_names_)), empty_cqm()
    if not names:
        raise ValueError("the model has no variables")
    _add_variables(cqm, names, model.lp_)
    _set_objective(cqm, names, model, -1.0 if maximize else 1.0)
    _add_constraints(cqm, names, model.lp_)
    return cqm, maximize


def _write_checked(text: str, path: Path) -> bool:
    """Write the file for HiGHS, and return whether the text maximises."""
    checker = Checker()
    with path.open("w", encoding="utf-8") as file:
        for line in checker.checked(text):
            file.write(f"{line}\n")
    return checker.maximize


def _read(path: Path) -> Any:
    import highspy

    highs, complaints = highspy.Highs(), list[str]()  # type: ignore[no-untyped-call]
    options = {"log_to_console": False, "small_matrix_value": TINY, "large_matrix_value": HUGE}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.cbLogging.subscribe(lambda event: complaints.append(event.message))
    status = highs.readModel(str(path))
    # It reports what it ignores as a warning, and goes on.
    causes = [line for line in complaints if line.startswith(("WARNING", "ERROR"))]
    causes = [line for line in causes if "bound" not in line.lower() or "duplicate" in line.lower()]
    if causes or status == highspy.HighsStatus.kError:
        cause = " ".join(causes[0].split()[1:]) if causes else "it gives no cause"
        raise ValueError(f"HiGHS would not read this MPS file as written: {cause}")
    return highs.getModel()


def _add_variables(cqm: dimod.ConstrainedQuadraticModel, names: list[str], lp: Any) -> None:
    kinds = [kind.value for kind in lp.integrality_] or [0] * len(names)
    for name, is_whole, lower, upper in zip(
        names, kinds, lp.col_lower_, lp.col_upper_, strict=True
    ):
        vartype = "INTEGER" if is_whole else "REAL"
        low, high = max(lower, -LIMITS[vartype]), min(upper, LIMITS[vartype])
        if np.ceil(low) > np.floor(high) if is_whole else low > high:
            raise ValueError(f"no value of {name} lies between its bounds, {lower:g} and {upper:g}")
        vartype = "BINARY" if is_whole and (low, high) == (0, 1) else vartype
        cqm.add_variable(vartype, name, lower_bound=low, upper_bound=high)


def _set_objective(
    cqm: dimod.ConstrainedQuadraticModel, names: list[str], model: Any, sign: float
) -> None:
    costs, hessian = zip(names, model.lp_.col_cost_.tolist(), strict=True), model.hessian_
    terms: list[tuple[Any, ...]] = [(name, sign * cost) for name, cost in costs if cost]
    if hessian.dim_:  # one triangle of the H in x'Hx / 2
        entries = sparse.csc_array((hessian.value_, hessian.index_, hessian.start_)).tocoo()
        for u, v, bias in zip(entries.row, entries.col, entries.data, strict=True):
            if bias:
                terms.append((names[u], names[v], sign * (bias / 2 if u == v else bias)))
    cqm.set_objective([*terms, (sign * model.lp_.offset_,)])


def _add_constraints(cqm: dimod.ConstrainedQuadraticModel, names: list[str], lp: Any) -> None:
    matrix, floors, ceilings = _by_rows(lp), lp.row_lower_, lp.row_upper_
    members = np.array(names, dtype=object)[matrix.indices]
    is_range = [-np.inf < low < high < np.inf for low, high in zip(floors, ceilings, strict=True)]
    labels = distinct_labels(list(map(unescaped, lp.row_names_)), is_range)
    spans = pairwise(matrix.indptr.tolist())
    rows = zip(labels, spans, floors, ceilings, strict=True)
    room = 0
    for (label, other), (start, end), low, high in rows:
        needed = BYTES_PER_ROW + BYTES_PER_TERM * (end - start)
        if needed > room:
            room = max(needed, CHECKED_BYTES)
            _check_memory(room + GROWTH_PER_ROW * len(floors))
        room -= needed
        terms = list(zip(members[start:end].tolist(), matrix.data[start:end].tolist(), strict=True))
        if high < np.inf:
            cqm.add_constraint_from_iterable(terms, "==" if low == high else "<=", high, label)
        if -np.inf < low != high:
            cqm.add_constraint_from_iterable(terms, ">=", low, other or label)


def _check_memory(num_bytes: int) -> None:
    """Raise a MemoryError in time, since dimod aborts the process if a new row does not fit."""
    np.empty(num_bytes, dtype=np.uint8)  # never touched, so it costs no time


def _by_rows(lp: Any) -> sparse.csr_array:
    columns = lp.a_matrix_
    entries = columns.value_, columns.index_, columns.start_
    return sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_)).tocsr()
