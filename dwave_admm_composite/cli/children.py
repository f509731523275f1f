"""The samplers that the command can use, each made for the model at hand."""

import argparse
from typing import Any

import dimod
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

from ..model.compile import compile_cqm
from ..qpu.composites import MinimizeEnergyComposite
from ..qpu.embedding import clique_embedding, interaction_graph

BLOCK_SIZE = 16  # on a noisy chip, short chains gain more than large blocks do
CLIQUE_DENSITY = 0.5  # below this, a search finds shorter chains than a clique has


def _qpu(cqm: dimod.ConstrainedQuadraticModel, flags: argparse.Namespace) -> dimod.Sampler:
    import networkx
    from dwave.system import DWaveSampler, FixedEmbeddingComposite, LazyFixedEmbeddingComposite

    is_whole = flags.method == "paper"
    is_sparse = is_whole and networkx.density(interaction_graph(cqm)) < CLIQUE_DENSITY
    size = max(min(len(compile_cqm(cqm).encoding), flags.block_size or BLOCK_SIZE), 1)
    try:
        qpu = DWaveSampler()
    except Exception as error:
        raise ValueError(f"no QPU is available ({error}); run `dwave setup` to add one") from error
    if is_sparse:
        return MinimizeEnergyComposite(LazyFixedEmbeddingComposite(qpu))
    if is_whole:
        return MinimizeEnergyComposite(FixedEmbeddingComposite(qpu, clique_embedding(cqm, qpu)))
    # On short chains a majority vote will do, and minimising would take seconds on a whole chip.
    embedding = clique_embedding(size, qpu, "all") if flags.block_size else _at_most(size, qpu)
    return FixedEmbeddingComposite(qpu, embedding)


def _at_most(size: int, qpu: Any) -> Any:
    try:
        return clique_embedding(size, qpu, "all")
    except ValueError:
        if size == 1:
            raise
        return _at_most(size // 2, qpu)


CHILDREN = {
    "annealing": lambda cqm, flags: SimulatedAnnealingSampler(),
    "tabu": lambda cqm, flags: TabuSampler(),
    "qpu": _qpu,
}
