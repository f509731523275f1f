"""Where blocks begin: a greedy sample that costs no call to the child."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, Sparse
from ...model.expressions import entry_rows
from ...model.problem import Problem
from ..dual import Dual, linear_relaxation

ROUNDS = 8  # of linearising a quadratic model
MOST_STEPS, FEWEST_STEPS = 600, 20
ASCENT_TERMS = 30_000_000  # linear terms that the ascents may visit, in all


def first_guess(problem: Problem, groups: Sparse) -> tuple[Array, Array]:
    """Return the sample that the best multipliers of a linearised model favour, and those."""
    domains, rounds = problem.domains, 1 if problem.is_linear else ROUNDS
    terms = len(domains) + problem.rows.residual.support.nnz
    steps = int(np.clip(ASCENT_TERMS // terms, FEWEST_STEPS, MOST_STEPS)) // rounds
    point = domains.centre
    for _ in range(rounds):
        rows = replace(problem.rows, residual=problem.rows.residual.tangent(point))
        tangent = Problem(domains, problem.objective.tangent(point), rows)
        multipliers = (
            Dual(tangent, linear_relaxation(tangent)).ascend(max(steps, FEWEST_STEPS)).multipliers
        )
        costs = tangent.objective.linear.toarray()[0] + multipliers @ rows.residual.linear
        x = np.where(_with_one_per_group(costs, groups), domains.upper, domains.lower)
        point = (point + x) / 2
    return np.where(domains.span > 1, np.round(point), x), multipliers


def _with_one_per_group(costs: Array, groups: Sparse) -> Array:
    """Return which variables go up: those that gain, and in a one-hot group the cheapest."""
    is_up = costs < 0
    is_up[groups.indices] = False
    order = np.lexsort((costs[groups.indices], entry_rows(groups)))
    is_up[groups.indices[order[groups.indptr[:-1]]]] = True
    return is_up
