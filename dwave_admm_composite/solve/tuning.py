"""The mechanisms' numbers that `make quality` can vary. They are not public."""

from dataclasses import dataclass, field

from ..admm.tuning import AdmmTuning
from ..children.tuning import ChildTuning
from ..search.tuning import SearchTuning


@dataclass(frozen=True)
class StoppingTuning:
    """The default patience, in iterations."""

    share: float = 1 / 3  # of max_iter
    large_bqm: int = 10_000  # interactions, past which waiting costs more
    large_share: float = 1 / 5
    least: int = 10
    for_misses: int = 30  # with no nearer miss, once nothing can be feasible
    persistence: float = 2.5e8  # the work that a free child spends on a first sample; about 5 s


@dataclass(frozen=True)
class WideningTuning:
    """When the range of an integer with no bound grows."""

    factor: float = 16  # at first; each time after, it is multiplied by this again
    pressed_for: int = 2  # iterations for which a sample must have pressed against an end
    despair: int = 8  # iterations with nothing feasible, after which all grow; doubled each time


@dataclass(frozen=True)
class ProofTuning:
    """What the proofs may take. A share is of the time left."""

    ray_share: float = 0.3
    bound_share: float = 0.3
    clash_after: int = 3  # iterations with nothing feasible, after which an LP seeks a proof
    clash_share: float = 0.15
    clash_work: float = 2e9
    review_share: float = 0.05  # of the whole time limit, for the last look at a result
    conflict_seconds: float = 2.0  # at most; `find_conflict` is there for a longer search


@dataclass(frozen=True)
class Tuning:
    """All of them, under names such as `admm.rho.rate`."""

    admm: AdmmTuning = field(default_factory=AdmmTuning)
    children: ChildTuning = field(default_factory=ChildTuning)
    search: SearchTuning = field(default_factory=SearchTuning)
    stopping: StoppingTuning = StoppingTuning()
    widening: WideningTuning = WideningTuning()
    proofs: ProofTuning = ProofTuning()
