"""The command's flags, checked before anything is read."""

import argparse
import math
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from .. import __version__
from .messages import PROGRAM, complain
from .statuses import BAD_INPUT

STANDARD = "-"  # standard input or output, in place of a file
OUTPUTS = ("output", "solution", "plot")


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """Return the flags, or exit with a message."""
    parser = _parser()
    flags = parser.parse_args(arguments)
    if flags.model is None and not flags.compile:
        parser.error("the following arguments are required: MODEL")
    if flags.method == "paper" and flags.block_size:
        parser.error("--method paper samples the whole model; drop it, or --block-size")
    if flags.method == "paper" and flags.initial:
        parser.error("--method paper keeps no sample to go on from; drop it, or --initial")
    if str(flags.initial) == STANDARD:
        parser.error("--initial needs a file, and cannot read standard input")
    # Only --starts may multiply a bill.
    flags.starts = flags.starts or (1 if flags.child == "qpu" else flags.jobs)
    if len(piped := [f"--{name}" for name in OUTPUTS if getattr(flags, name) == STANDARD]) > 1:
        parser.error(f"{' and '.join(piped)} cannot share standard output")
    return flags


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain(f"error: {message} (see --help)")
        sys.exit(BAD_INPUT)


def _file(text: str) -> Path | str:
    return text if text == STANDARD else Path(text)


def _number(kind: Callable[[str], float], above: float, wanted: str) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            if above < kind(text) < math.inf:
                return kind(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"must be {wanted}, not {text!r}")

    return convert


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog=PROGRAM,
        description="Solve a constrained model on a BQM sampler, without slack variables.",
        epilog="Except for --initial, a file named - is standard input or output. Exit status: 0 "
        "with a feasible answer, 1 with none, 2 for bad input, no QPU or too little memory. Ctrl-C "
        "prints and writes the best so far.",
        allow_abbrev=False,
    )
    add, count = parser.add_argument, _number(int, 0, "a whole number above 0")
    children, methods = ("annealing", "tabu", "qpu"), ("adaptive", "paper")
    seconds, seed = _number(float, 0, "a number above 0"), _number(int, -1, "a whole number from 0")
    add(
        "model",
        type=_file,
        nargs="?",
        metavar="MODEL",
        help="an LP, MPS or CQM file, plain or compressed",
    )
    add("--child", choices=children, default="annealing", help="the sampler (default: annealing)")
    add("--method", choices=methods, default="adaptive", help="the rule (default: adaptive)")
    add("--time-limit", type=seconds, metavar="SECONDS", help="search for this long")
    add("--max-iter", type=count, metavar="N", help="the most calls to the child, per start")
    add("--reads", type=count, metavar="N", help="samples per call to the child")
    add("--block-size", type=count, metavar="N", help="the most variables in one block")
    add("--no-polish", action="store_true", help="let only the child improve the first sample")
    add("--seed", type=seed, metavar="N", help="repeat a run")
    add("--starts", type=count, metavar="N", help="independent runs to merge (default: --jobs)")
    add("--jobs", type=count, default=1, metavar="N", help="run the starts on N processes")
    add(
        "--workers", type=count, metavar="N", help="threads (default: every core, or 1 with --seed)"
    )
    add("--initial", type=Path, metavar="FILE", help="begin from a solution: ours or a solver's")
    add("--full", action="store_true", help="report every variable and constraint")
    add("--bound", action="store_true", help="also prove a bound on the optimum")
    add(
        "--solution", type=_file, metavar="FILE", help="write the best answer as 'name value' lines"
    )
    add("--output", type=_file, metavar="FILE", help="write the SampleSet as JSON")
    add("--plot", type=_file, metavar="FILE", help="write the history figure (.png, .svg, .pdf)")
    add("--compile", action="store_true", help="fill the cache of compiled code, and exit")
    add("--version", action="version", version=f"%(prog)s {__version__}")
    return parser
