"""The files that the command writes. Each appears whole or not at all."""

import io
import json
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

import dimod

from ..files.labels import by_written_name
from ..plots import history_figure, pyplot

DEFAULT_PLOT_FORMAT = "png"
Target = Path | str  # a string is standard input or output


def check_paths(model: Target, files: Mapping[str, Target]) -> None:
    """Find out, before any sample is paid for, whether the files can be written."""
    taken = {model.resolve(): "the model"} if isinstance(model, Path) else {}
    for name, path in files.items():
        if not isinstance(path, Path):
            continue
        if path.resolve() in taken:
            raise ValueError(f"--{name} {path} would overwrite {taken[path.resolve()]}")
        taken[path.resolve()] = f"the --{name} file"
        if path.exists() and not path.is_file():
            raise ValueError(f"--{name} {path} is not a regular file")
        try:
            tempfile.TemporaryFile(dir=path.resolve().parent).close()
        except OSError as error:
            raise ValueError(f"--{name} {path} cannot be written: {error.strerror}") from None
    if plot := files.get("plot"):
        pyplot().switch_backend("agg")
        if _plot_format(plot) not in pyplot().FigureCanvasBase.get_supported_filetypes():
            raise ValueError(f"--plot {plot} has an unknown format; use .png, .svg or .pdf")


def write_json(sampleset: dimod.SampleSet, target: Target) -> None:
    """Write what `dimod.SampleSet.from_serializable` reads back."""
    _write(json.dumps(sampleset.to_serializable(), allow_nan=False).encode(), target)


def write_solution(sampleset: dimod.SampleSet, target: Target) -> None:
    """Write the first sample, a variable to a line, with every digit."""
    values = zip(sampleset.variables, sampleset.record.sample[0].tolist(), strict=True)
    names = {label: name for name, label in by_written_name(sampleset.variables).items()}
    lines = (f"{names[label]} {value if value % 1 else int(value)}\n" for label, value in values)
    _write("".join(lines).encode(), target)


def write_plot(sampleset: dimod.SampleSet, maximize: bool, target: Target) -> None:
    """Write the history figure, in the file's own sense."""
    figure = history_figure(sampleset.info["admm"], "objective", -1 if maximize else 1)
    figure.savefig(image := io.BytesIO(), format=_plot_format(target))
    pyplot().close(figure)
    _write(image.getvalue(), target)


def _plot_format(target: Target) -> str:
    return Path(target).suffix[1:].lower() or DEFAULT_PLOT_FORMAT


def _write(content: bytes, target: Target) -> None:
    if not isinstance(target, Path):
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return
    draft = target.resolve().with_name(f".{secrets.token_hex(8)}.part")
    try:
        draft.write_bytes(content)
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target.resolve())
    finally:
        draft.unlink(missing_ok=True)
