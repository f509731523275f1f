"""The paper's test instances."""

import dimod
import numpy as np

from .checks import check_finite, check_integer

MAX_PROFIT = 100
MAX_WEIGHT = 50


def random_qkp(n: int, density: float, seed: int | None = None) -> dimod.ConstrainedQuadraticModel:
    """Generate a quadratic knapsack problem, as Gallo, Hammer and Simeone (1980) do.

    Each item and each pair of items has, with probability `density`, a profit from 1 to 100.
    Weights are from 1 to 50, and the capacity is from 50 to the total weight.

    Args:
        n: The number of items.
        density: The share of nonzero profits, from 0 to 1.
        seed: Repeats the instance.

    Returns:
        A model over the binary variables 0 to n - 1. Its objective is the negated profit, and its
        one constraint is labelled "capacity".

    Examples:
        >>> cqm = random_qkp(16, 0.6, seed=1)
        >>> len(cqm.variables), list(cqm.constraints)
        (16, ['capacity'])
    """
    check_integer("n", n)
    check_finite("density", density)
    if not 0 <= density <= 1:
        raise ValueError(f"density must be from 0 to 1, not {density!r}")
    rng = np.random.default_rng(seed)
    profits = rng.integers(1, MAX_PROFIT, (n, n), endpoint=True) * (rng.random((n, n)) < density)
    weights = rng.integers(1, MAX_WEIGHT, n, endpoint=True)
    capacity = rng.integers(min(MAX_WEIGHT, weights.sum()), weights.sum(), endpoint=True)
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(dimod.BinaryQuadraticModel(-np.triu(profits).astype(float), dimod.BINARY))
    cqm.add_constraint_from_iterable(
        enumerate(weights.tolist()), "<=", int(capacity), label="capacity"
    )
    return cqm
