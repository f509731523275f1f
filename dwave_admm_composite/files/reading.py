"""Choose the reader for a file by its content, and name the file in every refusal."""

import io
import logging
import os
from typing import Any, Literal, NamedTuple, overload

import dimod

from ..printable import printable
from .cqm_format import CQM_MAGIC, load_cqm
from .decoding import decode
from .escapes import unescaped
from .lp.loading import load_lp
from .mps.loading import load_mps
from .mps.parsing import is_mps
from .unpacking import read_unpacked

LARGE_BYTES = 5 * 10**6  # unpacked; from here on, reading takes a second or more

logger = logging.getLogger(__name__)


class ModelFile(NamedTuple):
    """A model and the sense that its file gave it.

    Attributes:
        cqm: The model, always to be minimised.
        maximize: Whether the file maximises, so that ``cqm`` holds the negated objective.
    """

    cqm: dimod.ConstrainedQuadraticModel
    maximize: bool


@overload
def read_cqm(
    path: str | os.PathLike[str], *, return_maximize: Literal[False] = False
) -> dimod.ConstrainedQuadraticModel: ...
@overload
def read_cqm(
    path: str | os.PathLike[str], *, return_maximize: Literal[True]
) -> tuple[dimod.ConstrainedQuadraticModel, bool]: ...
def read_cqm(path: str | os.PathLike[str], *, return_maximize: bool = False) -> Any:
    r"""Read an LP, MPS or dimod CQM file, plain or compressed with gzip, bzip2 or xz.

    Args:
        path: The file. Its content decides the format, whatever its extension.
        return_maximize: Return a pair: the model, and whether its objective was negated.

    Returns:
        The model. A maximised objective is negated, because dimod always minimises.

    Raises:
        OSError: The file cannot be opened; ``FileNotFoundError`` if it is missing.
        ValueError: The file is damaged, unpacks to more than 1 GB, or holds something that
            could be misread. The message gives the file's name, the cause and,
            where it is known, the line.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "pick.lp")
        ...     _ = path.write_text("Maximize\n 3 x + 2 y\nst\n x + y <= 1\nBinary\n x y\nEnd")
        ...     cqm = read_cqm(path)
        >>> print(cqm.objective.to_polystring())
        -3*x - 2*y
    """
    model = read_model(path)
    return tuple(model) if return_maximize else model.cqm


def read_model(path: str | os.PathLike[str]) -> ModelFile:
    """Read a file as :func:`read_cqm` does, and keep the sense of its objective.

    Args:
        path: The file.

    Returns:
        The model, and whether the file maximises. A dimod CQM file never does.
    """
    with open(path, "rb") as file:
        return read_stream(file, os.fsdecode(path))


def read_stream(file: io.BufferedIOBase, name: str) -> ModelFile:
    """Read an open file or a pipe, which errors call by the given name."""
    try:
        content = read_unpacked(file)
        if len(content) >= LARGE_BYTES:
            logger.info("reading %s (%.0f MB)", printable(name), len(content) / 1e6)
        if content.startswith(CQM_MAGIC):
            return ModelFile(load_cqm(content), maximize=False)
        text = decode(content)
        del content  # the peak of memory is still to come
        return ModelFile(*(load_mps(text) if is_mps(text) else load_lp(text)))
    except ValueError as error:
        raise ValueError(printable(f"{name}: {unescaped(str(error))}")) from error.__cause__
