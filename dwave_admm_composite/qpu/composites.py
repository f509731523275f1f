"""The paper's unembedding and its sampling mode, as ordinary BQM composites."""

from typing import Any

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from ..checks import check_positive
from ..children.calling import SEED_RANGE
from ..children.parent import Parent

GIBBS_SWEEPS = 100


class MinimizeEnergyComposite(Parent, dimod.ComposedSampler):  # type: ignore[misc]
    """Resolves broken chains by minimising the energy of whichever BQM is being sampled.

    Ocean's `MinimizeEnergy` is built for one BQM, and ADMM sends a new one every iteration.

    Args:
        embedding_composite: A `FixedEmbeddingComposite` or `LazyFixedEmbeddingComposite`.
    """

    def __init__(self, embedding_composite: dimod.Sampler) -> None:
        if not hasattr(embedding_composite, "embedding"):
            raise TypeError(
                "embedding_composite must be a FixedEmbeddingComposite or "
                f"LazyFixedEmbeddingComposite, not {type(embedding_composite).__name__}"
            )
        super().__init__(embedding_composite)

    @property
    def parameters(self) -> dict[str, Any]:
        """The child's keywords, except `chain_break_method`."""
        listed = self._child.parameters
        return {name: listed[name] for name in listed if name != "chain_break_method"}

    def sample(self, bqm: dimod.BinaryQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        """Sample through the embedding.

        Args:
            bqm: A model of either vartype.
            **parameters: Keywords for the child.

        Returns:
            The child's samples, vectors and `info`, in the vartype of `bqm`.
        """
        from dwave.embedding.chain_breaks import MinimizeEnergy  # slow to import

        _check_bqm(self, bqm)
        if "chain_break_method" in parameters:
            raise TypeError("MinimizeEnergyComposite sets chain_break_method itself")
        # `MinimizeEnergy` takes an undecided variable for 0, which is neutral only among spins.
        spin_bqm = bqm.change_vartype(dimod.SPIN, inplace=False)

        def minimize_energy(samples: Any, chains: Any) -> Any:
            # A lazy composite has no embedding until it has been called.
            return MinimizeEnergy(spin_bqm, self._child.embedding)(samples, chains)

        method = minimize_energy if bqm.num_variables else None
        sampleset = self._child.sample(spin_bqm, chain_break_method=method, **parameters)
        return sampleset.change_vartype(bqm.vartype)


class BoltzmannComposite(Parent, dimod.ComposedSampler):  # type: ignore[misc]
    """Moves the child's samples toward the distribution `exp(-beta * energy)`.

    Each read gets 100 sweeps of Gibbs sampling at a fixed temperature. They do not carry it over
    barriers much higher than `1 / beta`, so a cold result stays near the child's samples.

    Args:
        child: A dimod sampler of binary quadratic models.
        beta: The inverse temperature, in the units of the BQM.

    Examples:
        >>> import dimod
        >>> sampler = BoltzmannComposite(dimod.RandomSampler(), beta=50)
        >>> sampleset = sampler.sample_ising({"a": 1}, {}, num_reads=3)
        >>> sampleset.record.energy.tolist()
        [-1.0, -1.0, -1.0]
    """

    def __init__(self, child: dimod.Sampler, beta: float) -> None:
        check_positive("beta", beta)
        super().__init__(child)
        self._beta = float(beta)

    @property
    def parameters(self) -> dict[str, Any]:
        """The child's keywords, and `seed`."""
        return {**self._child.parameters, "seed": []}

    def sample(
        self, bqm: dimod.BinaryQuadraticModel, *, seed: int | None = None, **parameters: Any
    ) -> dimod.SampleSet:
        """Sample with the child, then at the fixed temperature.

        Args:
            bqm: A model of either vartype.
            seed: Seeds the sweeps, and the child too if it lists `seed`.
            **parameters: Keywords for the child.

        Returns:
            One row per read, with the child's vectors and `info`.
        """
        _check_bqm(self, bqm)
        if seed is not None and "seed" in self._child.parameters:
            parameters["seed"] = seed
        source = self._child.sample(bqm, **parameters).change_vartype(bqm.vartype)
        record: Any = np.repeat(source.record, source.record.num_occurrences)
        record.num_occurrences = 1
        if len(record) and bqm.num_variables:
            moved = SimulatedAnnealingSampler().sample(
                bqm,
                initial_states=(record.sample.astype(np.int8), source.variables),
                beta_schedule_type="custom",
                beta_schedule=np.full(GIBBS_SWEEPS, self._beta),
                # Metropolis would flip an unbiased variable on every sweep, back to where it began.
                proposal_acceptance_criteria="Gibbs",
                seed=int(np.random.default_rng(seed).integers(*SEED_RANGE)),
            )
            columns = [moved.variables.index(label) for label in source.variables]
            record.sample, record.energy = moved.record.sample[:, columns], moved.record.energy
        return dimod.SampleSet(record, source.variables, source.info, bqm.vartype)


def _check_bqm(sampler: Parent, bqm: Any) -> None:
    if not isinstance(bqm, dimod.BinaryQuadraticModel):
        raise TypeError(
            f"{type(sampler).__name__}.sample takes a BinaryQuadraticModel, not "
            f"{type(bqm).__name__}; for a model with constraints, use "
            "ADMMInequalityComposite(this_sampler).sample_cqm(cqm)"
        )
