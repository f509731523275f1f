"""The x-step over blocks of moves."""

import copy
import itertools

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from helpers import FunctionChild, assert_sound, exact_optimum, model, solve, status
from scipy import sparse

from benchmarks.models import structures
from benchmarks.models.mixed import brute_force, random_model
from benchmarks.models.small import equalities, with_reals
from benchmarks.peers import gurobi
from benchmarks.quality import suite
from dwave_admm_composite import random_qkp
from dwave_admm_composite.admm import loop
from dwave_admm_composite.admm.blocks.chooser import Candidates
from dwave_admm_composite.admm.blocks.couplings import biases_of
from dwave_admm_composite.admm.blocks.growing import grown
from dwave_admm_composite.admm.blocks.scope import Blocks
from dwave_admm_composite.admm.lagrangian import AugmentedLagrangian, Duals
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.moves.generators.kinds import Kind
from dwave_admm_composite.moves.repertoire import Repertoire

MODELS = {
    **{f"mixed {seed}": random_model(np.random.default_rng(seed)) for seed in range(40)},
    "permutation": structures.permutation(4, 1),
    "facilities": structures.facilities(4, 1),
    "equalities": equalities(1),
    "reals": with_reals(3),
}


def random_point(domains, rng):
    return domains.lower + domains.step * np.floor(
        rng.random(len(domains)) * np.minimum(domains.span + 1, 99)
    )


def e_aug(problem, duals, x):
    """OriginalRows from docs/method.md. A quadratic row's square is that of its tangent."""
    residual = problem.rows.residual
    tangent = (residual.at(duals.point + (x - duals.point)) - residual.at(2 * duals.point - x)) / 2
    gap = residual.at(duals.point) + tangent - duals.z
    plain = problem.objective.at(x)[0] + duals.multipliers @ (residual.at(x) - duals.z)
    return problem.offset + plain + duals.rho @ gap**2 / 2


@pytest.fixture
def calls(monkeypatch):
    """Each call's scope, its first block of candidates, and that block's x-step."""
    seen, x_steps = [], Blocks.x_steps

    def spy(scope, *arguments):
        found = x_steps(scope, *arguments)
        seen.append((copy.deepcopy(scope), scope._blocks[0], found[0]))
        return found

    monkeypatch.setattr(Blocks, "x_steps", spy)
    return seen


def energies(qubo, bits):
    linear, (u, v), quadratic, offset = qubo
    return offset + bits @ linear + (bits[:, u] * bits[:, v]) @ quadratic


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
@pytest.mark.parametrize("is_clique", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_with_z_held_a_blocks_bqm_is_e_aug(name, is_clique, calls):
    compiled, rng = compile_cqm(MODELS[name]), np.random.default_rng(1)
    solve(MODELS[name], block_size=3, max_iter=2, polish=False)
    edges = np.triu_indices(3, 1) if is_clique else None
    blocks = [(scope._problem, x_step.block._replace(edges=edges)) for scope, _, x_step in calls]
    whole = [(compiled.problem, compiled.encoding.whole)] if len(compiled.encoding) else []
    for problem, block in whole + blocks:
        lagrangian = AugmentedLagrangian(problem)
        duals = Duals(*rng.random((3, len(problem.rows))), random_point(problem.domains, rng))
        duals.rho[::2] *= is_clique
        bits = rng.integers(0, 2, (20, block.moves.shape[0]))
        assert energies(lagrangian.augmented(duals, block), bits) == pytest.approx(
            [e_aug(problem, duals, x) for x in block.points(bits)], rel=1e-12, abs=1e-6
        )


STRUCTURES = {
    "flow_shop": {"jobs": 8, "machines": 3},
    "car_sequencing": {"cars": 20, "kinds": 6},
    "nurse_rostering": {"nurses": 6, "weeks": 2},
    "flexible_job_shop": {"jobs": 5, "steps": 3, "machines": 4},
    "strip_packing": {"rectangles": 7},
    "vehicle_routing": {"customers": 9},
    "soft_loads": {},
    "bisection": {"length": 20},
}


@pytest.mark.parametrize("name", STRUCTURES)
def test_a_moves_bias_is_its_exact_cost_and_a_pair_is_never_underpriced(name, calls):
    solve(suite.build(name, **STRUCTURES[name]), block_size=24, max_iter=12, polish=False)
    checked = 0
    for scope, block, (moves, duals, _, _, bit_costs, couplings, _) in calls:
        problem, count = scope._problem, len(block.costs)
        qubo = AugmentedLagrangian(problem).augmented(duals, moves, couplings)
        qubo = qubo._replace(linear=qubo.linear + bit_costs - scope._padded(block.noise))
        one = np.eye(24)[:count]
        bits = np.array([0 * one[0], *one, *map(sum, itertools.combinations(one, 2))])
        x = moves.points(bits)
        scored = problem.score(scope._followed(x.copy()))
        held = [e_aug(problem, duals, y) - problem.objective.at(y)[0] for y in x]
        truth = scored.energy + held - (scored.energy + held)[0]
        said = energies(qubo, bits) - energies(qubo, bits[:1])
        is_sound = scored.is_feasible & problem.domains.hold(x) & scored.is_feasible[0]
        alone = is_sound & (bits.sum(axis=1) == 1)
        assert said[alone] == pytest.approx(truth[alone], abs=1e-6)
        assert (said[is_sound] >= np.minimum(truth[is_sound], 0) - 1e-6).all()
        checked += alone.sum()
    assert checked > 10


def test_every_kind_of_move_feeds_the_blocks(calls):
    for name, sizes in STRUCTURES.items():
        solve(suite.build(name, **sizes), block_size=40, max_iter=8, polish=False)
    kinds = set()
    for scope, block, _ in calls:
        kinds |= set(scope._drawer._arms.table["kind"][block.arms[block.arms >= 0]])
        kinds |= {Kind.CLUSTER} if scope._drawer.levels and (block.arms < 0).all() else set()
    assert kinds == set(Kind)


BEGIN_WELL = "vehicle_routing", "strip_packing"


def never_moves(bqm, call):
    return dimod.SampleSet.from_samples_bqm(dict.fromkeys(bqm.variables, 0), bqm)


@pytest.mark.parametrize("name", STRUCTURES)
def test_without_the_polish_only_the_child_makes_a_move(name):
    cqm, options = suite.build(name, **STRUCTURES[name]), {"polish": False, "block_size": 30}
    idle = solve(cqm, FunctionChild(never_moves), max_iter=30, patience=30, **options)
    # The first sample may come twice, as it was found and with its followers as low as they go.
    assert len(idle) <= 2 and set(idle.info["admm"]["history"]["found_by"]) == {"start"}
    children = None, dimod.RandomSampler()
    annealed, chance = (solve(cqm, child, max_iter=30, **options) for child in children)
    assert_sound(annealed, cqm)
    assert annealed.first.energy <= chance.first.energy <= idle.first.energy
    assert annealed.first.energy < idle.first.energy or name in BEGIN_WELL


def test_reads_that_are_turned_down_for_broken_rows_raise_their_weight(calls):
    def every_move(bqm, _):
        return dimod.SampleSet.from_samples_bqm(dict.fromkeys(bqm.variables, 1), bqm)

    cqm = structures.permutation(6, 1)
    solve(cqm, FunctionChild(every_move), polish=False, block_size=12, max_iter=4)
    factors = [scope._weights._factor for scope, _, _ in calls]
    assert len(factors) == 4 and np.all(np.diff(factors) > 0)


def test_clusters_find_a_planted_bisection():
    (instance,) = (case for case in suite.models() if case.name == "bisection")
    options = {"max_iter": 200, "patience": 200, "target_energy": 1.1 * instance.energy}
    assert status(solve(instance.load(), polish=False, **options)) == "target"


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
@pytest.mark.parametrize("polish", [False, True])
def test_small_blocks_against_brute_force(polish):
    hits = total = 0
    for seed in range(60):
        cqm = random_model(np.random.default_rng(seed))
        truth = brute_force(cqm)
        options = {"block_size": 3 + seed % 3, "max_iter": 25, "polish": polish, "bound": True}
        result = solve(cqm, **options)
        assert_sound(result, cqm)
        assert set(map(tuple, result.record.sample)) <= set(map(tuple, truth.record.sample))
        if len(truth):
            assert result.info["admm"]["lower_bound"] <= truth.first.energy
            is_hit = len(result) and result.first.energy == pytest.approx(truth.first.energy)
            assert is_hit or status(result) != "optimal"
            hits, total = hits + is_hit, total + 1
    assert hits >= (0.97 if polish else 0.85) * total


def test_every_variable_gets_its_turn(calls):
    solve(random_qkp(60, 0.5, seed=1), block_size=10, max_iter=300, patience=300, polish=False)
    assert {v for _, block, _ in calls for v in block.moves.indices} == set(range(60))


def test_a_move_comes_with_those_that_mend_it():
    """The best move breaks a row, which only the two worst can mend."""
    moves = sparse.eye_array(9, format="csr")
    effects = sparse.csr_array(np.array([[2.0, 0, 0, 0, 0, 0, 0, -1, -1]]).T)
    assert grown(4, moves, effects, 1, np.array([[np.inf, 0]])).tolist() == [0, 7, 8, 1]


@pytest.mark.parametrize(
    "cqm", [random_qkp(40, 0.6, 1), structures.assignment(15, 4, 1), structures.set_cover(80, 1)]
)
def test_blocks_come_close_without_the_polish(cqm):
    optimum = gurobi.solve(cqm, "linearized").energy
    result = solve(cqm, block_size=16, polish=False)
    assert result.first.energy <= optimum + 0.02 * abs(optimum)


def test_wide_integers_in_blocks():
    i, j = (dimod.Integer(label, upper_bound=1000) for label in "ij")
    cqm = model((i - 123) ** 2 + (j - 654) ** 2, i + j <= 701)
    assert solve(cqm, block_size=8, polish=False).first.sample == {"i": 85, "j": 616}


def test_an_enumerator_takes_a_large_model_in_blocks():
    cqm = random_qkp(14, 0.6, seed=2)
    result = solve(cqm, dimod.ExactSolver(), block_size=7)
    assert (result.first.energy, result.info["admm"]["block_size"]) == (exact_optimum(cqm), 7)


def test_a_row_past_the_limit_on_interactions():
    values, weights = np.random.default_rng(0).integers(1, 100, (2, 12_000))
    cqm = dimod.generators.knapsack(values, weights, weights.sum() // 3)
    child = FunctionChild(lambda bqm, call: dimod.RandomSampler().sample(bqm, seed=call))
    result = solve(cqm, child, max_iter=2, bound=True)
    info = result.info["admm"]
    assert {len(bqm) for bqm in child.bqms} == {info["block_size"]} == {info["num_bqm_variables"]}
    assert result.first.energy <= 0.999 * info["lower_bound"]
    with pytest.raises(ValueError, match=r"50,000,000 interactions.*'capacity'"):
        solve(cqm, method="paper")


def test_the_products_never_pay_for_moves_that_rule_each_other_out(calls):
    """A step that is taken twice would seem to gain twice from each of its partners."""
    rng, x = np.random.default_rng(0), np.array(list(dimod.Binaries(range(120)))).reshape(30, 4)
    pairs = itertools.combinations(x.flat, 2)
    rows = [*(person.sum() == 1 for person in x), x[:, 0].sum() == 6]
    cqm = model(dimod.quicksum(rng.normal() * u * v for u, v in pairs), *rows)
    solve(cqm, block_size=90, max_iter=4, polish=False)
    for scope, _, x_step in calls:
        linear, edges, quadratic, _ = loop._qubo(scope._lagrangian, x_step)
        bqm = dimod.BQM.from_numpy_vectors(linear, (*edges, quadratic), 0, dimod.BINARY)
        lowest = SimulatedAnnealingSampler().sample(bqm, num_reads=5, seed=1).first.sample
        bits = np.array([[lowest[bit] for bit in range(90)]])
        assert scope._problem.domains.hold(x_step.block.points(bits)).all()


def test_a_move_that_turns_out_void_gets_finite_biases():
    problem = compile_cqm(random_qkp(5, 1, seed=1)).problem
    moves = sparse.csr_array([[2.0, 0, 0, 0, 0], [1, 0, 0, 0, 0], [1, 1, 0, 0, 0]])
    layout = Repertoire(problem, np.random.default_rng(0)).layout
    linear, (u, v, biases) = biases_of(
        layout, Candidates(moves, *np.zeros((3, 3))), np.ones(1), 1, 0
    )
    assert (u.tolist(), v.tolist()) == ([1], [2])
    assert 0 < linear[0] < np.inf and 0 < biases[0] < np.inf
