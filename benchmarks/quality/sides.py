"""The sides of a comparison: some code with some settings, run in a process of its own."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT, PACKAGE = Path(__file__).parents[2], "dwave_admm_composite"
COMMITS = ROOT / ".quality"  # kept, so that each commit's kernels are compiled once
WORKER = Path(__file__).with_name("worker.py")
WORKING_TREE = "."


class Side(NamedTuple):
    name: str
    code: Path  # the folder that holds the package
    settings: dict


def side_of(commit, settings, scratch):
    """Return a side, given a commit or `WORKING_TREE`, and a list of `name=value`."""
    code = _copy_of_the_tree(scratch) if commit == WORKING_TREE else exported(commit)
    pairs = [pair.partition("=") for pair in settings]
    try:
        values = {name: json.loads(value) for name, _, value in pairs}
    except json.JSONDecodeError:
        raise SystemExit(
            f"each setting is NAME=VALUE, with the value in JSON: {settings}"
        ) from None
    name = "the working tree" if commit == WORKING_TREE else commit
    return Side(f"{name} with {' '.join(settings)}" if values else name, code, values)


def _copy_of_the_tree(scratch):
    """Copy it with its compiled kernels, so that an edit during the run changes nothing."""
    if not (scratch / PACKAGE).exists():
        shutil.copytree(ROOT / PACKAGE, scratch / PACKAGE)
    return scratch


def exported(commit):
    """Return a folder that holds a commit's package."""
    folder = COMMITS / _git("rev-parse", "--verify", f"{commit}:{PACKAGE}").decode().strip()
    if not folder.exists():
        with tarfile.open(fileobj=io.BytesIO(_git("archive", commit, PACKAGE))) as archive:
            archive.extractall(folder, filter="data")
    return folder


def _git(*arguments):
    done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True)
    if done.returncode:
        raise SystemExit(f"git {' '.join(arguments)}: {done.stderr.decode().strip()}")
    return done.stdout


@contextmanager
def worker_for(side):
    """Start a side's process, and yield a function that has it solve one task."""
    command = [sys.executable, "-P", WORKER, json.dumps(side.settings)]
    environment = os.environ | {"PYTHONPATH": str(side.code), "PYTHONHASHSEED": "0"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment, **pipes) as process:

        def solve(path, options):
            print(
                json.dumps({"path": str(path), "options": options}), file=process.stdin, flush=True
            )
            if not (line := process.stdout.readline()):
                raise SystemExit(f"the process for {side.name} has ended")
            return json.loads(line)

        yield solve
