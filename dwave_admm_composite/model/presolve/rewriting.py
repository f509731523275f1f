"""One form for the many ways in which people write the same model."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse
from ...clock import Clock
from ..expressions import NO_PRODUCTS, Expressions
from ..parts import Rows
from ..problem import Problem
from ..ranges import always_holds
from ..structure.followers import followers
from ..structure.groups import upside_down
from .defined import Pivots, pivots_of
from .linearised import linearised_products
from .penalties import heavy_penalties
from .substitution import definitions_of, substituted

MOST_ROUNDS = 12  # each shortens a chain of copies by about a third


@dataclass(frozen=True)
class Rewritten:
    """A problem with the same best samples as another, and the way there and back."""

    problem: Problem
    kept: Array  # which of the other's variables it has
    heritage: Sparse  # its multipliers, roughly, from the other's
    definitions: tuple[Expressions, ...] = ()  # of each round's variables in the next round's
    is_turned: Array | bool = False  # which of its variables are up where the other's are down

    def reduce(self, x: Array) -> Array:
        """Write some of the other problem's samples in this one's variables."""
        return self._turned(x[..., self.kept])

    def multipliers(self, given: Array) -> Array:
        """Return prices for the rows, from the other problem's."""
        prices: Array = self.heritage @ given
        return np.where(self.problem.rows.is_equality, prices, np.maximum(prices, 0))

    def restore(self, x: Array) -> Array:
        """Put the defined variables back into some samples."""
        x = self._turned(x)
        for definitions in reversed(self.definitions):
            x = definitions.values(x)
        return x

    def _turned(self, x: Array) -> Array:
        domains = self.problem.domains
        return np.where(self.is_turned, domains.lower + domains.upper - x, x)


def rewritten(problem: Problem, clock: Clock) -> Rewritten | None:
    """Join opposite inequalities and substitute defined variables. Return None if none are."""
    found = _simplified(_unchanged(problem), clock)
    return None if found.problem is problem else _with_followers(found)


def hardened(problem: Problem, clock: Clock) -> Rewritten | None:
    """Also forbid all that has a heavy penalty, which may lose the optimum. None if nothing has."""
    is_heavy, is_slack = heavy_penalties(problem)
    if not (is_heavy.any() or is_slack.any()):
        return None
    weight, is_squared = np.where(is_heavy, np.inf, problem.rows.weight), problem.rows.is_squared
    rows = replace(problem.rows, weight=weight, is_squared=is_squared & ~is_heavy)
    old, kept = _unchanged(problem), np.flatnonzero(~is_slack)
    zeros = Expressions(np.zeros(len(is_slack)), _identity(len(is_slack))[:, kept], NO_PRODUCTS)
    return _with_followers(_simplified(_substituting(old, kept, zeros, rows, old.heritage), clock))


def _unchanged(problem: Problem) -> Rewritten:
    return Rewritten(problem, np.arange(len(problem.domains)), _identity(len(problem.rows)))


def _identity(size: int) -> Sparse:
    return sparse.eye_array(size, format="csr")


def _simplified(old: Rewritten, clock: Clock) -> Rewritten:
    found = _with_products(_joined(old))
    for _ in range(MOST_ROUNDS):
        if clock.is_up or not len((pivots := pivots_of(found.problem)).row):
            break
        found = _without(found, pivots)
    return _turned(found, upside_down(found.problem))


def _with_followers(found: Rewritten) -> Rewritten | None:
    """Mark the followers anew. Return None if the rewriting spoilt a schedule."""
    follows = followers(found.problem)
    if (found.problem.domains.follows & ~follows).any():
        return None
    domains = replace(found.problem.domains, follows=follows)
    return replace(found, problem=replace(found.problem, domains=domains))


def _joined(old: Rewritten) -> Rewritten:
    """Make one equality of `r <= 0` and `-r <= 0`, which a random point tells from other rows."""
    rows = old.problem.rows
    plain = np.flatnonzero(rows.is_hard & ~rows.is_equality)
    if len(plain) < 2:
        return old
    keys = rows.residual.at(np.random.default_rng(0).random(len(old.kept)))[plain]
    above, below = plain[keys > 0], plain[keys < 0]
    _, first, second = np.intersect1d(keys[keys > 0], -keys[keys < 0], return_indices=True)
    if not len(first):
        return old
    stays, goes = above[first], below[second]
    mirror = sparse.csr_array((np.ones(len(stays)), (stays, goes)), shape=(len(rows),) * 2)
    is_equality = rows.is_equality | np.isin(np.arange(len(rows)), stays)
    left = np.delete(np.arange(len(rows)), goes)
    rows = replace(rows, is_equality=is_equality).take(left)
    problem = replace(old.problem, rows=rows, written=None)
    return replace(old, problem=problem, heritage=(old.heritage - mirror @ old.heritage)[left])


def _with_products(old: Rewritten) -> Rewritten:
    """Put products in the place of the variables and the rows that linearise them."""
    if (found := linearised_products(old.problem)) is None:
        return old
    (kept, definitions), rows = found, old.problem.rows
    is_gone = np.bincount(kept, minlength=len(old.kept)) == 0
    left = np.flatnonzero(rows.residual.support @ is_gone == 0)
    return _substituting(old, kept, definitions, rows.take(left), _identity(len(rows))[left])


def _without(old: Rewritten, pivots: Pivots) -> Rewritten:
    """Put their definitions in the place of some variables."""
    kept = np.delete(np.arange(len(old.kept)), pivots.variable)
    definitions = definitions_of(old.problem.rows.residual, pivots, kept)
    return _substituting(old, kept, definitions, *_with_bounds(old.problem, pivots))


def _substituting(
    old: Rewritten, kept: Array, definitions: Expressions, rows: Rows, heritage: Sparse
) -> Rewritten:
    """Write the objective and some new rows in the variables that are kept."""
    problem, domains = old.problem, old.problem.domains.take(kept)
    facts = domains.lower, domains.upper, (domains.span == 1) & ~domains.is_real
    objective = substituted(problem.objective, definitions).simplified(*facts)
    rows = replace(rows, residual=substituted(rows.residual, definitions).simplified(*facts))
    binding = np.flatnonzero(~always_holds(rows, domains))
    return Rewritten(
        Problem(domains, objective, rows.take(binding), problem.offset),
        old.kept[kept],
        heritage[binding] @ old.heritage,
        (*old.definitions, definitions),
    )


def _turned(old: Rewritten, is_turned: Array) -> Rewritten:
    """Let some variables trade their two values."""
    if not is_turned.any():
        return old
    problem, domains = old.problem, old.problem.domains
    mirror = Expressions(
        np.where(is_turned, domains.lower + domains.upper, 0.0),
        sparse.diags_array(np.where(is_turned, -1.0, 1.0), format="csr"),
        NO_PRODUCTS,
    )
    rows = replace(problem.rows, residual=substituted(problem.rows.residual, mirror))
    turned = Problem(domains, substituted(problem.objective, mirror), rows, problem.offset)
    return replace(old, problem=turned, is_turned=is_turned)


def _with_bounds(problem: Problem, pivots: Pivots) -> tuple[Rows, Sparse]:
    """Put the bounds of each variable in the place of its row. Also return the rows' heritage."""
    domains, rows, count = problem.domains, problem.rows, len(pivots.row)
    row, variable, bias = (np.tile(column, 2) for column in pivots)
    sign = np.repeat([-1.0, 1.0], count)
    limit = np.where(sign < 0, domains.lower[variable], domains.upper[variable])
    is_closed = ~np.concatenate([is_open[pivots.variable] for is_open in domains.is_open])
    row, variable, bias, sign, limit = (a[is_closed] for a in (row, variable, bias, sign, limit))
    others = np.delete(np.arange(len(rows)), pivots.row)
    rest, origin = rows.residual.take(others), np.append(others, row)
    bounds = sparse.csr_array((sign, (np.arange(len(row)), variable)), (len(row), len(domains)))
    linear = sparse.vstack([rest.linear, bounds], format="csr")
    factor = np.append(np.ones(len(others)), -sign * bias)
    new = replace(
        rows.take(origin),
        residual=Expressions(np.append(rest.constant, -sign * limit), linear, rest.products),
        is_equality=np.append(rows.is_equality[others], np.zeros(len(row), dtype=bool)),
        tolerance=rows.tolerance[origin] / np.abs(factor),
    )
    return new, sparse.csr_array((factor, (np.arange(len(new)), origin)), (len(new), len(rows)))
