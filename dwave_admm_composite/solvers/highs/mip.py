"""Mixed-integer programs, searched for a while. No answer here is a proof."""

import threading
from collections.abc import Mapping
from concurrent.futures import Future, wait
from typing import Any

import numpy as np

from ...arrays import Array
from ...clock import Clock
from ..program import Answer, Program, Verdict
from ..scaling import PASSES, Scaling, centred, equilibrated, scaled_matrix, unit_of
from .session import Session

MIP_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_find_analytic_centre": False,
}
# A neighbourhood is small and has a good start, so most of what pays on a whole model does not.
LEAN = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_pool_age_limit": 1,
    "mip_lp_age_limit": 0,
}
UNTIL_FEASIBLE = {"mip_max_improving_sols": 1}  # with all of HiGHS's cuts and heuristics
MIP_POLL_SECONDS = 0.02
HARMLESS = 2.0**12  # a factor below this is left out, since HiGHS makes use of whole numbers


def solve_mip(
    program: Program,
    step: Array,
    start: Array | None,
    seed: int,
    clock: Clock,
    seconds: float,
    most_work: float,
    style: Mapping[str, Any],
) -> Answer:
    """Search a program.

    Args:
        step: By column, the distance between its values, or 0 for a real.
        seconds: A limit of its own, which may be passed. The clock's is kept.
        start: A point to improve on, which should be feasible.
        style: `LEAN` or `UNTIL_FEASIBLE`.
    """
    scaling = _scaling(program, step)
    options = {**MIP_OPTIONS, **style, "random_seed": seed}
    options["mip_heuristic_run_feasibility_jump"] = start is None
    session = Session(scaling.applied(program), options, is_integer=step > 0)
    if start is not None:
        session.set_start((start - scaling.origin) / scaling.columns)
    answer = _run_aside(session, clock, seconds, most_work)
    if answer.x is not None:
        answer = answer._replace(x=np.where(step > 0, np.round(answer.x), answer.x))
    return scaling.undone(answer, program)


def _run_aside(session: Session, clock: Clock, seconds: float, most_work: float) -> Answer:
    """Run on a thread that can be left behind, since some of HiGHS's steps look at no clock."""
    own = clock.within(seconds)
    future: Future[Answer] = Future()

    def run() -> None:
        try:
            future.set_result(session.run(own, most_work))
        except BaseException as error:
            future.set_exception(error)

    try:
        try:  # not in a pool, which takes no work once the script has ended
            threading.Thread(target=run, daemon=False).start()
        except RuntimeError:  # by then, early releases of Python 3.12 start no thread either
            run()
        while True:
            is_last = clock.is_up
            if wait([future], MIP_POLL_SECONDS).done:
                return future.result()
            if is_last:
                return Answer(Verdict.STOPPED, None, np.zeros(1), 0.0)  # a 0 for every row
    finally:
        own.deadline = 0.0


def _scaling(program: Program, step: Array) -> Scaling:
    """Count each integer in its own steps, and scale the rest only where that is needed."""
    is_integer = step > 0
    rows, columns = map(_if_needed, equilibrated(program.matrix, PASSES, is_kept=is_integer))
    columns = np.where(is_integer, step, columns)
    origin = np.clip(np.where(step == 2, -1.0, 0.0), program.lower, program.upper)
    cost = float(_if_needed(np.array(1 / unit_of(program.costs * columns, centred))))
    matrix = scaled_matrix(program.matrix, rows, columns)
    return Scaling(origin, columns, rows, cost, matrix, program.matrix @ origin)


def _if_needed(factors: Array) -> Array:
    return np.where((factors < HARMLESS) & (factors > 1 / HARMLESS), 1.0, factors)
