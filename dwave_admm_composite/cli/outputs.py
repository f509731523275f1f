"""The files that the command writes. Each appears whole or not at all."""

import json
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dimod

from ..plots import plot_history, pyplot

DEFAULT_PLOT_FORMAT = "png"


def check_paths(model: Path, output: Path | None, plot: Path | None) -> None:
    """Find out, before any sample is paid for, whether the files can be written."""
    taken = {model.resolve(): "the model"}
    for flag, path in ("--output", output), ("--plot", plot):
        if path is None:
            continue
        if path.resolve() in taken:
            raise ValueError(f"{flag} {path} would overwrite {taken[path.resolve()]}")
        taken[path.resolve()] = f"the {flag} file"
        if path.exists() and not path.is_file():
            raise ValueError(f"{flag} {path} is not a regular file")
        try:
            tempfile.TemporaryFile(dir=path.resolve().parent).close()
        except OSError as error:
            raise ValueError(f"{flag} {path} cannot be written: {error.strerror}") from None
    if plot is not None:
        pyplot().switch_backend("agg")
        if _plot_format(plot) not in pyplot().FigureCanvasBase.get_supported_filetypes():
            raise ValueError(f"--plot {plot} has an unknown format; use .png, .svg or .pdf")


def write_json(sampleset: dimod.SampleSet, path: Path) -> None:
    """Write what `dimod.SampleSet.from_serializable` reads back."""
    with _replacing(path) as draft:
        draft.write_text(json.dumps(sampleset.to_serializable(), allow_nan=False))


def write_plot(sampleset: dimod.SampleSet, path: Path) -> None:
    """Write the history figure."""
    figure = plot_history(sampleset)
    with _replacing(path) as draft:
        figure.savefig(draft, format=_plot_format(path))
    pyplot().close(figure)


def _plot_format(path: Path) -> str:
    return path.suffix[1:].lower() or DEFAULT_PLOT_FORMAT


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        yield draft
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
