"""Seeds, threads and processes."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import dimod
from dwave.samplers import SimulatedAnnealingSampler

from dwave_admm_composite import ADMMInequalityComposite, random_qkp


def test_threads_can_share_a_composite():
    sampler = ADMMInequalityComposite(SimulatedAnnealingSampler())

    def run(seed):
        return sampler.sample_cqm(
            random_qkp(25, 0.5, seed), seed=seed, max_iter=15
        ).record.tobytes()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, range(6))) == [run(seed) for seed in range(6)]


def test_a_seeded_run_repeats_across_processes(tmp_path):
    path = tmp_path / "model.cqm"
    with dimod.generators.random_multi_knapsack(10, 3, seed=1).to_file() as file:
        path.write_bytes(file.read())
    script = """
import sys, dimod, dwave.samplers, dwave_admm_composite as package
cqm = dimod.CQM.from_file(open(sys.argv[1], "rb"))
sampler = package.ADMMInequalityComposite(dwave.samplers.SimulatedAnnealingSampler())
result = sampler.sample_cqm(cqm, seed=3, max_iter=20)
print(list(cqm.constraints))
print(result.record.sample.tolist(), sorted(zip(cqm.constraints, result.info["admm"]["rho"])))
"""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script, path], env=os.environ | {"PYTHONHASHSEED": hash_seed}
        ).splitlines()
        for hash_seed in "12"
    )
    assert first[0] != second[0], "the constraints were not shuffled, so this proves nothing"
    assert first[1] == second[1]
