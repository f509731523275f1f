"""The numbers for a child's layout and chains. They are not public; `make quality` varies them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LayoutTuning:
    """When annealing gets blocks, and how large a block is whose size is ours to choose."""

    most_whole: int = 100_000  # interactions, past which annealing does better in blocks
    most_tiny: int = 24  # bits, up to which any model goes whole
    reads: int = 16  # of a block, from an annealer that we steer
    fewest_edges: tuple[int, int] = (4_000, 15_000)  # where pairs of moves are tried, and of flips
    terms_per_edge: float = 50  # a larger model's blocks grow, to keep the child's share of work


@dataclass(frozen=True)
class ChainTuning:
    """The factor in the chain strength, and how it follows the share of broken chains."""

    first: float = 1.41  # Ocean's
    limits: tuple[float, float] = (0.3, 4.0)  # past these, chains fall apart or drown the problem
    aim: float = 0.02  # with none broken they are too strong, and the problem sinks into noise
    power: float = 0.15
    changes: tuple[float, float] = (0.93, 1.3)  # weakening is slower, as broken chains cost more


@dataclass(frozen=True)
class ChildTuning:
    """Both."""

    layout: LayoutTuning = LayoutTuning()
    chains: ChainTuning = ChainTuning()
