"""The root LP as the polish sees it. It guides the roundings and one kind of neighbourhood."""

from functools import cached_property

import numpy as np

from ..completion.root import Optimum, RootLP
from .operator import SearchContext


class Relaxed:
    """Asks for the optimum when it is first needed."""

    def __init__(self, context: SearchContext) -> None:
        self._context = context

    @cached_property
    def optimum(self) -> Optimum:
        """A rough one will do. It lies within the ranges searched."""
        context, domains = self._context, self._context.problem.domains
        root = context.root or RootLP(context.problem)
        x, dual_values = root.optimum(context.clock, may_be_rough=True)
        return Optimum(np.clip(x, domains.lower, domains.upper), dual_values)
