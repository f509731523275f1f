"""Threads that polish together keep every promise that one does."""

import multiprocessing
import os
import signal
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import dimod
import pytest
from helpers import FunctionChild, assert_sound, small_knapsack, solve, status

from benchmarks.quality import suite
from dwave_admm_composite import ADMMWarning, LocalCQMSampler, cores, random_qkp
from dwave_admm_composite.cli.main import main
from dwave_admm_composite.search.team import Board, Helper
from dwave_admm_composite.solve import options

CQM = random_qkp(80, 0.25, seed=2)


def zeros(bqm, call=None):
    return dimod.SampleSet.from_samples_bqm(dict.fromkeys(bqm.variables, 0), bqm)


@pytest.fixture(autouse=True)
def no_thread_is_left():
    before = set(threading.enumerate())
    yield
    assert not any("work" in thread.name for thread in set(threading.enumerate()) - before)


@pytest.fixture
def helpers(monkeypatch):
    """The helpers that have been set to work, on a machine of four cores."""
    seen, work = [], Helper.work
    for module in cores, options:
        monkeypatch.setattr(module, "usable_cores", lambda: 4)
    monkeypatch.setattr(Helper, "work", lambda self, board: seen.append(self) or work(self, board))
    return seen


@pytest.mark.parametrize("name", ["lot_sizing", "job_shop", "generalized_assignment_as_soft"])
def test_two_workers_give_sound_samples_and_true_credit(name):
    cqm, seen = suite.build(name), []
    result = solve(
        cqm, num_workers=2, max_iter=6, callback=lambda _: seen.append(threading.get_ident())
    )
    assert_sound(result, cqm)
    assert seen == [threading.get_ident()] * 6
    assert result.info["admm"]["history"]["best_energy"][-1] == pytest.approx(result.first.energy)


def test_the_polish_goes_on_while_the_child_is_waited_for(monkeypatch):
    turns, post = threading.Semaphore(0), Helper.work

    def counted(helper, board):
        monkeypatch.setattr(
            board, "offer", lambda s, offer=board.offer: offer(s) or turns.release()
        )
        post(helper, board)

    def waits_for_the_polish(bqm, call):
        while turns.acquire(blocking=False):
            pass
        assert turns.acquire(timeout=60) and turns.acquire(timeout=60)
        if call == 2:
            raise OSError("no answer")
        return dimod.NullSampler().sample(bqm)

    monkeypatch.setattr(Helper, "work", counted)
    with pytest.warns(ADMMWarning, match="no answer"):
        result = solve(CQM, FunctionChild(waits_for_the_polish), num_workers=2)
    assert status(result) == "child_failed" and result.first.polished
    assert result.first.energy <= 0.99 * solve(CQM).first.energy


def test_every_way_to_stop_holds():
    def stop(iteration):
        raise StopIteration

    def ctrl_c(iteration):
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(1)

    paid = FunctionChild(zeros, ["time_limit", "label"])
    runs = {
        "time_limit": {"time_limit": 0.3},
        "target": {"target_energy": solve(CQM).first.energy, "time_limit": 600},
        "stopped": {"callback": stop, "time_limit": 600},
        "interrupted": {"callback": ctrl_c, "time_limit": 600},
        "max_iter": {"child": paid, "time_limit": 600},
    }
    for ending, own in runs.items():
        with warnings.catch_warnings(action="ignore"):
            result = solve(CQM, num_workers=2, **own)
        assert status(result) == ending and len(result)
    assert len(paid.bqms) == 10


def test_a_helpers_error_ends_the_run_and_loses_nothing(monkeypatch):
    monkeypatch.setattr(Board, "post", lambda *_: 1 / 0)
    with pytest.warns(ADMMWarning, match="a thread of the polish raised ZeroDivisionError"):
        assert len(solve(CQM, num_workers=2, time_limit=600))


def test_a_slow_child_gets_no_credit_for_what_a_helper_found_first(monkeypatch):
    best, found, post = solve(CQM).first, threading.Event(), Board.post

    def noting(board, polished):
        post(board, polished)
        if board.rank.energy <= best.energy:
            found.set()

    def late(bqm, call):
        assert found.wait(60)
        return dimod.SampleSet.from_samples_bqm(best.sample, bqm)

    monkeypatch.setattr(Board, "post", noting)
    credit = solve(CQM, FunctionChild(late), num_workers=2, max_iter=1).info["admm"]["credit"]
    assert credit["child"]["improvements"] == credit["repair"]["improvements"] == 0


def test_starts_on_an_executor_share_the_workers(helpers):
    with ThreadPoolExecutor(2) as executor:
        solve(CQM, num_workers=4, num_starts=2, executor=executor, max_iter=2)
        assert len(helpers) == 2
        solve(CQM, num_workers=4, num_starts=3, executor=executor, max_iter=2)
    solve(CQM, num_workers=99, max_iter=2)
    assert len(helpers) == 2 + 3


def test_a_team_goes_from_process_to_process():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        result = solve(suite.build("lot_sizing"), num_workers=2, executor=executor, max_iter=4)
    assert len(result) and result.info["admm"]["num_iterations"] == 4


def test_the_defaults(helpers, tmp_path):
    path = tmp_path / "model.lp"
    path.write_text(
        dimod.lp.dumps(CQM.relabel_variables({v: f"x{v}" for v in CQM.variables}, False))
    )
    solve(CQM, seed=None, max_iter=1)
    LocalCQMSampler().sample_cqm(CQM, seed=1, max_iter=1)
    main([str(path), "--seed", "1", "--max-iter", "1"])
    assert not helpers
    LocalCQMSampler().sample_cqm(CQM, max_iter=1)
    main([str(path), "--max-iter", "1"])
    main([str(path), "--seed", "1", "--workers", "2", "--max-iter", "1"])
    assert len(helpers) == 3 + 3 + 1


def test_a_child_that_lists_the_keyword_gets_it_as_before(helpers):
    child = FunctionChild(zeros, ["num_workers"])
    for given in {}, {"num_workers": 1}, {"num_workers": -1}:
        solve(small_knapsack(), child, max_iter=1, **given)
        assert child.keywords[-1] == given
    assert not helpers
    with pytest.raises(ValueError, match="num_workers"):
        solve(small_knapsack(), num_workers=0)
