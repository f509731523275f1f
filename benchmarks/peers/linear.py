"""HiGHS's MIP solver and OR-Tools' CP-SAT as peers, on one thread, for linear models."""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from dwave_admm_composite.model.extract import extract

LARGEST_BOUND = 2**40  # CP-SAT needs its sums to fit 64 bits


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
    trace = []
    solver.cbMipImprovingSolution.subscribe(
        lambda event: trace.append(
            (event.data_out.running_time, event.data_out.objective_function_value + offset)
        )
    )
    solver.run()
    is_found = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    energy = solver.getObjectiveValue() + offset if is_found else math.inf
    return {"energy": energy, "seconds": solver.getRunTime(), "trace": trace}


def cp_sat(cqm, seconds, target, seed):
    """Return the best energy, for a model with whole coefficients and no real variable."""
    _, _, matrix, _, _, domains = arrays = _arrays(cqm)
    if domains.is_real.any() or (matrix.data % 1).any():
        raise NotImplementedError("CP-SAT takes whole numbers only")
    # OR-Tools and highspy each carry a HiGHS, and cannot share a process.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_cp_sat, arrays, seconds, target, seed).result()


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
    settings = solver.parameters
    settings.max_time_in_seconds, settings.num_workers, settings.random_seed = seconds, 1, seed
    is_found = solver.solve(model, StopAtTarget()) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return {"energy": solver.objective_value if is_found else math.inf, "seconds": solver.wall_time}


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
