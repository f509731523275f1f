"""The entry point. It imports nothing slow until it can catch Ctrl-C."""

import sys
from collections.abc import Sequence

from .statuses import BAD_INPUT, FEASIBLE, NONE_FEASIBLE


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    try:
        return _status(arguments)
    except KeyboardInterrupt:
        print("dwave-admm: interrupted", file=sys.stderr)
        return NONE_FEASIBLE


def _status(arguments: Sequence[str] | None) -> int:
    from .flags import parse
    from .memory import is_out_of_memory
    from .messages import BadFile, complain, relayed

    flags = parse(arguments)
    try:
        from .command import run

        with relayed():
            return FEASIBLE if run(flags) else NONE_FEASIBLE
    except Exception as error:  # a QPU's client has many kinds of its own
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None  # some imports disguise it
        if is_out_of_memory(error):
            complain("error: there is too little memory to start")
        elif isinstance(error, OSError) and error.filename:
            complain(f"error: {error.filename}: {error.strerror}")
        else:
            complain(f"error: {str(error) or type(error).__name__}", isinstance(error, BadFile))
    return BAD_INPUT
