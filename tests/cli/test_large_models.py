"""What the command says while it works on a large model, and when the memory runs out."""

import errno
import gzip
import io
import logging
import sys
import weakref
from pathlib import Path

import dimod
import pytest
from helpers import failing_child

from benchmarks.speed.reading import write_short_rows
from dwave_admm_composite import ADMMInequalityComposite, read_cqm
from dwave_admm_composite.cli import children, command, messages, outputs, text
from dwave_admm_composite.cli.main import main
from dwave_admm_composite.files import reading
from dwave_admm_composite.files.lp import loading

LP = b"max\n 3 x + 2 y + 2 z\nst\n c: 2 x + 3 y + 4 z <= 5\nbin\n x y z\nend\n"
MPS = b"ROWS\n N cost\nCOLUMNS\n x cost 1\nENDATA\n"
TOO_LARGE = "dwave-admm: error: the model is too large for the memory"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.lp").write_bytes(LP)

    def run(*arguments):
        code = main([*arguments, "--seed", "1", "--max-iter", "2", "--no-polish"])
        lines = capsys.readouterr().err.splitlines()
        return code, [line for line in lines if "saved for later runs" not in line]

    return run


def raising(error):
    def fail(*arguments, **keywords):
        raise error

    return fail


def wrapped(cause):
    error = ValueError("it failed")
    error.__cause__ = cause
    return error


@pytest.fixture(
    params=[
        MemoryError,
        lambda: MemoryError("std::bad_alloc"),
        lambda: RuntimeError("std::bad_alloc"),
        lambda: OSError(errno.ENOMEM, "Cannot allocate memory"),
        lambda: ImportError("libhighs.so: failed to map segment from shared object"),
        lambda: wrapped(MemoryError()),
    ]
)
def fault(request):
    return raising(request.param())


def test_a_small_model_gets_no_notice(run):
    assert run("m.lp") == (0, [])


def test_reading_is_announced_by_the_unpacked_size(run, monkeypatch):
    Path("m.lp.gz").write_bytes(gzip.compress(LP + b" " * reading.LARGE_BYTES))
    monkeypatch.setattr(loading, "_loaded", raising(KeyboardInterrupt()))
    assert run("m.lp.gz") == (1, ["dwave-admm: reading m.lp.gz (5 MB)", "dwave-admm: interrupted"])


def test_every_notice_is_relayed(capsys):
    with messages.relayed():
        for name in "composite", "jit", "composite":
            logging.getLogger(f"dwave_admm_composite.{name}").info("from %s", name)
        logging.getLogger("dwave_admm_composite.composite").debug("a detail")
        logging.getLogger("dimod").info("another package")
    logging.getLogger("dwave_admm_composite.composite").info("too late")
    names = [line.split()[-1] for line in capsys.readouterr().err.splitlines()]
    assert names == ["composite", "jit", "composite"]


def test_out_of_memory_in_dimods_reader(run, monkeypatch, fault):
    monkeypatch.setattr(loading, "_loaded", fault)
    assert run("m.lp") == (2, [f"{TOO_LARGE} (a file of {len(LP)} bytes)"])


def test_out_of_memory_in_the_mps_reader(run, monkeypatch, fault):
    Path("m.mps").write_bytes(MPS + b" " * 2_000_000)
    monkeypatch.setattr("dwave_admm_composite.files.mps.loading.Parsed", fault)
    assert run("m.mps") == (2, [f"{TOO_LARGE} (a file of 2 MB)"])


def test_mps_rows_are_not_added_without_room(run, monkeypatch):
    Path("m.mps").write_bytes(b"ROWS\n N cost\n L c\nCOLUMNS\n x cost 1 c 1\nENDATA\n")
    monkeypatch.setattr("dwave_admm_composite.files.mps.loading.CHECKED_BYTES", 2**62)
    code, (line,) = run("m.mps")
    assert code == 2 and line.startswith(TOO_LARGE)


def test_out_of_memory_on_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(LP)))
    monkeypatch.setattr(loading, "_loaded", raising(MemoryError()))
    assert run("-") == (2, [f"{TOO_LARGE} (it did not fit while it was read)"])


@pytest.mark.parametrize(
    "step",
    [(ADMMInequalityComposite, "sample_cqm"), (text, "describe_result"), (outputs, "write_json")],
)
def test_out_of_memory_after_reading(run, monkeypatch, fault, step):
    monkeypatch.setattr(*step, fault)
    size = "variables: 3, constraints: 1, terms: 6"
    assert run("m.lp", "--output", "o.json") == (2, [f"{TOO_LARGE} ({size})"])


def test_memory_is_released_before_the_terms_are_counted_which_may_fail_too(run, monkeypatch):
    held = weakref.WeakSet()

    def solve(*arguments, **keywords):
        hoard = io.BytesIO()
        held.add(hoard)
        raise MemoryError

    def count(cqm):
        assert not held
        raise MemoryError

    monkeypatch.setattr(ADMMInequalityComposite, "sample_cqm", solve)
    monkeypatch.setattr(dimod.ConstrainedQuadraticModel, "num_biases", count)
    assert run("m.lp") == (2, [f"{TOO_LARGE} (variables: 3, constraints: 1)"])


def test_out_of_memory_before_reading(run, monkeypatch, fault):
    monkeypatch.setattr(command, "run", fault)
    assert run("m.lp") == (2, ["dwave-admm: error: there is too little memory to start"])


def test_a_child_that_needs_too_much_memory_keeps_its_message(run, monkeypatch):
    child = failing_child(MemoryError(), on_call=1)
    monkeypatch.setitem(children.CHILDREN, "annealing", lambda *_: child)
    code, (line,) = run("m.lp")
    assert code == 2 and "needs too much memory" in line and "--block-size" in line


def test_a_file_that_speaks_of_memory_is_only_a_bad_file(run):
    Path("crash.log").write_text("std::bad_alloc\n")
    code, (line,) = run("crash.log")
    assert code == 2 and "not an LP file" in line


def test_the_benchmark_counts_its_terms(tmp_path):
    terms = write_short_rows(tmp_path / "m.lp", 100)
    assert read_cqm(tmp_path / "m.lp").num_biases() == terms
