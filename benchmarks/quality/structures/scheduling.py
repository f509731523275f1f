"""Ordering work on machines and under shared resources."""

import itertools

import numpy as np

from .data import sparse
from .modelling import binaries, dot, integers, model, one_each, reals, total


def _disjunction(starts, lengths, first, big_m, only_if=()):
    """Return big-M rows that keep two tasks apart, while the binaries `only_if` are all 1."""
    variables, eased = [*starts, first, *only_if], [-big_m] * len(only_if)
    return [
        dot([-1, 1, -big_m, *eased], variables) >= lengths[0] - big_m + sum(eased),
        dot([1, -1, big_m, *eased], variables) >= lengths[1] + sum(eased),
    ]


def job_shop(rng, jobs=15, machines=10):
    """Finish soonest, where each job visits every machine in an order of its own."""
    length = rng.integers(1, 100, (jobs, machines))
    most, first = length.sum(), binaries("first", (jobs, jobs, machines))
    start, makespan = integers("start", length.shape, upper=most), integers("makespan", upper=most)
    follow, apart = [], []
    for job in range(jobs):
        route = rng.permutation(machines)
        times = [*start[job, route], makespan]
        follow += [times[k + 1] - times[k] >= length[job, route[k]] for k in range(machines)]
    for m, (a, b) in itertools.product(range(machines), itertools.combinations(range(jobs), 2)):
        apart += _disjunction(start[[a, b], m], length[[a, b], m], first[a, b, m], most)
    return model(makespan, follow=follow, apart=apart)


def flexible_job_shop(rng, jobs=12, steps=6, machines=6, choices=3):
    """Finish soonest, where each operation may run on one of a few machines."""
    count = jobs * steps
    is_able = rng.permuted(np.tile(np.arange(machines) < choices, (count, 1)), axis=1)
    length = rng.integers(1, 20, is_able.shape) * is_able
    most, x = length.max(axis=1).sum(), binaries("x", length.shape)
    start, makespan = integers("start", count, upper=most), integers("makespan", upper=most)
    following = np.c_[start.reshape(jobs, steps)[:, 1:], np.full(jobs, makespan)].ravel()
    apart = []
    for a, b in itertools.combinations(range(count), 2):
        shared = np.flatnonzero(is_able[a] & is_able[b] & (a // steps != b // steps))
        first = binaries(f"first{a}_{b}", ())
        for m in shared:
            apart += _disjunction(start[[a, b]], length[[a, b], m], first, most, x[[a, b], m])
    return model(
        makespan,
        machine=[dot(is_able[o], x[o]) == 1 for o in range(count)],
        follow=[following[o] - start[o] - dot(length[o], x[o]) >= 0 for o in range(count)],
        apart=apart,
    )


def large_flexible_job_shop(rng, jobs=15, steps=7, machines=7):
    """A flexible job shop in which a first sample is hard to find."""
    return flexible_job_shop(rng, jobs, steps, machines)


def flow_shop(rng, jobs=20, machines=10):
    """Order jobs that all pass the same machines, as job by position with real end times."""
    length, x = rng.integers(1, 100, (jobs, machines)), binaries("x", (jobs, jobs))
    end = reals("end", (jobs, machines))
    begin = {(k, m): end[k, m] - dot(length[:, m], x[:, k]) for k, m in np.ndindex(end.shape)}
    return model(
        end[-1, -1],
        job=one_each(x),
        position=one_each(x.T),
        begin=[begin[0, 0] >= 0],
        route=[begin[k, m] - end[k, m - 1] >= 0 for k, m in begin if m],
        queue=[begin[k, m] - end[k - 1, m] >= 0 for k, m in begin if k],
    )


def large_flow_shop(rng, jobs=70, machines=14):
    """A flow shop in which a first sample is hard to find, though every order is feasible."""
    return flow_shop(rng, jobs, machines)


def setup_times(rng, jobs=30):
    """Order jobs on one machine for the least weighted tardiness, with set-ups between them."""
    length, setup = rng.integers(10, 50, jobs), rng.integers(10, 21, (jobs, jobs))
    due, most = rng.integers(0, length.sum(), jobs), length.sum() + jobs * setup.max()
    start, late = reals("start", jobs, upper=most), reals("late", jobs)
    first, apart = binaries("first", (jobs, jobs)), []
    for a, b in itertools.combinations(range(jobs), 2):
        lengths = length[a] + setup[a, b], length[b] + setup[b, a]
        apart += _disjunction(start[[a, b]], lengths, first[a, b], 2 * most)
    return model(
        dot(rng.integers(1, 10, jobs), late),
        tardiness=[late[j] - start[j] >= length[j] - due[j] for j in range(jobs)],
        apart=apart,
    )


def project_scheduling(rng, tasks=36, resources=4, capacity=15):
    """Finish a project soonest under renewable resources, with a binary for each start time."""
    length = np.r_[rng.integers(1, 7, tasks), 0]  # the last task marks the end
    use, times = sparse(rng, 1, 11, (resources, tasks + 1), 0.8), np.arange(length.sum() + 1)
    x = binaries("x", (tasks + 1, len(times)))
    start = [dot(times, row) for row in x]
    arcs = [(rng.integers(task - 3), task) for task in range(4, tasks)]
    arcs += [(task, tasks) for task in np.setdiff1d(range(tasks), [a for a, _ in arcs])]

    def demand(resource, time):
        is_running = (times <= time) & (time < times + length[:, None])
        return dot(use[resource, :, None] * is_running, x)

    return model(
        start[-1],
        once=one_each(x),
        after=[start[b] - start[a] >= length[a] for a, b in arcs],
        room=[demand(r, time) <= capacity for r in range(resources) for time in times[:-1]],
    )


def car_sequencing(rng, cars=80, kinds=18):
    """Order cars so that the fewest windows hold more of an option than its station can fit."""
    stations = [(1, 2), (2, 3), (1, 3), (2, 5), (1, 5)]  # at most so many cars in so many
    ordered = 1 + np.bincount(rng.integers(kinds, size=cars - kinds), minlength=kinds)
    x, excesses, windows = binaries("x", (kinds, cars)), [], []
    for option, (most, span) in enumerate(stations):
        shuffled = rng.permutation(kinds)
        fitted = shuffled[np.cumsum(ordered[shuffled]) <= cars * most // span + 3]
        over = integers(f"over{option}_", cars - span + 1, upper=span - most)
        windows += [total(x[fitted, k : k + span]) - over[k] <= most for k in range(len(over))]
        excesses += list(over)
    return model(
        total(excesses),
        place=one_each(x.T),
        build=[total(x[kind]) == ordered[kind] for kind in range(kinds)],
        window=windows,
    )
