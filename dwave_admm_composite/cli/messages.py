"""What goes to standard error: one line each, in the command's own words."""

import logging
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ..printable import printable
from ..status import LEFT_OPEN, NOTHING_FOUND, POINTER

PROGRAM = "dwave-admm"
PACKAGE = __name__.partition(".")[0]
WORDS = {
    "num_reads": "--reads",
    "num_workers": "--workers",
    "num_starts": "--starts",
    "initial_samples": "--initial",
    "time_limit": "--time-limit",
    "max_iter": "--max-iter",
    "block_size": "--block-size",
    "method='paper'": "--method paper",
    "method='adaptive'": "--method adaptive",
    "sample_cqm's default method": "--method adaptive",
    "call cqm.set_upper_bound()": "give it an upper bound",
    "call cqm.set_lower_bound()": "give it a lower bound",
    "clique_embedding(k, qpu) with a smaller k": "a smaller --block-size",
    "clique_embedding(k, qpu)": "--block-size",
}
# A name stands in quotes, or in a path.
LIBRARY_WORD = re.compile(rf"(?<![\w'/])({'|'.join(map(re.escape, WORDS))})(?![\w'/]|\.\w)")
RETOLD = NOTHING_FOUND, LEFT_OPEN  # the report says more
# The pointer is for programs, and the report has a better list of constraints.
OMITTED = re.compile(rf"(?s)((?<=infeasible): (?!constraint .* never hold)|{re.escape(POINTER)}).*")


class BadFile(ValueError):
    """An error that quotes the user's file, in which no word is the library's."""


def complain(message: str, is_verbatim: bool = False) -> None:
    """Print a message on one line."""
    if not is_verbatim:
        message = LIBRARY_WORD.sub(lambda match: WORDS[match[0]], message)
    print(f"{PROGRAM}: {printable(message)}", file=sys.stderr, flush=True)


@contextmanager
def reading_a_file() -> Iterator[None]:
    """Mark a refusal as one that is printed as it stands."""
    try:
        yield
    except ValueError as error:
        raise BadFile(error) from error.__cause__


@contextmanager
def relayed() -> Iterator[None]:
    """Show the library's warnings, and its notices of what it is doing."""
    logger, handler = logging.getLogger(PACKAGE), _Notices()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _warn(str(message))
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _warn(message: str) -> None:
    if not message.startswith(RETOLD):
        complain(f"warning: {OMITTED.sub('', message)}")


class _Notices(logging.Handler):
    """Prints every record."""

    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage())
