"""Judge what `find_conflict` says of a model."""

import copy
import warnings
from fractions import Fraction

from dwave_admm_composite import find_conflict

from . import exact
from .judge import INFEASIBLE, Fault, Miss

SECONDS = 20
ABSOLUTE, RELATIVE = Fraction(2, 10**8), Fraction(2, 10**6)  # twice dimod's tolerance


def judge_conflict(cqm, model, search=find_conflict):
    """Return the faults and the misses of one search."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            labels = search(cqm, SECONDS)
        except TimeoutError as error:
            return {}, {Miss.CONFLICT: str(error)}
        except Exception as error:
            return {Fault.ERROR: repr(error)}, {}
    hard = [label for label, row in cqm.constraints.items() if not row.lhs.is_soft()]
    rows = dict(zip(hard, model.hard, strict=True))
    if labels and _truth(model, [rows[label] for label in labels]).point is not None:
        return {Fault.CONFLICT: f"{labels} can hold together"}, {}
    if caught:
        return {}, {Miss.CONFLICT: str(caught[0].message)}
    if not labels and _clearly_clash(model, model.hard):
        return {Fault.CONFLICT: "the model is infeasible"}, {}
    for spare in labels:
        if _clearly_clash(model, [rows[label] for label in labels if label != spare]):
            return {Fault.CONFLICT: f"{spare} is not needed in {labels}"}, {}
    return {}, {}


def _truth(model, rows):
    part = copy.copy(model)
    part.objective, part.hard, part.soft = {}, rows, []
    return exact.solve(part)


def _clearly_clash(model, rows):
    """Say whether rows cannot hold even with their tolerances."""
    return _truth(model, [_widened(row) for row in rows]).verdict in INFEASIBLE


def _widened(row):
    lower, upper = (
        None if end is None else end + sign * (ABSOLUTE + RELATIVE * abs(end))
        for sign, end in [(-1, row.lower), (1, row.upper)]
    )
    return row._replace(lower=lower, upper=upper)
