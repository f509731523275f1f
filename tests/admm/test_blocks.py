"""The x-step over blocks of moves."""

import itertools

import dimod
import numpy as np
import pytest
from helpers import FunctionChild, assert_sound, exact_optimum, model, solve, status

from benchmarks.models import structures
from benchmarks.models.mixed import brute_force, random_model
from benchmarks.models.small import equalities, with_reals
from benchmarks.peers import gurobi
from dwave_admm_composite import random_qkp
from dwave_admm_composite.admm.blocks.chooser import Chooser
from dwave_admm_composite.admm.lagrangian import AugmentedLagrangian, Duals
from dwave_admm_composite.admm.tuning import ChooserTuning
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.moves.candidates import Moves

SIZE = 6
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


@pytest.mark.parametrize("is_clique", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_a_blocks_bqm_is_e_aug_and_every_state_is_in_bounds(name, is_clique):
    compiled, rng = compile_cqm(MODELS[name]), np.random.default_rng(1)
    problem, lagrangian = compiled.problem, AugmentedLagrangian(compiled.problem)
    domains, chooser = (
        problem.domains,
        Chooser(lagrangian, SIZE, is_clique, rng, None, ChooserTuning()),
    )
    for turn in range(3 * bool(len(compiled.encoding))):
        duals = Duals(*rng.random((3, len(problem.rows))), random_point(domains, rng))
        block = chooser.choose(random_point(domains, rng), duals.multipliers, 1)[0].block
        block = block if turn else compiled.encoding.whole
        bits = np.array(list(itertools.product((0, 1), repeat=SIZE)))
        bits = bits if turn else rng.integers(0, 2, (20, len(compiled.encoding)))
        linear, (u, v), quadratic, offset = lagrangian.augmented(duals, block)
        points = block.points(bits)
        energies = offset + bits @ linear + (bits[:, u] * bits[:, v]) @ quadratic
        assert energies == pytest.approx(
            [e_aug(problem, duals, x) for x in points], rel=1e-12, abs=1e-6
        )
        assert ((domains.lower <= points) & (points <= domains.upper)).all()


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


@pytest.mark.parametrize("cqm", [structures.permutation(5, 1), structures.assignment(8, 3, 1)])
def test_switches_and_swaps_keep_the_groups_whole(cqm):
    problem = compile_cqm(cqm).problem
    x = solve(cqm, max_iter=5).record.sample[0].astype(float)
    moves, _ = Moves(problem).at(x, np.random.default_rng(0))
    residuals = problem.rows.residual.values(x + moves.toarray())
    assert moves.shape[0] == (x == 0).sum()
    assert not residuals[:, problem.rows.is_equality].any()


def test_every_variable_gets_its_turn():
    problem = compile_cqm(random_qkp(60, 0.5, seed=1)).problem
    chooser = Chooser(
        AugmentedLagrangian(problem), 10, False, np.random.default_rng(0), None, ChooserTuning()
    )
    blocks = [chooser.choose(np.zeros(60), np.ones(1), 1)[0].block for _ in range(300)]
    assert set(np.concatenate([block.moves.indices for block in blocks])) == set(range(60))


def test_a_move_comes_with_those_that_mend_it():
    """Closing the dear site gains most, and needs all its customers to move."""
    cqm = structures.facilities(5, 1)
    cqm.objective.set_linear(0, 10**4)
    compiled = compile_cqm(cqm)
    x = np.array([v in range(4) or v[1] == 0 for v in compiled.labels], dtype=float)
    chooser = Chooser(
        AugmentedLagrangian(compiled.problem),
        7,
        False,
        np.random.default_rng(0),
        None,
        ChooserTuning(),
    )
    served = {compiled.labels.index((customer, 0)) for customer in range(5)}
    blocks = [chooser.choose(x, np.zeros(9), 1)[0].block.moves for _ in range(30)]
    closing = [moves for moves in blocks if moves.indices[0] == compiled.labels.index(0)]
    assert closing and all(served <= set(moves.indices) for moves in closing)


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
