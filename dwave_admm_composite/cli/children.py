"""The samplers that the command can use, each made for the model at hand."""

import dimod
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

from ..qpu.composites import MinimizeEnergyComposite
from ..qpu.embedding import clique_embedding, interaction_graph

CLIQUE_DENSITY = 0.5  # below this, a search finds shorter chains than a clique has


def _qpu(cqm: dimod.ConstrainedQuadraticModel) -> dimod.Sampler:
    import networkx
    from dwave.system import DWaveSampler, FixedEmbeddingComposite, LazyFixedEmbeddingComposite

    is_dense = networkx.density(interaction_graph(cqm)) >= CLIQUE_DENSITY
    try:
        qpu = DWaveSampler()
    except Exception as error:
        raise ValueError(f"no QPU is available ({error}); run `dwave setup` to add one") from error
    if is_dense:
        return MinimizeEnergyComposite(FixedEmbeddingComposite(qpu, clique_embedding(cqm, qpu)))
    return MinimizeEnergyComposite(LazyFixedEmbeddingComposite(qpu))


CHILDREN = {
    "annealing": lambda cqm: SimulatedAnnealingSampler(),
    "tabu": lambda cqm: TabuSampler(),
    "qpu": _qpu,
}
