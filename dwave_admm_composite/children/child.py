"""A child, and the form in which it takes a problem."""

from collections.abc import Hashable, Mapping
from typing import Any

import dimod
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..model.block import Qubo
from ..model.compile import Compiled
from .chains import PAPERS_PREFACTOR, ChainStrength
from .chip import ranges_of
from .faults import explained
from .keywords import names_variables, with_defaults
from .kinds import Kind, kind_of
from .layout import for_the_paper, lay_out
from .stack import accepted, has_layer, layers
from .steering import Guidance, dialect_of
from .tuning import ChildTuning

READS_OF_AN_ENUMERATOR = 4  # the lowest rows that count, from a child that takes no num_reads
MOST_ENUMERATED = 30  # variables; `ExactSolver` would need 60 GB for one more
# A call's work in the polish's units: per bit of each read, per edge, and fixed.
BIT_WORK, EDGE_WORK, CALL_WORK = 300, 32, 200_000
# These embed a BQM in its own vartype, and chains are made for spins.
EMBED_AS_GIVEN = "ParallelEmbeddingComposite", "TilingComposite"


class Child:
    """A sampler, classified once for all starts.

    Args:
        paper_reads: The paper's number of reads, if the child is to be used as there: on the whole
            model, with chains of a fixed strength.

    Attributes:
        may_relabel: Whether plain indices are worth a try, should it reject the labels.
        num_reads: How many of a call's lowest rows are worth learning from.
        max_iter: Its default budget of calls.
        copies: How many blocks it takes side by side.
        num_parts: The paid problems that a composite splits each call into.
    """

    def __init__(
        self,
        sampler: Any,
        parameters: Mapping[str, Any],
        compiled: Compiled,
        block_size: int | None,
        paper_reads: int | None,
        tuning: ChildTuning,
    ) -> None:
        self.sampler, self.kind, self._given = sampler, kind_of(sampler, parameters), parameters
        if paper_reads is None:
            layout = lay_out(sampler, self.kind, parameters, compiled, block_size, tuning.layout)
            self.chains = ChainStrength(tuning.chains.first, tuning.chains, layout.copies > 1)
        else:
            layout = for_the_paper(sampler, compiled)
            self.chains = ChainStrength(PAPERS_PREFACTOR)
        self.labels, self.block_size, self.num_edges, self.keeps_graph, self.copies = layout
        self.bits_per_copy = len(self.labels) // self.copies
        self.ranges = ranges_of(sampler, parameters)
        if len(self.labels) > MOST_ENUMERATED and _enumerates(sampler):
            raise ValueError(self.too_large(len(self.labels)))
        known, is_keyed = accepted(sampler), names_variables(parameters)
        may_steer = self.kind in (Kind.ANNEALER, Kind.HYBRID)
        self._dialect = dialect_of(sampler, parameters) if may_steer else None
        reads = tuning.layout.reads if self._dialect and self.block_size else paper_reads
        if self._dialect and self._dialect.repeats_reads and not paper_reads:
            reads = 1
        self._keywords = with_defaults(sampler, self.kind, known, parameters, reads)
        self.needs_chains = "chain_strength" in known and parameters.get("chain_strength") is None
        self.takes_seed = "seed" in known
        self._takes_spins = not is_keyed and has_layer(sampler, *EMBED_AS_GIVEN)
        self.may_relabel = not is_keyed and _may_relabel(sampler, self.labels)
        self.num_reads = int(self._keywords.get("num_reads", READS_OF_AN_ENUMERATOR))
        self.max_iter, self.num_parts = self.kind.max_iter, 1
        if self.kind.is_paid and has_layer(sampler, "ConnectedComponentsComposite"):
            self._share_among_components(compiled)

    @property
    def is_steered(self) -> bool:
        """Whether guidance reaches it as a schedule, and not as noise."""
        return self._dialect is not None

    @property
    def work_per_call(self) -> int:
        """What annealing one BQM costs, as the yardstick for the polish."""
        bits = self.num_reads * len(self.labels)
        return BIT_WORK * bits + EDGE_WORK * self.num_edges + CALL_WORK

    def bqm(self, qubo: Qubo, labels: list[Hashable]) -> dimod.BinaryQuadraticModel:
        """Return a fresh BQM."""
        edges = *qubo.edges, qubo.quadratic
        bqm = dimod.BinaryQuadraticModel.from_numpy_vectors(
            qubo.linear, edges, qubo.offset, dimod.BINARY, variable_order=labels
        )
        return bqm.change_vartype(dimod.SPIN) if self._takes_spins else bqm

    def keywords(self, guidance: Guidance | None, labels: list[Hashable]) -> dict[str, Any]:
        """Return the keywords of one call. The user's own win over the guidance."""
        if guidance is None or self._dialect is None:
            return dict(self._keywords)
        if guidance.initial_bits is not None:
            guidance = guidance._replace(initial_bits=np.tile(guidance.initial_bits, self.copies))
        return self._dialect.keywords(guidance, labels, self.num_reads) | self._keywords

    def explained(self, error: Exception) -> Exception:
        """Return an error of the child's with its cause and mend, if we know them."""
        return explained(error, self.sampler, self._given, self.labels)

    def too_large(self, size: int) -> str:
        """Say that the child cannot take a BQM, and what to do."""
        return (
            f"{type(self.sampler).__name__} needs too much memory for {size} BQM variables; pass "
            "a small block_size, or use a sampler such as SimulatedAnnealingSampler as the child"
        )

    def _share_among_components(self, compiled: Compiled) -> None:
        """Each is a paid problem. Name them, so that they are few and no cut-off makes more."""
        size, most = len(self.labels), self.max_iter
        component = np.zeros(size, dtype=int)
        if self.block_size is None:
            edges = compiled.encoding.edges
            graph = sparse.csr_array((np.ones(len(edges[0])), edges), shape=(size, size))
            component = connected_components(graph, directed=False)[1] % most
        if self._keywords.get("components") is None:
            groups = (np.flatnonzero(component == group) for group in np.unique(component))
            self._keywords["components"] = [{self.labels[v] for v in group} for group in groups]
        given = self._keywords["components"]
        self.num_parts = 1 if isinstance(given, set) else len(given)
        self.max_iter = max(most // self.num_parts, 1)


def _may_relabel(sampler: Any, labels: list[Hashable]) -> bool:
    is_plain = {type(label) for label in labels} == {str} or labels == list(range(len(labels)))
    return not (is_plain or any(isinstance(layer, dimod.Structured) for layer in layers(sampler)))


def _enumerates(sampler: Any) -> bool:
    splits = has_layer(sampler, "ConnectedComponentsComposite", "FixVariablesComposite")
    return has_layer(sampler, "ExactSolver") and not splits
