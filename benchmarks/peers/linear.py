"""HiGHS's MIP solver, OR-Tools' CP-SAT and Local-MIP as peers for linear models."""

import importlib.util
import math
import multiprocessing
import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from dwave_admm_composite.model.compile import compile_cqm
from dwave_admm_composite.model.extract import extract
from dwave_admm_composite.model.structure.dependents import is_schedule

LARGEST_BOUND = 2**40  # CP-SAT needs its sums to fit 64 bits
CP_SAT_WORKERS = 8  # with one, it runs no local search
GLANCE_SECONDS = 0.01  # between two looks at the CPU time that they have used


def highs(cqm, seconds, target, seed):
    """Return the best energy. Building the model is off the clock."""
    import highspy

    costs, offset, matrix, floors, ceilings, domains = _arrays(cqm)
    solver, columns = highspy.Highs(), np.arange(len(costs), dtype=np.int32)
    options = {
        "output_flag": False,
        "threads": 1,
        "time_limit": float(seconds),
        "random_seed": seed,
        "mip_rel_gap": 0.0,
        "objective_target": target - offset,
    }
    for option, value in options.items():
        solver.setOptionValue(option, value)
    solver.addVars(len(costs), domains.lower, domains.upper)
    solver.changeColsCost(len(costs), columns, costs)
    solver.changeColsIntegrality(len(costs), columns, (~domains.is_real).astype(np.uint8))
    rows = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    solver.addRows(len(floors), floors, ceilings, *rows)
    solver.resetThreadScheduler(True)  # one with other threads would make the run fail
    solver.run()
    is_found = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    energy = solver.getObjectiveValue() + offset if is_found else math.inf
    return {"energy": energy, "seconds": solver.getRunTime()}


def cp_sat(cqm, seconds, target, seed):
    """Return the best energy. Coefficients must be whole, and a schedule's reals then are too."""
    _, _, matrix, _, _, domains = arrays = _arrays(cqm)
    if (matrix.data % 1).any() or (domains.is_real.any() and not _is_schedule(cqm)):
        raise NotImplementedError("CP-SAT takes whole numbers only")
    # OR-Tools and highspy each carry a HiGHS, and cannot share a process.
    return _in_a_new_process(_cp_sat, arrays, seconds, target, seed)


def _is_schedule(cqm):
    return is_schedule(compile_cqm(cqm, False).problem)


def local_mip(cqm, seconds, target, seed, counts_steps=False):
    """Return the best energy. It has no target, and so takes all the time."""
    if not importlib.util.find_spec("localmip_py"):
        raise NotImplementedError("Local-MIP has no wheel for this platform")
    return _in_a_new_process(_local_mip, _arrays(cqm), seconds, seed, counts_steps)


def _in_a_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _local_mip(arrays, seconds, seed, counts_steps):
    import localmip_py as peer

    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # it has no quiet mode
    costs, offset, matrix, floors, ceilings, domains = arrays
    model, kinds = peer.ModelBuilder(), (peer.VarType.general_integer, peer.VarType.real)
    for index, column in enumerate(zip(domains.lower, domains.upper, costs, strict=True)):
        model.add_var(f"x{index}", *column, kinds[int(domains.is_real[index])])
    for row, ends in enumerate(zip(floors, ceilings, strict=True)):
        own = slice(*matrix.indptr[row : row + 2])
        model.add_con(*ends, matrix.indices[own].tolist(), matrix.data[own].tolist())
    solver = peer.LocalMIP(model.prepare())
    solver.set_time_limit(seconds)
    solver.set_random_seed(seed)
    counted = {}
    if counts_steps:  # by a last neighbourhood that offers no move
        solver.add_custom_neighbor("count", lambda at, *_: counted.update(steps=at.shared.cur_step))
    began = time.perf_counter()
    solver.run()
    energy = solver.get_obj_value() + offset if solver.is_feasible() else math.inf
    return {"energy": energy, "seconds": time.perf_counter() - began} | counted


def _cp_sat(arrays, seconds, target, seed):
    from ortools.sat.python import cp_model

    class StopAtTarget(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            if self.objective_value <= target:
                self.stop_search()

    costs, offset, matrix, floors, ceilings, domains = arrays
    model, solver, total = cp_model.CpModel(), cp_model.CpSolver(), cp_model.LinearExpr.weighted_sum
    x = [model.new_int_var(*ends, "") for ends in _whole(domains.lower, domains.upper)]
    for row, ends in enumerate(_whole(floors, ceilings)):
        own = slice(*matrix.indptr[row : row + 2])
        members = [x[index] for index in matrix.indices[own]]
        model.add_linear_constraint(total(members, matrix.data[own].astype(int).tolist()), *ends)
    model.minimize(total(x, (costs if (costs % 1).any() else costs.astype(int)).tolist()) + offset)
    solver.parameters.num_workers, solver.parameters.random_seed = CP_SAT_WORKERS, seed
    os.nice(19)  # so that the workers take no time from a run on another core
    began = time.process_time()
    threading.Thread(target=_stop_at, args=(solver, began + seconds), daemon=True).start()
    is_found = solver.solve(model, StopAtTarget()) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    energy = solver.objective_value if is_found else math.inf
    return {"energy": energy, "seconds": time.process_time() - began}


def _stop_at(solver, cpu_seconds):
    """Make the workers share one budget of CPU time, on however many cores they run."""
    while True:
        time.sleep(GLANCE_SECONDS)
        if time.process_time() >= cpu_seconds:
            solver.stop_search()


def _whole(lows, highs):
    ends = np.clip([np.ceil(lows), np.floor(highs)], -LARGEST_BOUND, LARGEST_BOUND)
    return ends.astype(int).T.tolist()


def _arrays(cqm):
    problem = extract(cqm)
    objective, rows, domains = problem.objective, problem.rows, problem.domains
    if not (problem.is_linear and rows.is_hard.all() and (domains.step == 1).all()):
        raise NotImplementedError("these peers take hard linear constraints, and no spins")
    ceilings = -rows.residual.constant
    floors, costs = np.where(rows.is_equality, ceilings, -np.inf), objective.linear_of_one
    return costs, float(objective.constant[0]), rows.residual.linear, floors, ceilings, domains
