"""From the user's options to a job for the loop: every derived default is here."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .admm import paper
from .admm.adaptive.rule import Adaptive
from .admm.child import Child, Kind, kind_of
from .admm.loop import Job
from .admm.method import Method
from .admm.stopping import Halt, Limits
from .arrays import Array
from .model.compile import Compiled
from .model.intervals import without_big_m
from .model.problem import Problem
from .settings import Settings, by_constraint


class Budget(NamedTuple):
    """The defaults for one kind of child."""

    num_reads: int
    max_iter: int


BUDGETS = {
    Kind.ANNEALER: Budget(num_reads=16, max_iter=135),
    Kind.QPU: Budget(num_reads=100, max_iter=30),
    Kind.SEARCH: Budget(num_reads=2, max_iter=60),
    Kind.OTHER: Budget(num_reads=16, max_iter=90),
}
PATIENCE_SHARE = 1 / 3  # of max_iter
LEAST_PATIENCE = 10
LARGE_BQM, LARGE_PATIENCE_SHARE = 10_000, 1 / 5  # interactions, past which waiting costs more


class Given(NamedTuple):
    """The per-constraint options, in the CQM's order. NaN leaves a rho to the method."""

    rho: Array
    multipliers: Array


def check_against_model(settings: Settings, original: Problem, labels: list[Hashable]) -> Given:
    """Check the options that depend on the model."""
    rows = original.rows
    if settings.method == "paper":
        for row in np.flatnonzero(~rows.is_hard | rows.residual.is_quadratic)[:1]:
            raise ValueError(
                f"method='paper' takes only hard linear constraints, and {labels[row]!r} is "
                f"{'quadratic' if rows.is_hard[row] else 'soft'}; "
                "use method='adaptive', the default"
            )
    multipliers = by_constraint("initial_multipliers", settings.initial_multipliers, labels)
    for row in np.flatnonzero((multipliers < 0) & ~rows.is_equality)[:1]:
        raise ValueError(
            f"initial_multipliers[{labels[row]!r}] must not be negative, as it is an inequality's"
        )
    return Given(by_constraint("rho", settings.rho, labels), np.nan_to_num(multipliers))


def plan(
    settings: Settings,
    compiled: Compiled,
    given: Given,
    sampler: Any,
    parameters: Mapping[str, Any],
    seed: int,
) -> Job:
    """Fill in what the user left open."""
    problem, is_paper = compiled.problem, settings.method == "paper"
    rho, multipliers = (column[problem.rows.source] for column in given)
    budget = BUDGETS[kind_of(sampler, parameters)]
    if "num_reads" in sampler.parameters:
        parameters = {"num_reads": paper.NUM_READS if is_paper else budget.num_reads, **parameters}
    child = Child(sampler, parameters, compiled.encoding, compiled.bit_labels)
    polish = not is_paper if settings.polish is None else bool(settings.polish)
    make_method: Callable[[np.random.Generator], Method]
    if is_paper:
        make_method = partial(paper.Paper, problem, rho, multipliers, settings.epsilon)
    else:
        # A given rho is meant for the row as the user wrote it.
        problem = replace(problem, rows=without_big_m(problem.rows, problem.domains, np.isnan(rho)))
        make_method = partial(Adaptive, problem, compiled.encoding, child, rho, multipliers)
    return Job(
        problem=problem,
        encoding=compiled.encoding,
        child=child,
        make_method=make_method,
        limits=_limits(settings, budget, len(compiled.encoding.edges[0])),
        polish=polish,
        include_infeasible=bool(settings.include_infeasible),
        callback=settings.callback,
        seed=seed,
        halt=Halt(),
    )


def _limits(settings: Settings, budget: Budget, interactions: int) -> Limits:
    max_iter: float
    patience: float
    if settings.method == "paper":
        max_iter, patience = paper.MAX_ITER, paper.PATIENCE
    elif settings.time_limit is not None:
        max_iter = patience = math.inf
    else:
        max_iter = settings.max_iter or budget.max_iter
        share = LARGE_PATIENCE_SHARE if interactions > LARGE_BQM else PATIENCE_SHARE
        patience = max(LEAST_PATIENCE, round(max_iter * share))
    return Limits(
        max_iter=settings.max_iter or max_iter,
        patience=settings.patience or patience,
        target_energy=-math.inf
        if settings.target_energy is None
        else float(settings.target_energy),
        optimal_energy=-math.inf,
    )
