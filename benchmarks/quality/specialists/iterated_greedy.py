"""Iterated greedy (Ruiz and Stützle, 2007) for the flow shop."""

import itertools
import time

import numpy as np

REMOVED = 4  # jobs in each step
TEMPERATURE = 0.04  # times the mean length of an operation


def solve(cqm, seconds, seed):
    """Return the best sample, and that it is not proven optimal."""
    length = _lengths(cqm)
    order = _search(length, time.monotonic() + seconds, np.random.default_rng(seed))
    sample = dict.fromkeys(cqm.variables, 0) | {f"x{job}_{k}": 1 for k, job in enumerate(order)}
    sample |= {f"end{k}_{m}": end for (k, m), end in np.ndenumerate(_ends(length[order]))}
    return sample, False


def _lengths(cqm):
    """Read the lengths, as jobs by machines, from the rows that queue the second position."""
    jobs = sum(label.startswith("job") for label in cqm.constraints)
    machines = sum(label.startswith("end0_") for label in cqm.variables)
    rows = [cqm.constraints[f"queue{m}"].lhs for m in range(machines)]
    return -np.array([[row.get_linear(f"x{job}_1") for row in rows] for job in range(jobs)])


def _ends(length):
    """Return when each job leaves each machine, if they run in the order given."""
    ends, ready = np.empty_like(length), 0
    for machine, own in enumerate(length.T):
        busy = own.cumsum()
        ready = ends[:, machine] = busy + np.maximum.accumulate(ready - busy + own)
    return ends


def _insert(length, order, job):
    """Put a job where it ends the schedule soonest (Taillard, 1990). Return the makespan."""
    placed, idle = length[order], np.zeros(length.shape[1])
    heads = np.vstack([idle, _ends(placed)])
    tails = np.vstack([_ends(placed[::-1, ::-1])[::-1, ::-1], idle])
    busy = length[job].cumsum()
    ends = busy + np.maximum.accumulate(heads - busy + length[job], axis=1)
    makespans = (ends + tails).max(axis=1)
    order.insert(makespans.argmin(), job)
    return makespans.min()


def _rebuilt(length, order, rng):
    """Take a few jobs out and put them back, then move every job. Return (makespan, order)."""
    removed = rng.choice(order, REMOVED, replace=False)
    order = [job for job in order if job not in removed]
    for job in itertools.chain(removed, rng.permutation(len(length))):
        order = [other for other in order if other != job]
        makespan = _insert(length, order, job)
    return makespan, order


def _search(length, deadline, rng):
    best = current = _rebuilt(length, list(range(len(length))), rng)
    while time.monotonic() < deadline:
        trial = _rebuilt(length, current[1], rng)
        if trial[0] <= current[0] + rng.exponential(TEMPERATURE * length.mean()):
            current = trial
        best = min(best, trial)
    return best[1]
