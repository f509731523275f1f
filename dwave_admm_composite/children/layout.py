"""Whether a child gets the whole model or blocks, and under which labels."""

import math
from collections.abc import Hashable, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

from ..arrays import NONE
from ..model.compile import Compiled, fits_whole
from ..model.problem import Problem
from ..model.structure.dependents import is_schedule
from ..model.structure.groups import one_hot_rows
from ..model.structure.ties import attractions
from .faults import misfit
from .keywords import names_variables
from .kinds import Kind
from .stack import REWRITERS, fixed_graph, has_layer, is_a, layers, states_a_clique, structure
from .tuning import LayoutTuning

MOST_WHOLE_MATRIX = 500_000  # interactions of an assignment, for a subclass that may rely on it


class Layout(NamedTuple):
    """The variables of every BQM."""

    labels: list[Hashable]
    block_size: int | None  # None for the whole model
    num_edges: int  # exact for the whole model and a clique, else an estimate
    keeps_graph: bool = True  # whether every call has the same edges
    copies: int = 1  # blocks side by side in one BQM, each on an equal run of the labels


def lay_out(
    sampler: Any,
    kind: Kind,
    parameters: Mapping[str, Any],
    compiled: Compiled,
    asked: int | None,
    tuning: LayoutTuning,
) -> Layout:
    """Choose blocks where asked, or where no program that relies on the labels could have run."""
    encoding = compiled.encoding
    most = min(asked or math.inf, len(encoding))
    if names_variables(parameters):
        if most < len(encoding):
            raise ValueError(
                "block_size cannot go with a keyword for the child that names variables, such as "
                "initial_states, since a block's bits are other moves in every call; drop one"
            )
        if _copies(sampler, compiled):
            raise misfit("it has several copies of a clique", sampler, is_keyed=True)
        graph = structure(sampler) if isinstance(sampler, dimod.Structured) else None
        if graph is not None and (lack := _lack(graph, compiled)):
            raise misfit(lack, sampler, is_keyed=True)
        return whole(compiled)
    if cliques := _copies(sampler, compiled):
        # That composite would send each copy as a paid problem of its own.
        is_split = has_layer(sampler, "ConnectedComponentsComposite")
        return _on_copies(cliques[:1] if is_split else cliques, compiled, asked)
    if (adjacency := structure(sampler)) is not None:
        if most == len(encoding) and not _lack(adjacency, compiled):
            return whole(compiled)
        return _on_nodes(adjacency, compiled, asked, sampler)
    most = min(most, _largest_clique(sampler))
    if most == len(encoding):
        is_free = asked is None and kind is Kind.ANNEALER
        if not (is_free and _wants_blocks(sampler, compiled, tuning)) and fits_whole(encoding):
            return whole(compiled)
        most = _natural_size(compiled, tuning)
    embeds = kind is Kind.QPU or has_layer(sampler, "EmbeddingComposite")
    degree = most - 1 if embeds else min(most - 1, 2 * encoding.most_interactions / len(encoding))
    return Layout(list(range(int(most))), int(most), int(most * degree / 2), embeds)


def for_the_paper(sampler: Any, compiled: Compiled) -> Layout:
    """Return the layout of the whole model; of several copies, it takes the first."""
    if not (cliques := _copies(sampler, compiled) or _one_clique(sampler, compiled)):
        return whole(compiled)
    if len(cliques[0]) < len(compiled.encoding):
        raise ValueError(
            f"method='paper' samples the whole model, whose {len(compiled.encoding)} bits do not "
            f"fit a clique of {len(cliques[0])}; use clique_embedding(cqm, qpu), or the default"
        )
    return _on_copies(cliques[:1], compiled, None)


def whole(compiled: Compiled) -> Layout:
    """Return the layout of the whole model, under its documented labels."""
    return Layout(compiled.bit_labels, None, len(compiled.encoding.edges[0]))


def _wants_blocks(sampler: Any, compiled: Compiled, tuning: LayoutTuning) -> bool:
    """Only Ocean's own annealer, which cannot notice, gets blocks wherever they do better."""
    encoding, count = compiled.encoding, compiled.encoding.most_interactions
    if type(sampler).sample is SimulatedAnnealingSampler.sample:
        is_awkward = len(encoding) > tuning.most_tiny and not _suits_flips(compiled.problem)
        return is_awkward or count > tuning.most_whole
    if isinstance(sampler, SimulatedAnnealingSampler) and count > tuning.most_whole:
        return count > MOST_WHOLE_MATRIX or bool((one_hot_rows(compiled.problem)[1] == NONE).any())
    return False


def _suits_flips(problem: Problem) -> bool:
    """Return whether single flips get far, as in packing or assigning, or an LP does the rest."""
    rows, domains = problem.rows, problem.domains
    if domains.is_dependent.any():
        return not is_schedule(problem)
    if len(rows) <= 1:
        return not (len(rows) and attractions(problem).nnz)
    is_equality = rows.is_equality
    violations = problem.violations(np.array([domains.lower, domains.upper]))[:, ~is_equality]
    are_apart = (1.0 * is_equality @ rows.residual.support).max() <= 1
    # Beside products, only conflicts and implications suit them, whose penalty is exact.
    is_pair = ~is_equality & ~rows.residual.is_quadratic & (rows.residual.lengths <= 2)
    is_plain = problem.is_linear or (is_pair.all() and domains.is_two_valued.all())
    return bool(is_plain and are_apart and not violations.any(axis=1).all())


def _natural_size(compiled: Compiled, tuning: LayoutTuning) -> int:
    """Return the size at which a block has about as many edges as suit the model."""
    encoding = compiled.encoding
    fewest = tuning.fewest_edges[_suits_flips(compiled.problem)]
    edges = max(fewest, compiled.problem.size / tuning.terms_per_edge)
    degree = max(2 * encoding.most_interactions / len(encoding), 1)
    return int(min(max(math.sqrt(2 * edges), 2 * edges / degree), len(encoding) - 1))


def _lack(adjacency: Mapping[Hashable, Any], compiled: Compiled) -> str:
    """Say why a graph does not hold the whole model under its labels, or nothing if it does."""
    labels = compiled.bit_labels
    for label in labels:
        if label not in adjacency:
            return f"it has no node {label!r}"
    if not fits_whole(compiled.encoding):
        return "the model has too many interactions"
    for i, j in zip(*(ends.tolist() for ends in compiled.encoding.edges), strict=True):
        if labels[j] not in adjacency[labels[i]]:
            return f"it has no edge between {labels[i]!r} and {labels[j]!r}"
    return ""


def _copies(sampler: Any, compiled: Compiled) -> list[list[Hashable]]:
    """Return a stack's cliques whose nodes are keyed `(copy, i)`, unless those are the model's."""
    adjacency = fixed_graph(sampler)
    by_copy: dict[Hashable, list[Hashable]] = {}
    for node in adjacency:
        if not (isinstance(node, tuple) and len(node) == 2):
            return []
        by_copy.setdefault(node[0], []).append(node)
    cliques = list(by_copy.values())
    if _is_clique(list(adjacency), adjacency) or not _lack(adjacency, compiled):
        return []
    return cliques if all(_is_clique(nodes, adjacency) for nodes in cliques) else []


def _one_clique(sampler: Any, compiled: Compiled) -> list[list[Hashable]]:
    """Return a structured child's nodes, if they are a clique under other labels than ours."""
    adjacency = structure(sampler) or {}
    if len(adjacency) < len(compiled.encoding) and not isinstance(sampler, dimod.Structured):
        return []  # a composite above may know how to fit it
    if adjacency and _lack(adjacency, compiled) and _is_clique(list(adjacency), adjacency):
        return [list(adjacency)]
    return []


def _is_clique(nodes: list[Hashable], adjacency: Mapping[Hashable, Any]) -> bool:
    return all(v in adjacency[u] for u, v in combinations(nodes, 2))


def _on_copies(cliques: list[list[Hashable]], compiled: Compiled, asked: int | None) -> Layout:
    """Lay a block on each clique, or the whole model on each if it fits."""
    size = min(*map(len, cliques), asked or len(compiled.encoding), len(compiled.encoding))
    labels, copies = [node for nodes in cliques for node in nodes[:size]], len(cliques)
    if size == len(compiled.encoding):
        return Layout(labels, None, copies * whole(compiled).num_edges, copies=copies)
    return Layout(labels, size, copies * size * (size - 1) // 2, copies=copies)


def _on_nodes(
    adjacency: Mapping[Hashable, Any], compiled: Compiled, asked: int | None, sampler: Any
) -> Layout:
    """Lay blocks on a structured child's own nodes, or the whole model if they are enough."""
    clique: list[Hashable] = []
    for node in adjacency:
        if all(other in adjacency[node] for other in clique):
            clique.append(node)
    size = min(asked or len(adjacency), len(adjacency), len(compiled.encoding))
    if len(clique) < size or not size:
        if asked is None and not isinstance(sampler, dimod.Structured):
            return whole(compiled)  # a composite above may know how to fit it
        lack = _lack(adjacency, compiled) or "it holds it only without block_size"
        raise misfit(f"{lack}, and is no clique that could take blocks", sampler, is_keyed=False)
    if size == len(compiled.encoding):
        return whole(compiled)._replace(labels=clique[:size])
    return Layout(clique[:size], size, size * (size - 1) // 2)


def _largest_clique(sampler: Any) -> float:
    for layer in layers(sampler):
        if states_a_clique(layer):
            return int(layer.largest_clique_size)
        if is_a(layer, *REWRITERS):
            break
    return math.inf
