"""The default method's numbers, by mechanism. They are not public, and `make quality` varies them.

Energies and weights are in objective scales, and residuals in row scales.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class RhoTuning:
    """Where each row's rho begins, and how it follows the reads."""

    first_tight: float = 0.2
    first_two_valued: float = 1.0
    first_other: float = 0.07
    limits: tuple[float, float] = (1e-5, 1e4)
    aim: float = 0.3  # the mean squared violation at which rho neither grows nor falls
    aim_counting: float = 0.05  # the same for a row that counts things
    variables_per_row: float = 10  # with fewer, the rows share one aim
    rate: float = 0.1  # of log(rho), per iteration
    most_growth: float = 0.3


@dataclass(frozen=True)
class TighteningTuning:
    """What an iteration without a feasible sample does, and one with a feasible sample undoes."""

    factor: float = 1.3  # by which the aims fall
    tightest: float = 2e-3  # the share of the aims below which it begins again
    margin_growth: float = 0.1
    margin_decay: float = 0.8


@dataclass(frozen=True)
class KickTuning:
    """A higher rho for a while, when progress has stopped."""

    factor: float = 30
    ceiling: float = 2.0  # the rho that it stops at; overlapping rows share both
    after: int = 5  # iterations without progress
    every: int = 20  # iterations between two, at least


@dataclass(frozen=True)
class TemperatureTuning:
    """The temperature, which is steered to spread the reads."""

    first: float = 0.07
    limits: tuple[float, float] = (1e-6, 100.0)
    spread: float = 8  # bits by which the reads should differ
    spread_with_dependents: float = 1  # whose dual values hold only nearby
    spread_share: float = 0.6  # of the root of the number of bits, for small models
    power: float = 0.2  # with which it answers a miss of the spread
    most_change: float = 1.4


@dataclass(frozen=True)
class ScheduleTuning:
    """One anneal of the child's."""

    cooling: float = 4  # the ratio of its first temperature to its last
    reheated_share: float = 0.9  # of the calls, which begin at the incumbent
    fresh_heat: float = 2  # how much hotter the others begin, from random states
    fewest_sweeps: float = 16  # at first, when the multipliers are too rough to deserve more
    most_sweeps: float = 250
    lengthening: float = 1.3
    dense_degree: float = 250  # past this, anneals lengthen with the cost of handing over a BQM


@dataclass(frozen=True)
class GuessTuning:
    """The greedy sample and its multipliers."""

    time_share: float = 0.3
    rounds: int = 8  # of linearising a quadratic model
    iterations: tuple[int, int] = (20, 600)  # of the ascent: the fewest in a round, the most in all
    terms: int = 30_000_000  # that the ascents may visit, in all


@dataclass(frozen=True)
class DependentTuning:
    """What stands for the dependent variables in a BQM."""

    distance: float = 2.0  # bits by which the best read should leave the incumbent
    power: float = 0.3  # with which the proximal term answers a miss of that
    proximal_limits: tuple[float, float] = (1e-3, 1e6)


@dataclass(frozen=True)
class WeightTuning:
    """The rows in a block of moves."""

    broad_share: float = 1 / 12  # of the decisions, from which a row is broad
    least_broad: int = 12  # variables
    first_factor: float = 60  # on the rho of the other rows
    growth: float = 1.2
    shrinkage: float = 0.85
    jolt: float = 0.5  # what any breach counts for besides, in usual steps


@dataclass(frozen=True)
class DrawingTuning:
    """The moves that are drawn for a block."""

    work: float = 2e6
    least_share: float = 0.15  # of a kind of move, beside the one that is chosen most
    memory: float = 0.95


@dataclass(frozen=True)
class ChooserTuning:
    """The order in which moves enter a block."""

    shortlist: int = 4  # blocks' worth of the cheapest moves
    least_shortlist: int = 300  # moves
    equal_share: float = 0.25  # of a block: ranks that count as about equal
    least_noise: float = 0.2  # the power of the random factor on a rank is from this to 1
    rivals: int = 4  # moves that may change one variable


@dataclass(frozen=True)
class WalkTuning:
    """From block to block. A heat is a temperature as a share of a usual rise."""

    quantile: float = 0.3  # of the rises, which is taken for the usual one
    response: float = 0.3  # of that estimate, as a power
    heats: tuple[float, float] = (0.04, 0.4)  # drawn
    warmth: float = 0.15  # a power of the number of blocks, which together mend more
    least_heat: float = 0.007
    cooling: float = 15
    first_calls: float = 40  # over which it cools
    longer: float = 1.5
    fresh_calls: int = 36  # from a sample with new clusters
    patience: int = 3  # calls with no gain, before it is reheated


@dataclass(frozen=True)
class BlockTuning:
    """A block's BQM, and the child's anneal of it."""

    fewest: int = 16  # moves, however dear their pairs are to price
    first_caution: float = 0.1  # in the walk's temperatures
    cautions: tuple[float, float] = (0.85, 1.8)  # after a true lowest read, and a misleading one
    hot: float = 0.5  # of the moves' usual cost
    hottest: float = 10  # that cost at most, in usual rises
    cold: float = 0.3  # of the walk's temperature
    sweeps: float = 160  # of a single read; divided by the root of their number
    fresh_share: float = 0.8  # of the times that it is stuck, if there are clusters


@dataclass(frozen=True)
class AdmmTuning:
    """All of them."""

    rho: RhoTuning = RhoTuning()
    tightening: TighteningTuning = TighteningTuning()
    kicks: KickTuning = KickTuning()
    temperature: TemperatureTuning = TemperatureTuning()
    schedule: ScheduleTuning = ScheduleTuning()
    guess: GuessTuning = GuessTuning()
    dependents: DependentTuning = DependentTuning()
    weights: WeightTuning = WeightTuning()
    drawing: DrawingTuning = DrawingTuning()
    chooser: ChooserTuning = ChooserTuning()
    walk: WalkTuning = WalkTuning()
    blocks: BlockTuning = BlockTuning()
