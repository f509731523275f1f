"""num_starts and executor."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from helpers import assert_sound, exact_child, failing_child, small_knapsack, solve, status

from dwave_admm_composite import ADMMWarning, random_qkp
from dwave_admm_composite.solve import starts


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


def test_ctrl_c_while_waiting_stops_the_threads_and_keeps_their_samples(monkeypatch):
    begun = multiprocessing.Event()

    def interrupted(futures):
        begun.wait()
        raise KeyboardInterrupt

    monkeypatch.setattr(starts, "as_completed", interrupted)
    options = {"num_starts": 4, "time_limit": 600, "callback": lambda iteration: begun.set()}
    with ThreadPoolExecutor(1) as executor:
        result = solve(small_knapsack(), exact_child(), executor=executor, **options)
    assert (status(result), result.first.energy) == ("interrupted", -9)
    assert set(result.info["admm"]["history"]["start"]) == {0}
