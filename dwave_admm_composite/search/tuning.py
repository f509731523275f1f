"""The polish's numbers, by mechanism. They are not public, and `make quality` varies them.

Work is in the units of `clock.WORK_PER_SECOND`.
"""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class OperatorTuning:
    """A factor on each operator's prior. 0 switches it off."""

    annealing: float = 1
    multilevel: float = 1
    weighted: float = 1
    detours: float = 1
    rounding: float = 1
    diving: float = 1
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
    most_timed: float = 3e9  # but no more, so that a large model still reports every few seconds
    visits: int = 12  # the latest, whose ends are remembered
    settled: float = 0.1  # a factor on the priors, once HiGHS says that nothing is better


@dataclass(frozen=True)
class AnnealingTuning:
    """The anneals, one after another. A heat is a temperature as a share of a usual rise."""

    priors: tuple[float, float] = (1.0, 3.0)  # for a model with no structure, and one that is all
    prior_with_reals: float = 0.15  # if it must hold some still
    heats: tuple[float, float] = (0.2, 1.0)  # drawn, and multiplied by a warmth that is learnt
    coolings: tuple[float, float] = (8, 30)  # drawn
    warmths: tuple[float, float] = (0.02, 3)  # its limits
    warmer: float = 1.5  # after an anneal that froze in time, and gained nothing
    learning: float = 0.5  # a power on the further cooling that an anneal needed
    first_sweeps: float = 600  # moves for each thing to decide
    longer: tuple[float, float] = (1.2, 1.5)  # after an anneal that gained, and one that did not
    time_share: float = 0.5  # of the work that is left, the most that one plans for
    forced_shares: tuple[float, float] = (0.9, 0.5)  # of the anneals; with times, the second
    forced_heats: tuple[float, float] = (0.01, 0.1)  # drawn, where no times follow


class MetropolisTuning(NamedTuple):
    """Within one anneal. A kernel takes a named tuple, and no dataclass."""

    wait: float = 0.25  # the progress for which it goes on after its last fall
    quantile: float = 0.3  # of the rises, which is taken for the usual one
    response: float = 0.004  # of that estimate
    dearer: float = 1.01  # the price of violations while a row is broken, and its inverse otherwise
    row_step: float = 0.4  # of a broken row's weight
    row_decay: float = 0.9
    stiffness: float = 15.0  # a capacity's rho, in temperatures for each squared row scale
    misses: float = 0.6  # how many capacities should be broken at a time
    rate: float = 0.03  # of their multipliers
    memory: float = 0.99  # of the arms' gains
    greatest_gain: float = 3.0  # that one move counts for, in temperatures
    least_share: float = 0.02  # of an arm, beside the best one's


@dataclass(frozen=True)
class MultilevelTuning:
    """The anneals of a cycle, one for each level."""

    prior: float = 4.0  # if every variable attracts another
    fresh_share: float = 0.5  # of the cycles that begin anew
    heat: float = 0.2
    cooling: float = 6.0
    sweeps: float = 70  # moves for each cluster
    most_work: float = 200_000_000


@dataclass(frozen=True)
class WeightedTuning:
    """The weighted search's runs."""

    priors: tuple[float, float] = (0.6, 3.0)  # once a sample is feasible, and before
    patience: float = 2000  # the fruitless work, for each term of the model, that ends a run
    longer: float = 1.5
    least_gain: float = 1e-2  # that is aimed at, in objective scales, where energies have no steps
    large: int = 100_000  # terms, from which it goes before any LP
    first_share: float = 0.4  # of the time, for a first sample
    first_work: float = 100_000  # and the most work for each term


class WeightingTuning(NamedTuple):
    """Within one run."""

    rows: int = 2  # broken ones that a turn looks at
    candidates: int = 40  # steps for the objective that it looks at
    row_step: float = 1.0  # of a broken row's weight
    objective_share: float = 0.1  # of the raises in which the objective has its part
    chain_share: float = 0.3  # of the steps that gain nothing, which are tried in a chain
    rest: int = 5  # a variable that has moved rests for fewer turns than this


@dataclass(frozen=True)
class DescentTuning:
    """From a read, a rounding or a detour."""

    detour_priors: tuple[float, float] = (0.7, 0.1)  # without dependents, and with
    another_step: float = 0.45  # the chance that a detour forces one more
    prices: tuple[float, float] = (0.05, 0.7)  # drawn: of a row scale, in objective scales
    turns: int = 30  # of its repair, for each broken row
    choice_work: int = 1_000_000  # for one step
    least_patience: int = 8  # failed chains in a row


@dataclass(frozen=True)
class DivingTuning:
    """The dives through the LP relaxation."""

    priors: tuple[float, float] = (4.0, 0.7)  # until the first has ended, and after
    work: float = 450_000_000  # the most for one, at first
    widest_gap: float = 0.5  # between the incumbent and the LP
    haste: float = 8  # all fractions would be rounded this often in the solves that are left
    core: int = 4  # integers that it may change, for each row
    least_core: int = 1000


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
    ordered: float = 0.3  # a factor on that, in a schedule or a sequence
    first: float = 80_000_000
    overhead: float = 4  # it is also this many times the least that any has taken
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

    time_share: float = 0.15
    heavy: float = 5  # a penalty this many times a usual term was probably meant to hold


@dataclass(frozen=True)
class EnumerationTuning:
    """Which models are tiny."""

    most_terms: float = 30_000_000  # in all their samples


@dataclass(frozen=True)
class TeamTuning:
    """The threads that polish beside the loop."""

    lean: float = 4  # a factor on the neighbourhoods' prior, or its inverse
    no_child: ChildTurnTuning = ChildTurnTuning(prior=0.01, feasible_prior=0)


@dataclass(frozen=True)
class SearchTuning:
    """All of them."""

    operators: OperatorTuning = OperatorTuning()
    selector: SelectorTuning = SelectorTuning()
    child: ChildTurnTuning = ChildTurnTuning()
    turns: TurnTuning = TurnTuning()
    annealing: AnnealingTuning = AnnealingTuning()
    metropolis: MetropolisTuning = MetropolisTuning()
    multilevel: MultilevelTuning = MultilevelTuning()
    weighted: WeightedTuning = WeightedTuning()
    weighting: WeightingTuning = WeightingTuning()
    repair: WeightingTuning = WeightingTuning(rows=1, row_step=0.4, chain_share=0.0, rest=0)
    descent: DescentTuning = DescentTuning()
    diving: DivingTuning = DivingTuning()
    sizes: SizeTuning = SizeTuning()
    effort: EffortTuning = EffortTuning()
    first_solution: FirstSolutionTuning = FirstSolutionTuning()
    submip: SubMipTuning = SubMipTuning()
    proximity: ProximityTuning = ProximityTuning()
    rewriting: RewritingTuning = RewritingTuning()
    enumeration: EnumerationTuning = EnumerationTuning()
    team: TeamTuning = TeamTuning()
