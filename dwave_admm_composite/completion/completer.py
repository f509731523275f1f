"""What the loop asks of a way to complete dependents."""

from typing import Protocol

from ..arrays import Array
from ..clock import Clock
from ..model.problem import Problem
from ..model.structure.dependents import is_schedule


class Completer(Protocol):
    """Gives the dependents their best values, with the other variables held."""

    def complete(self, x: Array) -> Array:
        """Return a sample with its dependents replaced. If they cannot hold, they come close."""

    def dual_values(self, x: Array) -> Array:
        """Return the rows' dual values in the completion of a sample."""

    def relaxed(self, x: Array) -> Array:
        """Return a completion of a fractional point, to begin from."""

    def pause(self) -> None:
        """Mark the end of an iteration, where a run may move to another process."""


def make_completer(problem: Problem, clock: Clock) -> Completer | None:
    """Return a completer, if there are dependents. Only now are Numba or HiGHS imported."""
    if not problem.domains.is_dependent.any():
        return None
    if is_schedule(problem):
        from .schedule import Schedule

        return Schedule(problem, clock)
    if problem.has_real_products:
        from .quadratic import ByQuadraticProgram

        return ByQuadraticProgram(problem, clock)
    from .linear import ByLinearProgram

    return ByLinearProgram(problem, clock)
