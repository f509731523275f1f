"""The flexible job shop as CP-SAT is meant to get it, with intervals in place of big-M rows."""

import multiprocessing
import re
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor


def solve(cqm, seconds, seed):
    """Return the best sample, and whether it is proven optimal."""
    rows = [row.lhs for label, row in cqm.constraints.items() if label.startswith("follow")]
    arguments = [dict(row.linear) for row in rows], int(cqm.upper_bound("makespan")), seconds, seed
    # OR-Tools and highspy each carry a HiGHS, and cannot share a process.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        sample, is_proven = pool.submit(_schedule, *arguments).result()
    for label in cqm.variables:
        if pair := re.fullmatch(r"first(\d+)_(\d+)", label):
            sample[label] = int(sample[f"start{pair[1]}"] < sample[f"start{pair[2]}"])
    return sample, is_proven


def _schedule(rows, horizon, seconds, seed):
    """Each row holds an operation's start, its successor's, and its length on each machine."""
    from ortools.sat.python import cp_model

    model, solver, machines = cp_model.CpModel(), cp_model.CpSolver(), defaultdict(list)
    labels = dict.fromkeys(label for row in rows for label in row)
    x = {v: model.new_int_var(0, 1 if v.startswith("x") else horizon, v) for v in labels}
    for operation, row in enumerate(rows):
        model.add(sum(int(bias) * x[v] for v, bias in row.items()) >= 0)
        choices, start = [v for v in row if v.startswith("x")], x[f"start{operation}"]
        model.add_exactly_one(x[v] for v in choices)
        for v in choices:
            interval = model.new_optional_fixed_size_interval_var(start, -int(row[v]), x[v], v)
            machines[v.partition("_")[2]].append(interval)
    for intervals in machines.values():
        model.add_no_overlap(intervals)
        model.add(sum(i.size_expr() * x[i.name] for i in intervals) <= x["makespan"])  # implied
    model.minimize(x["makespan"])
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers, solver.parameters.random_seed = 1, seed
    solver.parameters.interleave_search = True  # its neighbourhood searches too, on one thread
    is_proven = solver.solve(model) == cp_model.OPTIMAL
    return {label: solver.value(variable) for label, variable in x.items()}, is_proven
