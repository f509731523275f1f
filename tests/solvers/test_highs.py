"""Limits, interrupts and the thread pool of HiGHS."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import dimod
import highspy
import numpy as np
import pytest
from helpers import assert_sound, model, solve, status
from scipy import sparse

from dwave_admm_composite import ADMMWarning
from dwave_admm_composite.clock import Clock
from dwave_admm_composite.solvers.highs import session
from dwave_admm_composite.solvers.highs.lp import WarmLP, solve_precisely, solve_roughly
from dwave_admm_composite.solvers.program import Program, Verdict


def packing(size):
    """A random packing LP, whose bases are dense and slow to factor."""
    rng = np.random.default_rng(1)
    matrix = sparse.random_array((size, size), density=8 / size, format="csr", rng=rng)
    ones = np.ones(size)
    return Program(-1 - rng.random(size), matrix, -np.inf * ones, ones, 0 * ones, 9 * ones)


def as_cqm(program, num_binaries):
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables("REAL", len(program.costs), upper_bound=9)
    cqm.add_variables("BINARY", switches := [f"b{k}" for k in range(num_binaries)])
    cqm.set_objective([*enumerate(program.costs), *((b, 0.1) for b in switches)])
    for index, row in enumerate(program.matrix):
        terms = [*zip(row.indices.tolist(), row.data, strict=True)]
        cqm.add_constraint_from_iterable(terms + [(b, -1) for b in switches[index:][:1]], "<=", 1)
    return cqm


def during_the_first_lp(monkeypatch, act):
    """Act from inside HiGHS, when it first asks whether to stop."""
    calls = []

    def is_spent(meter):
        calls.append(meter.pivots)
        if len(calls) == 1:
            act()
        return False

    monkeypatch.setattr(session.Meter, "is_spent", property(is_spent))
    return calls


@pytest.mark.filterwarnings("ignore::dwave_admm_composite.ADMMWarning")
@pytest.mark.parametrize("bound", [False, True])
@pytest.mark.parametrize("num_binaries", [0, 3])
def test_ctrl_c_ends_an_lp_and_keeps_what_is_feasible(num_binaries, bound, monkeypatch):
    cqm = as_cqm(packing(600), num_binaries)
    calls = during_the_first_lp(monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
    result = solve(cqm, bound=bound)
    assert status(result) == "interrupted" and len(calls) <= 2
    assert len(result) or (bound and num_binaries)
    assert_sound(result, cqm)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_another_signals_error_goes_through(monkeypatch):
    def leave(*_):
        raise SystemExit

    during_the_first_lp(monkeypatch, lambda: signal.raise_signal(signal.SIGTERM))
    before = signal.signal(signal.SIGTERM, leave)
    try:
        with pytest.raises(SystemExit):
            solve_precisely(packing(600), Clock())
    finally:
        signal.signal(signal.SIGTERM, before)


def test_an_lp_that_the_deadline_cuts_short_says_so(monkeypatch):
    def run_out():
        monkeypatch.setattr(Clock, "seconds_left", 0.0)

    cqm = as_cqm(packing(600), 0)
    calls = during_the_first_lp(monkeypatch, run_out)
    with pytest.warns(ADMMWarning, match="cut short"):
        result = solve(cqm, time_limit=600)
    assert (status(result), len(result), len(calls)) == ("time_limit", 1, 1)
    assert_sound(result, cqm)


def test_a_rough_answer_is_near_the_optimum_where_the_simplex_method_runs_out_of_work():
    program = packing(300)
    assert solve_precisely(program, Clock(), 3e6).verdict is Verdict.STOPPED
    exact, rough = solve_precisely(program, Clock()), solve_roughly(program, Clock(), 3e7)
    assert program.costs @ rough.x == pytest.approx(program.costs @ exact.x, rel=0.01)
    assert rough.multipliers.sum() == pytest.approx(float(exact.multipliers.sum()), rel=0.01)
    assert np.array_equal(rough.x, solve_roughly(program, Clock(), 3e7).x)
    assert solve_roughly(program, Clock(), 1e5).x is None


def test_a_limit_on_work_repeats():
    first, second = (solve_precisely(packing(600), Clock(), most_work=5e6) for _ in range(2))
    assert first.verdict is Verdict.STOPPED and first.x.tolist() == second.x.tolist()
    assert first.work < solve_precisely(packing(600), Clock()).work / 2


@pytest.mark.parametrize("counts", [(None, 1), (None, 3), (3, 3), (1, 1)])
def test_the_users_own_highs_keeps_its_threads(counts):
    def own_run(threads):
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", threads)
        highs.addVar(0, 1)
        return highs.run()

    def program():
        assert threading.current_thread() is not threading.main_thread()  # so its pool is new
        if counts[0]:
            own_run(counts[0])
        x, y = dimod.Reals("xy")
        return status(solve(model(x + y, x + 2 * y >= 1))), own_run(counts[1])

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(program).result() == ("optimal", highspy.HighsStatus.kOk)


def test_a_large_unbounded_lp_is_not_taken_for_infeasible():
    """Its presolve cannot tell the two apart."""
    rng, size = np.random.default_rng(0), 3001
    covers = sparse.random_array((size, size), density=8 / size, rng=rng) + sparse.eye_array(size)
    matrix = sparse.hstack([covers, sparse.eye_array(size, 1)], format="csr")
    costs, endless = np.append(1 + rng.random(size), -1e-3), np.full(size + 1, np.inf)
    program = Program(costs, matrix, np.ones(size), endless[1:], np.zeros(size + 1), endless)
    assert WarmLP(program).solve(program, Clock(), 1e7).verdict is not Verdict.INFEASIBLE
