"""A simulated noisy chip. It is a stress test, and no model of any device."""

import functools
import itertools

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from dwave.system import FixedEmbeddingComposite
from dwave.system.testing import MockDWaveSampler

from dwave_admm_composite import clique_embedding

H_RANGE, J_RANGE = (-4, 4), (-2, 1)
NOISE = 0.02  # the standard deviation added to every bias
SWEEPS, BETA_RANGE = 200, (0.2, 8)
SHAPES = {"pegasus": (8,), "chimera": (16, 16, 4)}  # each holds a clique of 64
ADVANTAGE = (16,)


class NoisyAnnealer(dimod.Sampler):
    """Scales a problem to a chip's ranges, adds noise, and anneals on a fixed schedule."""

    parameters = property(lambda self: {"num_reads": []})
    properties = property(lambda self: {})

    def __init__(self, seed):
        self._rng = np.random.default_rng(seed)

    def sample(self, bqm, num_reads=1, **_):
        labels, rng = list(bqm.variables), self._rng
        spins = bqm.change_vartype(dimod.SPIN, inplace=False)
        h, (u, v, j), _ = spins.to_numpy_vectors(labels)
        ranges = (h, H_RANGE), (j, J_RANGE)
        scale = max((biases / end).max(initial=0) for biases, ends in ranges for end in ends) or 1
        h, j = (biases / scale + rng.normal(0, NOISE, len(biases)) for biases in (h, j))
        noisy = dimod.BQM.from_numpy_vectors(h, (u, v, j), 0, dimod.SPIN, variable_order=labels)
        schedule = {
            "num_sweeps": SWEEPS,
            "beta_range": BETA_RANGE,
            "seed": int(rng.integers(2**31)),
        }
        samples = SimulatedAnnealingSampler().sample(noisy, num_reads=num_reads, **schedule)
        return dimod.SampleSet.from_samples_bqm(samples.change_vartype(bqm.vartype), bqm)


def noisy_qpu(seed, topology="pegasus", shape=None):
    """Return a mock QPU with `NoisyAnnealer` behind it."""
    return MockDWaveSampler(
        topology_type=topology,
        topology_shape=list(shape or SHAPES[topology]),
        substitute_sampler=NoisyAnnealer(seed),
        exact_solver_cutoff=0,
    )


def noisy_stack(cqm_or_size, seed, topology="pegasus"):
    """Return a plain `FixedEmbeddingComposite` over the chip, which takes a majority vote."""
    qpu = noisy_qpu(seed, topology)
    return FixedEmbeddingComposite(qpu, clique_embedding(cqm_or_size, qpu))


def whole_chip(size, copies, seed):
    """Return the same stack with copies of a clique, on a chip of an Advantage's size."""
    qpu, embedding = _advantage(size, copies)
    qpu.substitute_sampler = NoisyAnnealer(seed)
    return FixedEmbeddingComposite(qpu, embedding)


def random_in_the_same_layout(size, copies):
    """Return a child that gets the same blocks as `whole_chip`, and answers by chance."""
    nodes = list(_advantage(size, copies)[1])
    cliques = (nodes[first : first + size] for first in range(0, len(nodes), size))
    edges = [edge for clique in cliques for edge in itertools.combinations(clique, 2)]
    return dimod.StructureComposite(dimod.RandomSampler(), nodes, edges)


@functools.cache
def _advantage(size, copies):
    qpu = noisy_qpu(0, shape=ADVANTAGE)
    return qpu, clique_embedding(size, qpu, copies)
