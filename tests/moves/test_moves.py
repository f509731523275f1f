"""Moves are found from the rows, in whatever order those come, and keep what they should."""

import itertools

import dimod
import numpy as np
import pytest
from helpers import model, solve

from benchmarks.quality import suite
from benchmarks.quality.spellings import shuffled
from dwave_admm_composite.clock import Clock
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.model.extract import extract
from dwave_admm_composite.model.problem import Rank
from dwave_admm_composite.moves.assignment import assignment_of
from dwave_admm_composite.moves.generators.clusters import clusters_of
from dwave_admm_composite.moves.generators.kinds import Kind
from dwave_admm_composite.moves.listing import drawn
from dwave_admm_composite.moves.repertoire import Repertoire
from dwave_admm_composite.search.local.annealing import Annealing
from dwave_admm_composite.search.local.forcing import Forcing
from dwave_admm_composite.search.local.multilevel import Multilevel
from dwave_admm_composite.search.operator import SearchContext, SearchState

IN_SEQUENCES = Kind.SWAP, Kind.INSERT, Kind.REVERSAL, Kind.TRADE
ON_ORDERS = Kind.SIDE, Kind.PLACEMENT, Kind.TASK_SWAP
CASES = {
    "flow_shop": ({"jobs": 8, "machines": 3}, IN_SEQUENCES),
    "travelling_salesman": ({"cities": 9}, IN_SEQUENCES),
    "car_sequencing": ({"cars": 20, "kinds": 6}, IN_SEQUENCES),
    "nurse_rostering": ({"nurses": 6, "weeks": 2}, (Kind.STEP, Kind.SWAP, Kind.TRADE)),
    "generalized_assignment": ({}, (Kind.STEP, Kind.SWAP, Kind.DEAL)),
    "job_shop": ({"jobs": 4, "machines": 4}, ON_ORDERS),
    "flexible_job_shop": ({"jobs": 5, "steps": 3, "machines": 4}, ON_ORDERS),
    "strip_packing": ({"rectangles": 7}, ON_ORDERS),
    "vehicle_routing": ({"customers": 9}, (Kind.SWAP, Kind.RELOCATION, Kind.TWO_OPT)),
}


def context_of(cqm):
    problem = compile_cqm(cqm, False).problem
    return SearchContext(problem, None, np.random.default_rng(0), Clock(), Rank(0, -np.inf))


def repertoire_of(context):
    return Repertoire(context.problem, context.rng)


def moves_of(repertoire, kind, count):
    arms = repertoire.arms([kind])
    arms.table["due"] = np.inf, 0
    weights = repertoire.layout.problem.hardness
    return drawn(repertoire.layout, repertoire.structures, arms, weights, 2 * count)[0]


def followed(repertoire, x):
    repertoire.layout.go_to(x)
    return np.where(repertoire.is_follower, repertoire.layout.sample(), x)


def annealed(context):
    """Return the best sample of a short anneal from the lower bounds."""
    problem, x, annealing = context.problem, context.problem.domains.lower, Annealing(context)
    for _ in range(4):
        rank = problem.best_of(problem.score(x[np.newaxis]))[1]
        state = SearchState(x, rank, x[np.newaxis], np.zeros(len(problem.rows)))
        x = [x, *annealing.improve(state, 5e6).samples][-1]
    return x


@pytest.mark.parametrize("is_shuffled", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_each_kind_is_found_and_keeps_its_rows(name, is_shuffled):
    sizes, kinds = CASES[name]
    cqm = suite.build(name, **sizes)
    context = context_of(shuffled(cqm) if is_shuffled else cqm)
    problem, repertoire, x = context.problem, repertoire_of(context), annealed(context)
    assert problem.score(x[np.newaxis]).is_feasible[0]
    repertoire.begin(x)
    is_kept = repertoire.is_kept
    assert is_kept.any() or name == "job_shop"
    for kind in kinds:
        repertoire.begin(x)
        after = x + moves_of(repertoire, kind, 600).toarray()
        after = np.array([followed(repertoire, sample) for sample in after])
        assert len(after) > 20 and problem.domains.hold(after).all(), kind
        assert not problem.violations(after)[:, is_kept].any(), kind


@pytest.mark.parametrize(
    ("name", "count"), [("flow_shop", 7), ("car_sequencing", 19), ("nurse_rostering", 6 * 13)]
)
def test_sequences_are_found_in_any_order_of_the_rows(name, count):
    def neighbours(cqm):
        labels = np.array([str(v) for v in compile_cqm(cqm, False).labels])
        matrix = repertoire_of(context_of(cqm)).structures.matrix
        names = [min(labels[matrix.cells["tail"] == line]) for line in matrix.slots["line"]]
        joined = np.flatnonzero(np.diff(matrix.slots["first"]) == 0)
        return {frozenset(names[slot : slot + 2]) for slot in joined}

    cqm = suite.build(name, **CASES[name][0])
    assert len(neighbours(cqm) & neighbours(shuffled(cqm))) >= count


def test_a_placement_makes_no_cycle():
    context = context_of(suite.build("flexible_job_shop", **CASES["flexible_job_shop"][0]))
    repertoire, x = repertoire_of(context), annealed(context)
    repertoire.begin(x)
    repertoire.layout.progress["is_strict"] = False
    moves = moves_of(repertoire, Kind.PLACEMENT, 200)
    assert moves.shape[0] > 100
    for move in moves.toarray():
        repertoire.layout.begin(x + move)
        assert not repertoire.layout.has_endless_loop


def test_a_random_order_is_freed_of_its_cycles():
    context = context_of(suite.build("job_shop", jobs=6, machines=6))
    repertoire, domains = repertoire_of(context), context.problem.domains
    x = domains.lower + domains.is_two_valued * context.rng.integers(2, size=len(domains))
    repertoire.layout.begin(x)
    assert repertoire.layout.has_endless_loop
    repertoire.begin(x)
    assert context.problem.score(repertoire.layout.sample()[np.newaxis]).is_feasible[0]


def test_clusters_grow_and_stay_on_one_side():
    context = context_of(suite.build("bisection", length=20))
    sides = np.arange(len(context.problem.domains)) % 7 < 4
    clusters = clusters_of(repertoire_of(context).ties, sides, context.rng)
    counts = [len(np.unique(first)) for first in clusters.first]
    assert (
        len(counts) > 1 and counts == sorted(counts, reverse=True) and counts[-1] < len(sides) / 3
    )
    for members, first in zip(clusters.members, clusters.first, strict=True):
        assert (sides[members[first]] == sides).all()


def test_the_levels_find_a_planted_bisection():
    (instance,) = (case for case in suite.models() if case.name == "bisection")
    shared, hits = context_of(instance.load()), 0
    for seed in range(4):
        context = shared._replace(rng=np.random.default_rng(seed))
        problem, levels, x = context.problem, Multilevel(context), annealed(context)
        for _ in range(10):
            state = SearchState(x, problem.rank_of(x), x[np.newaxis], np.zeros(len(problem.rows)))
            x = [x, *levels.improve(state, 1).samples][-1]
        hits += problem.rank_of(x) == (0, instance.energy - problem.offset)
    assert hits >= 3


def test_a_pushed_variable_that_no_row_pushes_stands_at_its_lower_bound():
    a, b, t = *dimod.Binaries("ab"), dimod.Real("t", lower_bound=2, upper_bound=9)
    result = solve(model(t - a - 2 * b, a + b <= 1), dimod.ExactSolver(), max_iter=2)
    assert result.first.sample == {"t": 2, "a": 0, "b": 1}


def test_clusters_of_spins_and_binaries_keep_their_own_values():
    spins = [dimod.Spin(i) if i % 2 else 2 * dimod.Binary(i) - 1 for i in range(60)]
    context = context_of(model(-dimod.quicksum(u * v for u, v in itertools.pairwise(spins))))
    problem, levels = context.problem, Multilevel(context)
    x = np.where(np.arange(60) % 3, problem.domains.upper, problem.domains.lower)
    state = SearchState(x, problem.rank_of(x), x[np.newaxis], np.zeros(0))
    found = [y for _ in range(6) for y in levels.improve(state, 1).samples]
    assert len(found) == 6 and problem.domains.hold(np.array(found)).all()


def test_orders_alone_have_no_levels():
    cqm = suite.build("job_shop", jobs=4, machines=2)
    u, v, *_ = (v for v in cqm.variables if cqm.vartype(v) is dimod.BINARY)
    cqm.objective.add_quadratic(u, v, -2)
    cqm.objective.add_linear_from({u: 1, v: 1})
    assert len(solve(cqm, max_iter=3))


def test_two_heads_never_lead_to_one_tail():
    x = np.array(
        [[dimod.Binary((i, j)) * (i != j and (i, j) != (0, 1)) for j in range(5)] for i in range(5)]
    )
    flows = [x[:, j].sum() - x[i].sum() == 0 for i, j in [(0, 0), (0, 1), (2, 2), (3, 3), (4, 4)]]
    cqm = model(None, *(line.sum() == 1 for line in [*x, *x.T]), *flows)
    twin = assignment_of(extract(cqm)).twin
    paired = np.flatnonzero(twin >= 0)
    assert len(paired) and (twin[twin[paired]] == paired).all()


def test_a_cover_is_no_group():
    a, b, c = dimod.Binaries("abc")
    assert assignment_of(extract(model(a + b + c, a + b + c >= 1))).num_single == 0


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_a_cost_on_one_group_is_forced_to_its_next_cheaper_choice(is_shuffled):
    cqm = suite.build("project_scheduling", tasks=6, resources=2)
    context = context_of(shuffled(cqm) if is_shuffled else cqm)
    problem, forcing = context.problem, Forcing(context.problem, repertoire_of(context))
    costs = problem.objective.linear_of_one
    x = 1.0 * (costs == costs.max())
    cheaper = forcing.cheaper(x, context.rng)
    assert forcing.is_held[costs != 0].all() and not forcing.is_held.all()
    assert cheaper.sum() == 1 and costs @ cheaper == costs.max() - 1


def test_a_group_that_may_stay_empty_and_the_depot_are_not_forced():
    a, b, c, d = dimod.Binaries("abcd")
    optional = model(a + 2 * b + 3 * c, a + b + c <= 1, 2 * a + 3 * b + 4 * d >= 3)
    x = np.array([[dimod.Binary((i, j)) * (i != j) for j in range(6)] for i in range(6)])
    times = [None, *(dimod.Integer(node, upper_bound=2) for node in range(1, 6))]
    pairs = itertools.permutations(range(1, 6), 2)
    orders = [times[i] - times[j] + 3 * x[i, j] <= 2 for i, j in pairs]
    fleet = model(x[0].sum(), *(line.sum() == 1 for line in [*x[1:], *x.T[1:]]), *orders)
    for context in map(context_of, (optional, fleet)):
        assert not Forcing(context.problem, repertoire_of(context)).is_held.any()
