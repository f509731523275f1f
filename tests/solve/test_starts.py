"""num_starts and executor."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import dimod
import pytest
from dwave.system import FixedEmbeddingComposite, LazyFixedEmbeddingComposite
from helpers import assert_sound, exact_child, failing_child, model, small_knapsack, solve, status

from benchmarks.solvers import mock_qpu
from dwave_admm_composite import ADMMWarning, clique_embedding, find_conflict, random_qkp


@contextmanager
def dask_executor():
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(n_workers=1, threads_per_worker=2, **loopback)
    with cluster, Client(cluster) as client:
        yield client.get_executor()


EXECUTORS = {
    "threads": lambda: ThreadPoolExecutor(2),
    "processes": lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
    "dask": dask_executor,
}


@pytest.mark.parametrize("name", EXECUTORS)
def test_every_executor_gives_the_same_samples(name):
    cqm, options = random_qkp(30, 0.5, seed=1), {"num_starts": 3, "max_iter": 8}
    with EXECUTORS[name]() as executor:
        result = solve(cqm, executor=executor, **options)
    assert_sound(result, cqm)
    assert result.record.tobytes() == solve(cqm, **options).record.tobytes()
    assert result.info["admm"]["history"]["start"] == [0] * 8 + [1] * 8 + [2] * 8


def test_starts_are_independent_and_add_samples():
    cqm = random_qkp(80, 0.2, seed=1)
    one, three = (solve(cqm, num_starts=count, max_iter=10) for count in (1, 3))
    assert set(map(tuple, one.record.sample)) < set(map(tuple, three.record.sample))
    assert three.record.iteration.max() > 20


@pytest.mark.parametrize("threads", [False, True])
def test_a_failed_start_costs_only_its_own_samples(threads):
    child = failing_child(OSError("quota"), on_call=1)
    with ThreadPoolExecutor(1) as pool, pytest.warns(ADMMWarning, match="start 0 failed.*quota"):
        executor = pool if threads else None
        result = solve(small_knapsack(), child, num_starts=3, max_iter=2, executor=executor)
    assert (result.first.energy, result.info["admm"]["num_iterations"]) == (-9, 4)


def test_a_fault_in_any_start_is_on_record():
    with pytest.warns(ADMMWarning, match="start 1"):
        result = solve(
            small_knapsack(), failing_child(OSError("quota"), 4), num_starts=2, max_iter=2
        )
    assert status(result) == "child_failed" and "quota" in result.info["admm"]["message"]


def test_starts_that_never_began_are_reported():
    with pytest.warns(ADMMWarning, match="before 2 of the starts"):
        result = solve(small_knapsack(), exact_child(), num_starts=3, time_limit=1e-9, polish=False)
    assert result.info["admm"]["num_iterations"] == 1


@pytest.mark.parametrize("name", EXECUTORS)
def test_ctrl_c_keeps_the_finished_iterations(name, tmp_path):
    def mark(iteration):  # wherever it runs
        (tmp_path / f"{iteration.start}-{iteration.iteration}").touch()

    def interrupt():
        while not (tmp_path / "0-3").exists():
            time.sleep(0.01)
        signal.raise_signal(signal.SIGINT)

    options = {"num_starts": 2, "time_limit": 600, "callback": mark, "polish": False}
    with EXECUTORS[name]() as executor:
        threading.Thread(target=interrupt, daemon=True).start()
        result = solve(small_knapsack(), executor=executor, **options)
    assert (status(result), result.first.energy) == ("interrupted", -9)
    assert result.info["admm"]["num_iterations"] == len(list(tmp_path.iterdir()))


def test_ctrl_c_begins_no_queued_start():
    options = {"num_starts": 4, "time_limit": 600}

    def interrupt(iteration):
        if iteration.iteration == 3:
            signal.raise_signal(signal.SIGINT)

    with ThreadPoolExecutor(1) as executor:
        result = solve(small_knapsack(), executor=executor, callback=interrupt, **options)
    assert set(result.info["admm"]["history"]["start"]) == {0}


def test_a_worker_that_dies_loses_no_earlier_slice():
    def die(iteration):
        if iteration.iteration == 2:
            os._exit(1)

    with EXECUTORS["processes"]() as pool, pytest.warns(ADMMWarning, match="BrokenProcessPool"):
        result = solve(
            small_knapsack(), dimod.ExactSolver(), executor=pool, callback=die, polish=False
        )
    assert (result.first.energy, result.info["admm"]["num_iterations"]) == (-9, 1)


def test_embedding_composites_in_other_processes():
    cqm, qpu = small_knapsack(), mock_qpu("pegasus", [2])
    options = {"max_iter": 3, "polish": False}
    with EXECUTORS["processes"]() as pool:
        with pytest.raises(TypeError, match=r"pickling.*ThreadPoolExecutor"):
            solve(cqm, FixedEmbeddingComposite(qpu, clique_embedding(cqm, qpu)), executor=pool)
        result = solve(cqm, LazyFixedEmbeddingComposite(qpu), executor=pool, **options)
    assert len(result.info["admm"]["problem_ids"]) == 3


def test_an_executor_that_is_shut_down_ends_the_call():
    def shut_down(iteration):
        submitted.wait()
        pool.shutdown(wait=False, cancel_futures=True)

    class Pool(ThreadPoolExecutor):
        def submit(self, task):
            tasks.append(super().submit(task))
            if len(tasks) == 4:
                submitted.set()
            return tasks[-1]

    pool, submitted, tasks = Pool(1), threading.Event(), []
    with pytest.warns(ADMMWarning, match="CancelledError"):
        result = solve(
            small_knapsack(), executor=pool, num_starts=4, max_iter=2, callback=shut_down
        )
    assert (result.first.energy, result.info["admm"]["num_iterations"]) == (-9, 2)


def _raises_late(iteration):
    time.sleep(0.3)  # so that a slice has come back first
    if iteration.iteration == 4:
        raise KeyError("mine")


def test_an_error_in_another_process_is_not_put_down_to_the_child():
    with EXECUTORS["processes"]() as executor, pytest.warns(ADMMWarning, match="its worker raised"):
        options = {"executor": executor, "callback": _raises_late, "polish": False}
        assert len(solve(random_qkp(12, 0.5, seed=1), **options))


def _take_an_hour_to_start():
    now = time.time
    time.time = lambda: now() + 3600


def test_a_new_workers_start_uses_none_of_the_time_limit():
    options = {"num_starts": 3, "max_iter": 3, "time_limit": 600, "polish": False}
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, _take_an_hour_to_start) as pool:
        result = solve(small_knapsack(), dimod.ExactSolver(), executor=pool, **options)
    assert result.info["admm"]["history"]["start"] == [0, 0, 0, 1, 1, 1, 2, 2, 2]


AFTER_THE_END = """
import threading
import dimod
from dwave_admm_composite import find_conflict

def late():
    threading.main_thread().join()
    (a, b), cqm = dimod.Binaries("ab"), dimod.ConstrainedQuadraticModel()
    cqm.add_constraint(a + b == 1, label="one")
    cqm.add_constraint(a - b == 0, label="same")
    print(*find_conflict(cqm))  # only a MIP shows it

threading.Thread(target=late).start()
"""


def test_a_thread_that_outlives_its_script_can_solve_a_mip():
    done = subprocess.run([sys.executable, "-c", AFTER_THE_END], capture_output=True, text=True)
    assert done.stdout == "one same\n", done.stderr


def test_a_mip_is_solved_where_no_thread_can_start(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    a, b = dimod.Binaries("ab")
    assert len(find_conflict(model(a, a + b == 1, a - b == 0))) == 2
