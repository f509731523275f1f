"""Numba's cache can never stop a solve."""

import os
import subprocess
import sys

import pytest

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


def test_a_full_disk(tmp_path):
    assert run(tmp_path, FULL_DISK + KERNEL) == "7 0"
    assert not list(tmp_path.rglob("*.nbc"))


def test_the_kernels_run_as_plain_python(tmp_path):
    code = """
import dimod
from dwave_admm_composite import ADMMInequalityComposite, random_qkp
cqm, sampler = random_qkp(8, 0.6, seed=1), ADMMInequalityComposite(dimod.RandomSampler())
exact = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible)
print(sampler.sample_cqm(cqm, seed=1).first.energy - exact.first.energy)
"""
    assert run(tmp_path, code, NUMBA_DISABLE_JIT="1") == "0.0"
