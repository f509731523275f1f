"""Where a run begins: a greedy sample and its multipliers, which cost no call to the child."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse
from ...clock import Clock
from ...model.dual import Dual, linear_relaxation
from ...model.expressions import NO_PRODUCTS, Expressions, entry_rows
from ...model.parts import Domains
from ...model.problem import Problem, Scored
from ...model.structure.dependents import is_schedule
from ...model.structure.groups import balanced_centre, one_hot_groups
from ...moves.routes import Routes
from ..protocols import Completer
from ..reading import completed_sample
from ..tuning import GuessTuning

JITTER = 1e-4  # breaks the ties in a relaxed point


class Guess(NamedTuple):
    """Where a run begins."""

    origin: Array  # of the first x-step, unless there are samples
    samples: list[Scored]  # for the incumbent
    multipliers: Array | None = None


class Guesser(NamedTuple):
    """Chooses the way to begin that suits a model."""

    problem: Problem
    completer: Completer | None
    routes: Routes | None
    repair: Callable[[Array], Array | None] | None
    rng: np.random.Generator
    clock: Clock
    tuning: GuessTuning

    def guess(self, known: Scored | None, in_blocks: bool, wants_multipliers: bool) -> Guess:
        """Begin at some known samples, if there are any, and guess what they leave open."""
        guess = self._greedy(known, in_blocks, wants_multipliers)
        if known is not None or not (in_blocks or self.repair):
            return guess
        first = guess.samples[0] if guess.samples else self._scored(guess.origin)
        if self.repair and not first.is_feasible[0] and (x := self.repair(first.x[0])) is not None:
            return guess._replace(samples=[self._scored(x)])
        return guess._replace(samples=[first]) if in_blocks else guess

    def _scored(self, x: Array) -> Scored:
        return completed_sample(self.problem, x, self.completer)

    def _greedy(self, known: Scored | None, in_blocks: bool, wants_multipliers: bool) -> Guess:
        problem, tuning = self.problem, self.tuning
        plain = Guess(problem.domains.lower, [] if known is None else [known])
        if self.routes:
            return plain._replace(samples=[*plain.samples, self._first_routes(self.routes, known)])
        if self.completer:
            if known is not None:
                return plain
            return plain._replace(origin=_rounded_relaxation(problem, self.completer, self.rng))
        # Multipliers that must move together would take dozens of calls to find. But those of
        # several rows, at the tangent of a quadratic model, mislead more than they help.
        is_sound = problem.is_linear or len(problem.rows) == 1
        takes_multipliers = wants_multipliers and is_sound
        if not (takes_multipliers or (in_blocks and known is None)):
            return plain
        origin, multipliers = greedy_sample(problem, self.clock.share(tuning.time_share), tuning)
        return Guess(origin, plain.samples, multipliers if takes_multipliers else None)

    def _first_routes(self, routes: Routes, known: Scored | None) -> Scored:
        domains, clock = self.problem.domains, self.clock.share(self.tuning.time_share)
        if known is None:
            x = routes.first_sample(domains.lower, clock)
        else:
            x = routes.eased(known.x[0].astype(float), clock)
        return self._scored(x)


def greedy_sample(problem: Problem, clock: Clock, tuning: GuessTuning) -> tuple[Array, Array]:
    """Return the sample that the best multipliers of a linearised model favour, and those."""
    domains, rounds = problem.domains, 1 if problem.is_linear else tuning.rounds
    terms = len(domains) + problem.rows.residual.support.nnz
    fewest, most = tuning.iterations
    rounds = max(min(rounds, tuning.terms // (terms * fewest)), 1)
    iterations = max(min(tuning.terms // terms, most) // rounds, fewest)
    point, groups = domains.centre, one_hot_groups(problem)
    linear, triangle = problem.objective.linear_of_one, problem.objective.quickest_products
    doubled = triangle + triangle.T
    for _ in range(rounds):
        costs, residual = linear + doubled @ point, problem.rows.residual.tangent(point)
        multipliers = _best_multipliers(problem, costs, residual, iterations, clock)
        costs = costs + residual.columns @ multipliers
        x = np.where(_with_one_per_group(costs, groups), domains.upper, domains.lower)
        point = (point + x) / 2
        if clock.is_up:
            break
    return np.where(domains.span > 1, np.round(point), x), multipliers


def _best_multipliers(
    problem: Problem, costs: Array, residual: Expressions, iterations: int, clock: Clock
) -> Array:
    rows, domains = problem.rows, problem.domains
    if len(rows) == 1 and rows.is_hard[0] and not rows.is_equality[0]:
        return np.array([_multiplier_of_one_row(costs, residual, domains)])
    objective = Expressions(np.zeros(1), sparse.csr_array([costs]), NO_PRODUCTS)
    tangent = Problem(domains, objective, replace(rows, residual=residual))
    return Dual(tangent, linear_relaxation(tangent)).ascend(iterations, clock).multipliers


def _multiplier_of_one_row(costs: Array, residual: Expressions, domains: Domains) -> float:
    """Raise it past the variables' ratios, in order, until the row holds."""
    weights = residual.linear_of_one
    excess = weights @ np.where(costs < 0, domains.upper, domains.lower) + residual.constant[0]
    turns = np.flatnonzero((costs < 0) != (weights < 0))
    turns = turns[weights[turns] != 0]
    if excess <= 0 or not len(turns):
        return 0.0
    ratios = -costs[turns] / weights[turns]
    order = np.argsort(ratios)
    relief = np.cumsum(np.abs(weights * (domains.upper - domains.lower))[turns[order]])
    return float(ratios[order[min(int(np.searchsorted(relief, excess)), len(order) - 1)]])


def _rounded_relaxation(problem: Problem, completer: Completer, rng: np.random.Generator) -> Array:
    """Complete a relaxed point, and round each variable to what breaks the rows least there.

    That orders a schedule by its earliest starts, and opens whatever carries a flow.
    """
    domains, rows, groups = problem.domains, problem.rows, one_hot_groups(problem)
    point = completer.relaxed(balanced_centre(problem))
    is_idle = (point <= domains.lower) & (not is_schedule(problem))  # or its switch would open
    point = point + JITTER * rng.random(len(point)) * (domains.is_dependent & ~is_idle)
    slope, residuals = rows.residual.jacobian(point), rows.residual.at(point)
    row, variable = entry_rows(slope), slope.indices
    costs = (domains.centre - point) * JITTER**2
    for sign, end in (1, domains.upper), (-1, domains.lower):
        after = residuals[row] + slope.data * ((end - point) * domains.is_two_valued)[variable]
        excess = np.where(rows.is_equality[row], np.abs(after), np.maximum(after, 0))
        costs += sign * np.bincount(variable, excess * problem.hardness[row], len(point))
    x = np.where(_with_one_per_group(costs, groups), domains.upper, domains.lower)
    return completer.complete(np.where(domains.is_two_valued, x, np.round(point)))


def _with_one_per_group(costs: Array, groups: Sparse) -> Array:
    """Return which variables go up: those that gain, and in a one-hot group the cheapest."""
    is_up = costs < 0
    is_up[groups.indices] = False
    if not groups.nnz:
        return is_up
    order = np.lexsort((costs[groups.indices], entry_rows(groups)))
    is_up[groups.indices[order[groups.indptr[:-1]]]] = True
    return is_up
