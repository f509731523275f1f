"""Which variables the objective draws together."""

import numpy as np
from scipy import sparse

from ...arrays import NONE, Sparse
from ..problem import Problem, remembered
from .groups import one_hot_rows

DENSEST = 0.1  # of all pairs; where more attract each other, no cluster stands out


@remembered
def attractions(problem: Problem) -> Sparse:
    """Return how much the objective gains, for each pair of binaries, if they agree.

    A variable that gains by going up whatever its neighbours do, as an item in a knapsack, has no
    part in that, unless it is one choice of a group.
    """
    domains, (_, u, v, bias) = problem.domains, problem.objective.products
    size, spans = len(domains), bias * domains.step[u] * domains.step[v]
    pull = (np.bincount(u, np.abs(spans), size) + np.bincount(v, np.abs(spans), size)) / 2
    triangle, centre = problem.objective.quickest_products, domains.centre
    slope = problem.objective.linear_of_one + triangle @ centre + centre @ triangle
    lean = np.abs(slope) * domains.step
    is_torn = domains.is_two_valued & ((lean < pull / 2) | (one_hot_rows(problem)[0] != NONE))
    is_kept = (bias < 0) & is_torn[u] & is_torn[v]
    is_kept &= np.count_nonzero(is_kept) < DENSEST * len(domains) ** 2 / 2
    one_way = sparse.csr_array((-bias[is_kept], (u[is_kept], v[is_kept])), (len(domains),) * 2)
    return one_way + one_way.T
