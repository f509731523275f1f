"""Large neighbourhood search, and the rule that shares the work."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor

import dimod
import numpy as np
import pytest
from helpers import assert_sound, model, scripted_child, solve, status

from benchmarks.models import structures
from benchmarks.models.mixed import brute_force, random_model
from benchmarks.models.small import milp_optimum
from dwave_admm_composite.clock import Clock
from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.model.problem import Rank
from dwave_admm_composite.search.lns import search, submip
from dwave_admm_composite.search.lns.neighbourhoods import Neighbourhoods
from dwave_admm_composite.search.operator import SearchContext, SearchState
from dwave_admm_composite.search.selector import CHILD, OperatorSelector
from dwave_admm_composite.search.tuning import SelectorTuning, TurnTuning
from dwave_admm_composite.solvers.highs import mip
from dwave_admm_composite.solvers.highs.session import Session
from dwave_admm_composite.solvers.program import Answer, Verdict
from dwave_admm_composite.solvers.relaxation import nonlinear_variables


def one_neighbourhood(problem, x, free):
    """Return the rank of a sample, and that of HiGHS's answer around it."""
    setting = SearchContext(problem, None, np.random.default_rng(0), Clock(), Rank(0, -np.inf))
    rank = problem.best_of(problem.score(x[np.newaxis]))[1]
    found = submip.solve_within(
        setting, SearchState(x, rank, x[np.newaxis], None), free, 1e10
    ).sample
    assert found is None or ((found == x) | free).all()
    return rank, rank if found is None else problem.best_of(problem.score(found[np.newaxis]))[1]


def test_a_neighbourhood_is_solved_exactly_with_spins_products_and_soft_rows():
    num_exact = 0
    for seed in range(150):
        cqm = random_model(np.random.default_rng(seed))
        compiled, truth = compile_cqm(cqm), brute_force(cqm).record
        problem = compiled.problem
        if not (len(truth) and len(problem.domains)):
            continue
        worst = truth.sample[truth.energy.argmax()][compiled.original.domains.span > 0]
        before, after = one_neighbourhood(problem, worst.astype(float), np.ones(len(worst), bool))
        is_wide = nonlinear_variables(problem) & ~problem.domains.is_two_valued
        if not (is_wide.any() or problem.rows.is_squared.any()):
            num_exact += 1
            assert after.violation == before.violation == 0
            assert after.energy + problem.offset == pytest.approx(truth.energy.min(), abs=1e-6)
    assert num_exact >= 20


def test_a_squared_penalty_and_an_integers_square_are_followed():
    bits, k = list(dimod.Binaries(range(6))), dimod.Integer("k", upper_bound=9)
    cqm = model(-3.5 * sum(bits))
    cqm.add_constraint(sum(bits) <= 1, weight=1, penalty="quadratic")
    free = np.ones(6, dtype=bool)
    assert one_neighbourhood(compile_cqm(cqm).problem, np.zeros(6), free)[1] == (0, -3.5 * 3 + 4)
    problem = compile_cqm(model(k * k - 8 * k)).problem
    assert one_neighbourhood(problem, np.zeros(1), free[:1])[1] == (0, -7)


def test_while_nothing_is_feasible_the_broken_rows_are_mended():
    a, b, c, d = dimod.Binaries("abcd")
    problem = compile_cqm(model(a, 3 * a + 5 * b + 7 * c == 12, c + d <= 1)).problem
    before, after = one_neighbourhood(problem, np.array([1.0, 0, 0, 1]), np.ones(4, dtype=bool))
    assert before.violation > after.violation == 0


def lot_sizing(big):
    rng, costs, rows, before = np.random.default_rng(4), [], [], 0
    for t, demand in enumerate(rng.integers(5, 60, 14).tolist()):
        made, runs, kept = dimod.Real(f"made{t}"), dimod.Binary(t), dimod.Real(f"kept{t}")
        rows += [before + made - kept == demand, made - big * runs <= 0]
        costs.append(180 * runs + 2 * kept)
        before = kept
    return model(dimod.quicksum(costs), *rows)


@pytest.mark.parametrize("big", [1e3, 1e9, 1e13])
def test_a_huge_m_hides_no_set_up_cost(big):
    assert solve(lot_sizing(big)).first.energy == pytest.approx(milp_optimum(lot_sizing(1e3)))


def test_wide_integers_come_back_whole():
    flows = [dimod.Integer(k) for k in range(4)]
    a, b = dimod.Binaries("ab")
    cqm = model(
        np.array([7, 9, 4, 11]) @ flows + 500 * a + 300 * b,
        np.array([2.5, 3.1, 1.3, 4.2]) @ flows >= 10_000.5,
        flows[3] - 1500 * a <= 0,
        flows[0] - 900 * b <= 0,
    )
    result = solve(cqm)
    assert_sound(result, cqm)
    assert result.first.energy == pytest.approx(milp_optimum(cqm), rel=1e-4)


@pytest.mark.filterwarnings("ignore:no feasible")
@pytest.mark.parametrize("verdict", list(Verdict))
def test_the_mip_solvers_word_sets_no_status_and_no_row(verdict, monkeypatch):
    def lie(program, *_, style):
        asked.append(program)
        return Answer(verdict, np.minimum(program.upper, 7), np.zeros(1), 1e6)

    asked, cqm = [], structures.set_cover(30, 1)
    monkeypatch.setattr(submip, "solve_mip", lie)
    result = solve(cqm, scripted_child(np.zeros((1, len(cqm.variables)))), block_size=None)
    assert asked and status(result) in ("stalled", "max_iter")
    assert_sound(result, cqm)


@pytest.mark.parametrize(
    ("options", "is_used"),
    [({}, True), ({"polish": False}, False), ({"method": "paper", "num_reads": 5}, False)],
)
def test_only_the_polish_reaches_the_mip_solver(options, is_used, monkeypatch):
    def spy(session, *arguments):
        kinds.append(session._is_mip)
        return run(session, *arguments)

    run, kinds = Session.run, []
    monkeypatch.setattr(Session, "run", spy)
    solve(structures.set_cover(30, 1), bound=True, rho=1, include_infeasible=True, **options)
    solve(structures.independent_set(20, 1), max_iter=30, patience=30, **options)
    assert kinds and any(kinds) == is_used


def test_a_mip_that_ignores_the_clock_is_left_behind():
    class Deaf:
        def run(self, clock, most_work):
            clock.halt.status = "interrupted"
            release.wait()

    release = threading.Event()
    answer = mip._run_aside(Deaf(), Clock(), np.inf, np.inf)
    release.set()
    assert (answer.verdict, answer.x) == (Verdict.STOPPED, None)


def test_a_seed_repeats_through_the_mip_solver_in_another_process():
    cqm, options = lot_sizing(1e3), {"max_iter": 25, "num_starts": 2}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        there = solve(cqm, executor=pool, **options)
    assert there.record.tobytes() == solve(cqm, **options).record.tobytes()


def test_a_neighbourhood_grows_where_setting_it_up_takes_all_its_work(monkeypatch):
    problem, sizes = compile_cqm(structures.set_cover(300, 1)).problem, []
    context = SearchContext(problem, None, np.random.default_rng(0), Clock(), Rank(0, -np.inf))
    effort, x = context.tuning.effort, problem.domains.upper

    def searched_through(context, state, free, most_work):
        sizes.append(free.sum())
        assert most_work < 1.1 * effort.most
        return submip.Result(None, True, 0.4 * effort.most)

    monkeypatch.setattr(search, "solve_within", searched_through)
    operator = search.NeighbourhoodSearch(
        context, lambda _: x, search.LNSStatistics(problem, effort)
    )
    for _ in range(3):
        operator.improve(SearchState(x, problem.rank_of(x), x[np.newaxis], None), 0)
    assert sizes[0] < sizes[1] < sizes[2]


def test_the_good_part_of_a_worse_visit_is_taken_over():
    bits = list(dimod.Binaries(range(400)))
    costs = np.ones(400)
    costs[123] = -1
    problem = compile_cqm(model(costs @ bits, dimod.quicksum(bits) <= 9)).problem
    context = SearchContext(problem, None, np.random.default_rng(0), Clock(), Rank(0, -np.inf))
    x, visit = np.zeros(400), np.isin(np.arange(400), [7, 123, 300]).astype(float)
    state = SearchState(x, problem.rank_of(x), x[np.newaxis], np.zeros(1), [visit])
    priority = sum(Neighbourhoods(context, None).by_the_visits(state) for _ in range(5))
    is_free = priority >= np.sort(priority)[-3]
    assert (is_free == visit).all() and problem.rank_of(visit) > state.rank
    assert one_neighbourhood(problem, x, is_free)[1] == (0, -1)


def test_the_polish_remembers_where_its_searches_ended(monkeypatch):
    def spy(neighbourhoods, state):
        num_elsewhere.append(sum((x != state.incumbent).any() for x in state.visited))
        return Neighbourhoods.by_the_visits(neighbourhoods, state)

    num_elsewhere = []
    monkeypatch.setattr(search, "RULES", [spy])
    solve(structures.set_cover(300, 1), max_iter=20, patience=20)
    assert 1 < max(num_elsewhere) <= TurnTuning().visits


def test_the_work_follows_the_gain():
    shares, priors, turn = OperatorSelector(4, SelectorTuning()), np.array([1.0, 1, 1, 0]), 1e7
    spent, rank = np.zeros(4), Rank(0, 0)
    for _ in range(3000):
        index, _ = shares.next_turn(priors, np.zeros(4))
        after = Rank(0, rank.energy - (index == 1))
        if index == CHILD:
            shares.record_call(turn, np.inf, priors, rank, after)
        else:
            shares.record(index, turn, rank, after)
        spent[index], rank = spent[index] + 1, after
    assert spent[3] == 0 < spent[2] < 0.03 * spent[1] and spent[CHILD] > 0


def test_wide_integers_that_no_rounding_serves_are_searched_as_integers():
    rng, x = (
        np.random.default_rng(2),
        np.array([dimod.Integer(k, upper_bound=150) for k in range(5)]),
    )
    weights, point = rng.integers(20, 99, (2, 5)), rng.integers(30, 120, 5)
    rows = [
        side for row in weights for side in (row @ x >= row @ point, row @ x <= row @ point + 1)
    ]
    cqm = model(rng.integers(3, 20, 5) @ x, *rows)
    problem = compile_cqm(cqm).problem
    before, after = one_neighbourhood(problem, point.astype(float), np.ones(5, dtype=bool))
    assert before.energy > after.energy == pytest.approx(milp_optimum(cqm))


def test_work_spent_on_repairs_is_forgiven_once_a_sample_is_feasible():
    shares, priors = OperatorSelector(3, SelectorTuning()), np.ones(3)
    broken, whole = Rank(1, 0), Rank(0, 5)
    shares.next_turn(priors, np.zeros(3))
    shares.record(1, 1e9, broken, broken)
    shares.record(2, 1e6, broken, whole)
    shares.record_call(1e7, np.inf, priors, whole, whole)
    assert shares.next_turn(priors, np.zeros(3))[0] == 1


def test_the_objective_leads_the_search_for_a_first_solution():
    problem = compile_cqm(cqm := lot_sizing(1e3)).problem
    setting = SearchContext(problem, None, np.random.default_rng(0), Clock(), Rank(0, -np.inf))
    situation = SearchState(np.zeros(len(problem.domains)), Rank(1, 0), None, None)
    found = submip.first_solution(setting, situation, 1e9, is_guided=True)
    scored = problem.score(found.sample[np.newaxis])
    assert scored.is_feasible[0] and scored.energy[0] < 1.5 * milp_optimum(cqm)
