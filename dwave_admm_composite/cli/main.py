"""Parse the flags, solve, and turn every outcome into an exit status."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import dimod

from .. import __version__
from ..composite import ADMMInequalityComposite
from ..files import read_model
from ..solve.options import METHODS
from . import outputs, text
from .children import CHILDREN

FEASIBLE, NONE_FEASIBLE, BAD_INPUT = 0, 1, 2
PROGRAM = "dwave-admm"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    flags = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _complain(f"warning: {message}")
            return _run(flags)
    except KeyboardInterrupt:
        _complain("interrupted")
        return NONE_FEASIBLE
    except OSError as error:
        _complain(f"error: {error.filename}: {error.strerror}" if error.filename else str(error))
    except Exception as error:  # a QPU's client has many kinds of its own
        _complain(f"error: {error or type(error).__name__}")
    return BAD_INPUT


def _run(flags: argparse.Namespace) -> int:
    outputs.check_paths(flags.model, flags.output, flags.plot)
    cqm, maximize = read_model(flags.model)
    _say(text.describe_model(flags.model, cqm, maximize))
    sampleset = _solve(cqm, flags)
    try:
        if flags.output:
            outputs.write_json(sampleset, flags.output)
    finally:  # a full disk must not cost the answer
        _say(text.describe_result(cqm, sampleset, maximize))
    if flags.plot:
        outputs.write_plot(sampleset, flags.plot)
    return FEASIBLE if len(sampleset) else NONE_FEASIBLE


def _solve(cqm: dimod.ConstrainedQuadraticModel, flags: argparse.Namespace) -> dimod.SampleSet:
    with ADMMInequalityComposite(CHILDREN[flags.child](cqm)) as sampler:
        return sampler.sample_cqm(
            cqm,
            method=flags.method,
            time_limit=flags.time_limit,
            seed=flags.seed,
            num_starts=flags.starts,
            bound=flags.bound,
            progress=sys.stderr.isatty(),
            child_parameters={"num_reads": flags.reads},
        )


def _say(lines: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(lines.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # `| head` has seen enough; the files are still to be written
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _complain(message: str) -> None:
    print(f"{PROGRAM}: {' '.join(message.splitlines())}", file=sys.stderr)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _complain(f"error: {message} (see --help)")
        sys.exit(BAD_INPUT)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog=PROGRAM,
        description="Solve a constrained model on a BQM sampler, without slack variables.",
        epilog="Exit status: 0 with a feasible answer, 1 with none, 2 for bad input. "
        "Ctrl-C prints and writes the best so far.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL", help="an LP or dimod CQM file, plain, gzip or xz")
    add("--child", choices=CHILDREN, default="annealing", help="the sampler (default: annealing)")
    add("--method", choices=METHODS, default="adaptive", help="the rule (default: adaptive)")
    add("--time-limit", type=float, metavar="SECONDS", help="search for this long")
    add("--reads", type=int, metavar="N", help="samples per call to the child")
    add("--seed", type=int, metavar="N", help="repeat a run")
    add("--starts", type=int, default=1, metavar="N", help="independent runs to merge")
    add("--bound", action="store_true", help="also prove a bound on the optimum")
    add("--output", type=Path, metavar="FILE", help="write the SampleSet as JSON")
    add("--plot", type=Path, metavar="FILE", help="write the history figure (.png, .svg, .pdf)")
    add("--version", action="version", version=f"%(prog)s {__version__}")
    return parser
