"""Choose the reader for a file by its content, and name the file in every refusal."""

import os
from typing import NamedTuple

import dimod

from .cqm_format import CQM_MAGIC, load_cqm
from .decoding import decode
from .lp.loading import load_lp
from .unpacking import read_unpacked


class ModelFile(NamedTuple):
    """A model and the sense that its file gave it.

    Attributes:
        cqm: The model, always to be minimised.
        maximize: Whether the file maximises, so that ``cqm`` holds the negated objective.
    """

    cqm: dimod.ConstrainedQuadraticModel
    maximize: bool


def read_cqm(path: str | os.PathLike[str]) -> dimod.ConstrainedQuadraticModel:
    r"""Read an LP file or a dimod CQM file, plain or compressed with gzip or xz.

    Args:
        path: The file. Its content decides the format, whatever its extension.

    Returns:
        The model. A maximised objective is negated, because dimod always minimises.

    Raises:
        OSError: The file cannot be opened; ``FileNotFoundError`` if it is missing.
        ValueError: The file is damaged, unpacks to more than 1 GB, or holds something that
            dimod would reject or misread. The message gives the file's name, the cause and,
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
    return read_model(path).cqm


def read_model(path: str | os.PathLike[str]) -> ModelFile:
    """Read a file as :func:`read_cqm` does, and keep the sense of its objective.

    Args:
        path: The file.

    Returns:
        The model, and whether the file maximises. A dimod CQM file never does.
    """
    name = os.fspath(path)
    try:
        content = read_unpacked(name)
        if content.startswith(CQM_MAGIC):
            return ModelFile(load_cqm(content), maximize=False)
        return ModelFile(*load_lp(decode(content)))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error.__cause__
