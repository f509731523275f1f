"""Reduce a CQM to the problem that the loop solves, and keep the way back."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import dimod
import numpy as np

from ..arrays import Array
from .encoding import Encoding
from .extract import extract
from .graph import MAX_INTERACTIONS, TooManyInteractions
from .parts import Domains, Rows
from .problem import Problem
from .ranges import always_holds, never_holds
from .tightening import tightened

MAX_VALUES = 2**31


@dataclass(frozen=True)
class Compiled:
    """A CQM made ready for sampling."""

    original: Problem  # every variable and constraint of the CQM, with tightened bounds
    problem: Problem  # the variables that are not fixed, and the rows that can bind
    encoding: Encoding  # the bits of `problem`
    bit_labels: list[Hashable]  # what the child calls each bit
    impossible: Array  # the hard constraints that can never hold; with any, `problem` is empty

    def restore(self, x: Array) -> Array:
        """Put the fixed variables back into samples of `problem`."""
        domains = self.original.domains
        # A narrow type would overflow in the user's own arithmetic.
        dtype = np.promote_types(domains.dtype, np.int64)
        full = np.tile(domains.lower.astype(dtype), (len(x), 1))
        if len(x):
            full[:, domains.span > 0] = x
        return full


def compile_cqm(cqm: dimod.ConstrainedQuadraticModel) -> Compiled:
    """Check and reduce a CQM.

    Raises:
        TypeError: If it is not a CQM.
        ValueError: If no sampler could solve it.
    """
    if not isinstance(cqm, dimod.ConstrainedQuadraticModel):
        is_quadratic = isinstance(cqm, (dimod.BinaryQuadraticModel, dimod.QuadraticModel))
        raise TypeError(
            f"cqm must be a dimod.ConstrainedQuadraticModel, not {type(cqm).__name__}"
            + "; make one with ConstrainedQuadraticModel.from_quadratic_model" * is_quadratic
        )
    original = extract(cqm)
    original = replace(original, domains=tightened(original.rows, original.domains))
    problem = _without_fixed(original, original.domains)
    impossible = np.flatnonzero(problem.rows.is_hard & never_holds(problem.rows, problem.domains))
    domains = original.domains
    if len(impossible):  # nothing is sampled, so the limits on size do not apply
        domains = replace(domains, upper=domains.lower)
        problem = _without_fixed(original, domains)
    labels = [
        _plain(label) for label, span in zip(cqm.variables, domains.span, strict=True) if span
    ]
    _check_ranges(problem.domains, labels)
    binding = problem.rows.take(np.flatnonzero(~always_holds(problem.rows, problem.domains)))
    problem = replace(problem, rows=_in_canonical_order(binding))
    encoding = Encoding(problem)
    return Compiled(original, problem, encoding, _bit_labels(encoding, labels), impossible)


def _without_fixed(problem: Problem, domains: Domains) -> Problem:
    facts = domains.lower, domains.upper, domains.span == 1
    objective = problem.objective.simplified(*facts)
    return Problem(
        domains.take(np.flatnonzero(domains.span)),
        replace(objective, constant=np.zeros(1)),
        replace(problem.rows, residual=problem.rows.residual.simplified(*facts)),
        offset=float(objective.constant[0]),
    )


def _check_ranges(domains: Domains, labels: list[Hashable]) -> None:
    for index in np.flatnonzero(domains.span >= MAX_VALUES)[:1]:
        raise ValueError(
            f"integer variable {labels[index]!r} can take more than 2**31 values "
            f"({domains.lower[index]:g} to {domains.upper[index]:g}), and no constraint narrows "
            "it; give it bounds with cqm.set_lower_bound() and cqm.set_upper_bound()"
        )


def _in_canonical_order(rows: Rows) -> Rows:
    """Sort rows by content: `CQM.from_file` shuffles them, and a seeded run has to repeat."""
    probe = np.random.default_rng(0).random((1, rows.residual.linear.shape[1]))
    keys = rows.tolerance, rows.is_squared, rows.weight, rows.is_equality
    return rows.take(np.lexsort((*keys, rows.residual.values(probe)[0])))


def check_whole(compiled: Compiled, cqm: dimod.ConstrainedQuadraticModel) -> None:
    """Raise a ValueError if the whole model cannot be written as one BQM."""
    if fits_whole(compiled.encoding):
        return
    rows, cause = compiled.problem.rows, ""
    if len(lengths := np.diff(rows.residual.support.indptr)):
        label = list(cqm.constraints)[rows.source[lengths.argmax()]]
        cause = f" (the longest constraint, {label!r}, ties {lengths.max():,} variables)"
    raise ValueError(
        f"the whole BQM would have more than {MAX_INTERACTIONS:,} interactions{cause}; "
        "sample_cqm's default method solves such a model in blocks, unless a keyword for the "
        "child names variables. For a QPU, use clique_embedding(k, qpu)"
    )


def fits_whole(encoding: Encoding) -> bool:
    """Return whether the whole BQM is within the limit on interactions."""
    try:
        return encoding.edges is not None
    except TooManyInteractions:
        return False


def _plain(label: Hashable) -> Hashable:
    """Return an equal label without NumPy scalars, which break the sorting of labels in dimod."""
    if type(label) is tuple:
        return tuple(map(_plain, label))
    return label.item() if isinstance(label, (np.number, np.str_, np.bool_)) else label


def _bit_labels(encoding: Encoding, labels: list[Hashable]) -> list[Hashable]:
    """Keep a one-bit variable's label, and call the bits of others `(label, "bit", place)`."""
    is_wide = encoding.num_bits > 1
    if not is_wide.any():
        return labels
    tag = "bit"
    while True:
        names: list[Hashable] = [
            (labels[owner], tag, place) if is_wide[owner] else labels[owner]
            for owner, place in zip(encoding.owner.tolist(), encoding.place.tolist(), strict=True)
        ]
        if len(set(names)) == len(names):
            return names
        tag += "_"
