"""The polish's numbers, by mechanism. They are not public, and `make quality` varies them.

Work is in the units of `clock.WORK_PER_SECOND`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class OperatorTuning:
    """A factor on each operator's prior. 0 switches it off."""

    backtracking: float = 1
    perturbation: float = 1
    annealing: float = 1
    critical_path: float = 1
    rounding: float = 1
    neighbourhoods: float = 1
    first_solution: float = 1


@dataclass(frozen=True)
class SelectorTuning:
    """How the weights of the operators and the child follow their gains."""

    reward: float = 1.4  # for a usual gain, in units of a usual prior
    recency: float = 0.85  # of all rewards is kept at each gain, since late gains are the hard ones
    patience: float = 150_000_000  # the work without a gain that halves a weight, besides what paid
    memory: float = 0.15  # the share of the last gain in their mean
    greatest: float = 2.0  # the most that one gain counts for


@dataclass(frozen=True)
class ChildTurnTuning:
    """The child's weight beside the operators."""

    prior: float = 0.3
    feasible_prior: float = 8.0  # added if all its reads are new and feasible
    first_feasible_share: float = 0.2  # how that is guessed at first
    memory: float = 0.1  # the last call's part in it
    anneal_weight: float = 2  # times that its anneal's work is counted


@dataclass(frozen=True)
class TurnTuning:
    """The operators' turns between two calls to the child."""

    limits: tuple[float, float] = (300_000, 20_000_000)  # of the work of one
    most_work: float = 50_000_000  # of all
    timed_ratio: float = 10  # under a time limit, also this multiple of the call
    settled: float = 0.1  # a factor on the priors, once HiGHS says that nothing is better


@dataclass(frozen=True)
class SizeTuning:
    """How many variables a neighbourhood frees. Each failure makes that answer more gently."""

    first_share: float = 0.08
    least_share: float = 0.03
    least: int = 4
    aim: float = 0.7  # the share of the work allowed that a search should take
    most_growth: float = 3.0
    shrinkage: float = 0.25
    first_power: float = 0.4  # on those two
    calming: float = 0.7
    least_power: float = 0.12


@dataclass(frozen=True)
class EffortTuning:
    """The work that HiGHS gets for a neighbourhood."""

    prior: float = 0.5  # of each kind, on a linear model
    first: float = 80_000_000
    longer: float = 1.4  # where the least size needs more
    deeper: float = 1.05  # while nothing is found
    most: float = 1_500_000_000


@dataclass(frozen=True)
class FirstSolutionTuning:
    """HiGHS on the whole model, while nothing is feasible."""

    prior: float = 3.0  # on a linear model
    work: float = 1_500_000_000  # of the first try
    second_share: float = 1 / 3  # of that for the other way, or local search would have no time
    head_start: float = 150_000_000  # to save up first, so that the cheaper repairs come before


@dataclass(frozen=True)
class SubMipTuning:
    """How a neighbourhood is written for HiGHS."""

    wide: int = 100  # values, from which an integer is better taken for a real at first
    reach: float = 8  # how far a dependent may go, as a multiple of the incumbent's farthest
    huge: float = 1e3  # a big M is cut to that reach if it is this many times larger
    window: int = 15  # steps to either side, for an integer that multiplies a real
    all_elastic: float = 0.3  # the share of repairs in which rows that hold may break too
    chord_scales: tuple[float, float] = (0.5, 3.0)  # drawn, so no gain always hides between bends


@dataclass(frozen=True)
class ProximityTuning:
    """The search for an answer near the user's."""

    tries: int = 4  # at one energy
    neighbours: int = 600  # the variables that a later try frees besides
    least_unit: float = 1e-3  # in objective scales, for all changes, where energies have no steps


@dataclass(frozen=True)
class RewritingTuning:
    """The polish's own forms of a model."""

    is_on: bool = True
    time_share: float = 0.15
    heavy: float = 5  # a penalty this many times a usual term was probably meant to hold


@dataclass(frozen=True)
class SearchTuning:
    """All of them."""

    operators: OperatorTuning = OperatorTuning()
    selector: SelectorTuning = SelectorTuning()
    child: ChildTurnTuning = ChildTurnTuning()
    turns: TurnTuning = TurnTuning()
    sizes: SizeTuning = SizeTuning()
    effort: EffortTuning = EffortTuning()
    first_solution: FirstSolutionTuning = FirstSolutionTuning()
    submip: SubMipTuning = SubMipTuning()
    proximity: ProximityTuning = ProximityTuning()
    rewriting: RewritingTuning = RewritingTuning()
