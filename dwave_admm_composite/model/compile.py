"""Reduce a CQM to the problem that the loop solves, and keep the way back."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import dimod
import numpy as np

from ..arrays import Array
from .encoding import Encoding
from .expressions import Expressions
from .extract import check_reals, extract
from .graph import MAX_INTERACTIONS, TooManyInteractions
from .original_rows import OriginalRows
from .parts import Domains, Rows
from .presolve.open_ends import boxed
from .presolve.tightening import tightened
from .problem import Problem
from .ranges import always_holds, can_force, never_holds, summing_error
from .structure.dependents import dependents

DELICATE = 0.01  # of a row's tolerance


@dataclass(frozen=True)
class Compiled:
    """A CQM made ready for sampling."""

    given: Problem  # every variable and constraint of the CQM
    original: Problem  # the same, with tightened bounds
    unboxed: Problem  # the variables that are not fixed, and the rows that can bind
    problem: Problem  # the same, with a range to search for each open-ended integer
    encoding: Encoding  # the bits of `problem`
    labels: list[Hashable]  # what the user calls each variable of `problem`
    all_labels: list[Hashable]  # and each of `original`
    bit_labels: list[Hashable]  # what the child calls each bit
    impossible: Array  # the hard constraints that can never hold; with any, `problem` is empty

    @property
    def has_guesses(self) -> bool:
        """Whether some integer is searched in a range that we guessed."""
        return self.problem is not self.unboxed

    @property
    def least_multipliers(self) -> Array:
        """By constraint. A dual value may be lower by rounding, which the options would refuse."""
        return np.where(self.original.rows.is_equality, -np.inf, 0.0)

    def restore(self, x: Array) -> Array:
        """Put the fixed variables back into samples of `problem`."""
        domains = self.original.domains
        # A narrow type would overflow in the user's own arithmetic.
        dtype = np.promote_types(domains.dtype, np.int64)
        full = np.tile(domains.lower.astype(dtype), (len(x), 1))
        if len(x):
            full[:, domains.span > 0] = x
        return full


def compile_cqm(
    cqm: dimod.ConstrainedQuadraticModel, every_bit: bool = True, deduce: bool = True
) -> Compiled:
    """Check and reduce a CQM.

    Args:
        cqm: The model.
        every_bit: Whether to keep all the documented bits. If not, presolve takes some away.
        deduce: Whether to narrow bounds and to look for rows that can never hold.

    Raises:
        TypeError: If it is not a CQM.
        ValueError: If no sampler could solve it.
    """
    given = extract(cqm)
    check_reals(cqm, given)
    rows, domains = given.rows, given.domains
    original = replace(
        given, domains=tightened(rows, domains, (domains.span > 1) & ~domains.is_real & deduce)
    )
    box = boxed(original)
    if not every_bit:
        original = _presolved(original)
    unboxed = without_fixed(original)
    impossible = np.flatnonzero(rows.is_hard & never_holds(unboxed.rows, unboxed.domains) & deduce)
    if len(impossible):  # nothing is sampled
        unboxed = without_fixed(replace(original, domains=replace(domains, upper=domains.lower)))
    binding = unboxed.rows.take(np.flatnonzero(~always_holds(unboxed.rows, unboxed.domains)))
    unboxed = replace(unboxed, rows=_in_canonical_order(binding))
    if not len(impossible):
        unboxed = replace(unboxed, original_rows=_delicate_rows(original, unboxed.rows.source))
    free = np.flatnonzero(original.domains.span)[: len(unboxed.domains)]
    problem, labels = _within(unboxed, box.take(free)), [_plain(label) for label in cqm.variables]
    encoding = Encoding(problem)
    bit_labels = _bit_labels(labels, box, free[encoding.owner], encoding.place)
    names = [labels[index] for index in free.tolist()]
    return Compiled(
        given, original, unboxed, problem, encoding, names, labels, bit_labels, impossible
    )


def _presolved(problem: Problem) -> Problem:
    """Fix what the rows force, two-valued variables included, and mark the dependents."""
    rows, domains = problem.rows, problem.domains
    if can_force(rows, domains):
        domains = tightened(rows, domains, ~domains.is_real)
    is_dependent = dependents(replace(problem, domains=domains))
    return replace(problem, domains=replace(domains, is_dependent=is_dependent))


def without_fixed(problem: Problem) -> Problem:
    """Fold the variables whose bounds meet into the constants. All rows stay."""
    domains, rows = problem.domains, problem.rows
    facts = domains.lower, domains.upper, (domains.span == 1) & ~domains.is_real
    objective = problem.objective.simplified(*facts)
    error = rows.rounding_error + _folding(rows.residual, domains)
    return Problem(
        domains.take(np.flatnonzero(domains.span)),
        replace(objective, constant=np.zeros(1)),
        replace(rows, residual=rows.residual.simplified(*facts), rounding_error=error),
        offset=problem.offset + float(objective.constant[0]),
        offset_error=float(_folding(problem.objective, domains)[0]),
    )


def held_at(problem: Problem, x: Array, is_held: Array) -> Problem:
    """Fold some variables into the constants, at a sample's values."""
    lower, upper = problem.domains.around(x.astype(float), ~is_held)
    return without_fixed(
        replace(problem, domains=replace(problem.domains, lower=lower, upper=upper))
    )


def _folding(residual: Expressions, domains: Domains) -> Array:
    """Bound the error of adding the fixed variables' terms to each row's constant."""
    values = np.abs(domains.lower) * (domains.span == 0)
    if not values.any():
        return np.zeros(len(residual))
    has_fraction = residual.has_fraction | (residual.constant % 1 != 0)
    has_fraction |= residual.support @ (values % 1) > 0
    return summing_error(residual.sizes(values), residual.support @ (values > 0), has_fraction)


def _delicate_rows(original: Problem, sources: Array) -> OriginalRows | None:
    """Return, as written, those of some rows whose rounding is not small beside their tolerance."""
    domains, rows, original_rows = original.domains, original.rows, original.original_rows
    residual, ends = rows.residual, np.abs([domains.lower, domains.upper])
    # No sample of an open-ended integer is likely to come near 2**53.
    reach = np.where(np.array(domains.is_open) & ~domains.is_real, 0.0, ends).max(axis=0, initial=0)
    has_fraction = residual.has_fraction | (residual.support @ domains.is_real > 0)
    error = (
        summing_error(residual.sizes(reach), residual.lengths, has_fraction) + rows.rounding_error
    )
    is_open = residual.support @ domains.has_open_end > 0
    is_delicate = ((error > DELICATE * rows.tolerance) | (is_open & has_fraction))[sources]
    if original_rows is None or not is_delicate.any():
        return None
    places = np.flatnonzero(is_delicate)
    return original_rows.reduced(sources[places], places, domains.span == 0, domains.lower)


def _within(problem: Problem, box: Domains) -> Problem:
    """Close the open ends of the child's variables."""
    domains = problem.domains
    is_low, is_high = (side & ~domains.is_dependent for side in domains.is_open)
    if not (is_low | is_high).any():
        return problem
    lower = np.where(is_low, np.minimum(box.lower, domains.upper - 1), domains.lower)
    upper = np.where(is_high, np.maximum(box.upper, lower + 1), domains.upper)
    return replace(problem, domains=replace(domains, lower=lower, upper=upper))


def _in_canonical_order(rows: Rows) -> Rows:
    """Sort rows by content: `CQM.from_file` shuffles them, and a seeded run has to repeat."""
    if len(rows) < 2:
        return rows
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


def _bit_labels(labels: list[Hashable], box: Domains, owner: Array, place: Array) -> list[Hashable]:
    """Keep a one-bit variable's label, and call the bits of others `(label, "bit", place)`."""
    counts = np.frexp(box.span)[1] * ~box.is_real
    narrow, tag = {labels[index] for index in np.flatnonzero(counts == 1).tolist()}, "bit"
    wide = np.flatnonzero(counts > 1).tolist()
    while any((labels[v], tag, bit) in narrow for v in wide for bit in range(counts[v])):
        tag += "_"
    bits = zip(owner.tolist(), place.tolist(), (counts[owner] > 1).tolist(), strict=True)
    return [(labels[v], tag, bit) if is_wide else labels[v] for v, bit, is_wide in bits]
