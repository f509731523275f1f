"""Read, solve, print and write."""

import argparse
import io
import os
import sys
from contextlib import ExitStack
from typing import TextIO, cast

import dimod

from ..composite import ADMMInequalityComposite
from ..cores import default_workers
from ..files import ModelFile, read_model, read_stream
from ..files.solutions import read_solution
from ..solve.kernels import Loading, load_all
from ..status import Status
from . import outputs, text
from .children import CHILDREN
from .conflicts import conflict_of
from .flags import OUTPUTS, STANDARD
from .memory import file_size, model_size, prepare_cpp_exceptions, within_memory
from .messages import complain, reading_a_file
from .workers import executor_for


def run(flags: argparse.Namespace) -> bool:
    """Carry the command out, and return whether it found a feasible answer."""
    if flags.compile:
        return _compile()
    files = {name: path for name in OUTPUTS if (path := getattr(flags, name))}
    outputs.check_paths(flags.model, files)
    report = sys.stderr if STANDARD in files.values() else sys.stdout
    prepare_cpp_exceptions()
    with reading_a_file():
        name, model = within_memory(lambda: _read(flags), size=lambda: file_size(flags.model))
    return within_memory(
        lambda: _solve_and_report(name, model, flags, report), size=lambda: model_size(model.cqm)
    )


def _compile() -> bool:
    from ..jit import Cache  # which imports Numba

    seconds = load_all()
    if not Cache.is_whole:
        raise OSError("nothing was saved for later runs")
    _say(f"The compiled code is in the cache ({seconds:.1f} s).", sys.stdout)
    return True


def _solve_and_report(
    name: str, model: ModelFile, flags: argparse.Namespace, report: TextIO
) -> bool:
    cqm, maximize = model
    _say(text.describe_model(name, cqm, maximize), report)
    loading_s, result = Loading.seconds, _solve(cqm, flags)
    seconds = result.info["admm"]["timing"]["total_s"] - (Loading.seconds - loading_s)
    record = result.record[result.record.is_feasible]
    feasible = dimod.SampleSet(record, result.variables, result.info, result.vartype)
    with ExitStack() as steps:  # last first; a fault in one, such as a full disk, stops no other
        if flags.plot:
            steps.callback(outputs.write_plot, feasible, maximize, flags.plot)
        steps.callback(lambda: _say(_report(model, result, seconds, flags), report))
        if flags.solution and len(feasible):
            steps.callback(outputs.write_solution, feasible, flags.solution)
        elif flags.solution:
            complain(f"warning: nothing is feasible, so --solution {flags.solution} is not written")
        if flags.output:
            steps.callback(outputs.write_json, feasible, flags.output)
    return len(feasible) > 0


def _report(
    model: ModelFile, result: dimod.SampleSet, seconds: float, flags: argparse.Namespace
) -> str:
    conflict = []
    if not (result.record.is_feasible.any() or result.info["admm"]["status"] == Status.INTERRUPTED):
        conflict = conflict_of(model.cqm, flags.time_limit)
    return text.describe_result(model, result, conflict, seconds, flags)


def _read(flags: argparse.Namespace) -> tuple[str, ModelFile]:
    if flags.model != STANDARD:
        return flags.model.name, read_model(flags.model)
    name = "standard input"
    return name, read_stream(cast(io.BufferedIOBase, sys.stdin.buffer), name)


def _solve(cqm: dimod.ConstrainedQuadraticModel, flags: argparse.Namespace) -> dimod.SampleSet:
    with reading_a_file():
        initial = read_solution(flags.initial, cqm) if flags.initial else None
    if initial is not None and not len(initial):
        complain(f"warning: --initial {flags.initial} holds no sample to begin from")
    child = CHILDREN[flags.child](cqm, flags)
    with ADMMInequalityComposite(child) as sampler, executor_for(flags) as executor:
        return sampler.sample_cqm(
            cqm,
            method=flags.method,
            time_limit=flags.time_limit,
            max_iter=flags.max_iter,
            block_size=flags.block_size,
            polish=False if flags.no_polish else None,
            seed=flags.seed,
            num_starts=flags.starts,
            executor=executor,
            num_workers=flags.workers or default_workers(flags.seed, executor is not None),
            initial_samples=initial,
            bound=flags.bound,
            include_infeasible=True,
            progress=sys.stderr.isatty(),
            child_parameters={"num_reads": flags.reads},
        )


def _say(lines: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    try:
        print(lines.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except BrokenPipeError:  # `| head` has seen enough; the files are still to be written
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
