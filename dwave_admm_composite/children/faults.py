"""Errors from a stack of composites, with their causes and mends."""

from collections.abc import Hashable, Mapping
from typing import Any

from .keywords import names_variables
from .stack import CHANGERS, accepted, fixed_graph, has_layer, is_a, lazy_layers

FOR_ANY_MODEL = "FixedEmbeddingComposite(qpu, clique_embedding(k, qpu))"
FOR_THIS_MODEL = "FixedEmbeddingComposite(qpu, clique_embedding(cqm, qpu))"
GRAPH_ERRORS = "MissingChainError", "MissingEdgeError", "BinaryQuadraticModelStructureError"
TOO_LARGE = "no embedding found", "Cannot embed given BQM"  # Ocean's plain ValueErrors


def explained(
    error: Exception, sampler: Any, keywords: Mapping[str, Any], labels: list[Hashable]
) -> Exception:
    """Return a child's error in terms of the model, if we know its cause."""
    is_keyed = names_variables(keywords)
    if is_a(error, *GRAPH_ERRORS):
        return misfit(f"{type(error).__name__}: {error}", sampler, is_keyed)
    if str(error).startswith(TOO_LARGE):
        first = "drop the keyword for the child that names variables, and " if is_keyed else ""
        return ValueError(
            f"{error}. The chip does not hold a BQM of {len(labels)} variables; {first}use the "
            f"default method in blocks of k, with {FOR_ANY_MODEL}"
        )
    nodes = [*labels, *fixed_graph(sampler)] if "chain_strength" in accepted(sampler) else []
    if isinstance(error, KeyError) and error.args and error.args[0] in nodes:
        return ValueError(
            f"node {error} of the embedding was given no value. An initial state, or a "
            "chain_strength by variable, must name every node; key it by the bits in "
            f"interaction_graph(cqm), and use {FOR_THIS_MODEL}"
        )
    if isinstance(error, ValueError) and keywords.get("initial_states") is not None:
        return ValueError(
            f"{error}; initial_states goes to the child, and holds the BQM's bits. To begin from a "
            "sample of the model, pass it as initial_samples"
        )
    return error


def misfit(lack: str, sampler: Any, is_keyed: bool) -> ValueError:
    """Say why a stack's graph does not hold our BQM, and what to do."""
    changer = next((name for name in CHANGERS if has_layer(sampler, name)), None)
    if lazy_layers(sampler) and not changer:
        mend = (
            "A LazyFixedEmbeddingComposite keeps the embedding of its first BQM, and the graph "
            "depends on the model, even on its right sides; make a new lazy composite for each "
            f"solve, or use {FOR_THIS_MODEL if is_keyed else FOR_ANY_MODEL}"
        )
    elif is_keyed:
        mend = (
            "A keyword for the child names variables, so the whole model goes under its own "
            f"labels; use {FOR_THIS_MODEL}, or drop the keyword"
        )
    elif changer:
        mend = (
            f"{changer} hides the graph from us, and changes it from call to call; use the "
            f"default method with block_size=k, and put it over {FOR_ANY_MODEL}"
        )
    else:
        mend = (
            f"Use the default method in blocks of k, with {FOR_ANY_MODEL}, or embed "
            "interaction_graph(cqm), and again whenever the model changes"
        )
    return ValueError(f"the child's graph does not hold this model ({lack}). {mend}")
