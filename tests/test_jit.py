"""Numba's cache is never stale, and can never stop a solve."""

import importlib
import os
import pkgutil
import subprocess
import sys

import pytest
from numba.extending import is_jitted

import dwave_admm_composite
from dwave_admm_composite.solve.kernels import load_all

KERNEL = """
import numpy as np
from dwave_admm_composite.jit import kernel

@kernel
def first(values):
    return values[0]

print(first(np.arange(7, 9)), len(first.stats.cache_hits))
"""
FULL_DISK = """
import numba.core.caching

def refuse(*_):
    raise OSError(28, "No space left on device")

numba.core.caching.IndexDataCacheFile._open_for_write = refuse
"""
SPREAD_OVER_MODULES = {
    "script.py": """
import parts
from dwave_admm_composite.jit import kernel
from helping import scaled

@kernel
def total(pair):
    return scaled(pair.first) + parts.EXTRA

print(total(parts.Pair(first=1, second=2)), len(total.stats.cache_hits))
""",
    "helping.py": """
from dwave_admm_composite.jit import inlined
from parts import FACTOR

@inlined
def scaled(value):
    return FACTOR * value + 0
""",
    "parts.py": """
from collections import namedtuple

FACTOR, EXTRA, UNUSED = 10, 100, 0
Pair = namedtuple("Pair", "first second")
""",
}
OTHER_NUMBAS = {
    "moved": """
import numba.core.ccallback  # which needs the old name
del numba.core.caching.FunctionCache
""",
    "changed": """
import numba.core.caching
numba.core.caching.FunctionCache.__init__ = lambda self, function, more: None
""",
    "no such option": """
import numba.core.cpu
del numba.core.cpu.CPUTargetOptions.__base__._nrt
""",
}


def run(folder, code, **variables):
    script = folder / "script.py"
    if not script.exists():  # a new time stamp would outdate the cache
        script.write_text(code)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")} | variables
    done = subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 100)])
def test_a_damaged_cache_is_mended(suffix, kept, tmp_path):
    run(tmp_path, KERNEL)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:kept])
    assert [run(tmp_path, KERNEL) for _ in range(2)] == ["7 0", "7 1"]


def test_a_kernel_is_compiled_again_just_if_something_in_it_changed(tmp_path):
    def after(name, old, new):
        (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
        return run(tmp_path, None, PYTHONDONTWRITEBYTECODE="1")

    for name, text in SPREAD_OVER_MODULES.items():
        (tmp_path / name).write_text(text)
    assert after("parts.py", "", "") == "110 0"
    assert after("parts.py", "100, 0", "100, 5") == "110 1"
    assert after("parts.py", "10, 100", "20, 100") == "120 0"
    assert after("parts.py", "100", "300") == "320 0"
    assert after("helping.py", "+ 0", "+ 4") == "324 0"
    assert after("parts.py", "first second", "second first") == "324 0"


@pytest.mark.parametrize("change", OTHER_NUMBAS)
def test_numbas_private_parts_are_not_needed(change, tmp_path):
    assert run(tmp_path, OTHER_NUMBAS[change] + KERNEL) == "7 0"


def test_a_full_disk(tmp_path):
    assert run(tmp_path, FULL_DISK + KERNEL) == "7 0"
    assert not list(tmp_path.rglob("*.nbc"))


def test_the_kernels_run_as_plain_python(tmp_path):
    code = """
import dimod
from benchmarks.quality.worker import with_setting
from dwave_admm_composite import ADMMInequalityComposite, random_qkp
cqm, sampler = random_qkp(8, 0.6, seed=1), ADMMInequalityComposite(dimod.RandomSampler())
exact = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible)
sampler._tuning = with_setting(sampler._tuning, "search.enumeration.most_terms", 0)
sampler._tuning = with_setting(sampler._tuning, "search.turns.most_work", 1e6)
sampler._tuning = with_setting(sampler._tuning, "admm.drawing.work", 1e5)
print(sampler.sample_cqm(cqm, seed=1, max_iter=1, block_size=6).first.energy - exact.first.energy)
"""
    assert run(tmp_path, code, NUMBA_DISABLE_JIT="1", PYTHONPATH=os.getcwd()) == "0.0"


def test_a_wait_is_announced_once_and_so_is_a_cache_that_cannot_be_written(tmp_path):
    twice = "import sys\nsys.stderr = sys.stdout\n" + KERNEL + "first(np.ones(1))\n"
    for name in "full", "free":
        (tmp_path / name).mkdir()
    said = run(tmp_path / "full", FULL_DISK + twice)
    assert (said.count("compiling, which"), said.count("NUMBA_CACHE_DIR")) == (1, 1)
    assert [len(run(tmp_path / "free", twice).splitlines()) for _ in range(2)] == [2, 1]


def test_a_tuples_arrays_are_indexed_as_in_numpy(tmp_path):
    code = """
from collections import namedtuple
import numpy as np
from dwave_admm_composite.jit import kernel

@kernel
def mix(p, back):
    p.grid[back, 1] = p.line[back] + p.line[np.uint32(1)] + len(p.grid) + p.strided[1]
    p.line[-2] = p.grid[1, back]

Parts, results = namedtuple("Parts", "grid line strided"), []
for function in mix, mix.py_func.__closure__[0].cell_contents.py_func:
    p = Parts(np.arange(12.0).reshape(4, 3), np.arange(5, dtype=np.int8), np.arange(9)[::3])
    function(p, -1)
    results.append((p.grid.tolist(), p.line.tolist()))
print(results[0] == results[1], p.grid[3, 1], p.line[3])
"""
    assert run(tmp_path, code) == "True 12.0 5"


def test_compiling_everything_leaves_no_kernel_out():
    load_all()
    names = pkgutil.walk_packages(dwave_admm_composite.__path__, "dwave_admm_composite.")
    values = [v for found in names for v in vars(importlib.import_module(found.name)).values()]
    kernels = [v for v in values if is_jitted(v) and v.py_func.__name__ == "enter"]
    assert kernels and [k.py_func.__qualname__ for k in kernels if not k.signatures] == []
