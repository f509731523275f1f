"""All that a start needs."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ..admm.method import Method
from ..children.child import Child
from ..clock import Halt
from ..completion.root import RootLP
from ..model.initial import Initial
from ..model.parts import Domains
from ..model.problem import Problem
from .iteration import Iteration, Labelling
from .kernels import Kernels, load_kernels
from .stopping import Limits
from .tuning import Tuning


@dataclass(frozen=True)
class Job:
    """The plan of a call. It can be pickled, if the child and the callback can."""

    problem: Problem
    open_domains: Domains | None  # the variables' own, if `problem` has guessed ranges
    may_widen: bool
    root: RootLP  # with no guessed range; the starts in one process share it
    child: Child
    make_method: Callable[..., Method]  # of the Lagrangian, and of what `Assembly` hands it
    limits: Limits
    polish: bool
    repairs: bool  # the first sample, since no polish will
    kernels: tuple[Kernels, ...]  # that it needs
    num_workers: int
    include_infeasible: bool
    callback: Callable[[Iteration], object] | None
    seed: int
    tuning: Tuning
    initial: Initial | None
    labelling: Labelling | None  # for the callback
    clash: tuple[int, ...] | None = None  # constraints proven not to hold together; () names none
    grace_s: float = 0.0  # by which a first iteration may pass the deadline
    halt: Halt = field(default_factory=Halt)

    @property
    def unboxed(self) -> Problem:
        """The problem with no guessed range."""
        if self.open_domains is None:
            return self.problem
        return replace(self.problem, domains=self.open_domains)

    def load_kernels(self) -> float:
        """Compile or load what this job needs of Numba, and return the seconds that took."""
        return load_kernels(*self.kernels)
